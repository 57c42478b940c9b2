from collections import Counter
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse

from studyhub.cohorts import mixes, services
from studyhub.cohorts.charts import mix_figure
from studyhub.cohorts.forms import MixForm, PoolFilterForm
from studyhub.cohorts.freshness import freshness_of, with_freshness
from studyhub.cohorts.snapshots import contents_of, current_snapshot
from studyhub.common.pages import download, paginate
from studyhub.recordings.models import Analysis
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.cohorts.population import OVERLAP_RULE
from transforms.errors import TransformsError


@study_view()
def training_sets(request: HttpRequest, study: Study) -> HttpResponse:
    page = paginate(request, study.training_sets.defer("used", "members"))
    return TemplateResponse(request, "cohorts/list.html", {"page": page, "rows": with_freshness(study, page)})


@study_view(Action.ANALYSE)
def builder(request: HttpRequest, study: Study) -> HttpResponse:
    """A GET shows the form as its query has it, which is how the page stays live. A POST saves."""
    given = request.POST or request.GET
    contents = contents_of(current_snapshot(study))
    filter_form = PoolFilterForm(given, contents.placements)
    form = MixForm(given or {"seed": 1, "mode": "counts"}, [each.name for each in study.classes.all()])
    context: dict[str, Any] = {"filter_form": filter_form, "has_recordings": bool(contents.placements)}
    try:
        found = services.candidates(study, filter_form.filters())
        form = _adjusted(form, found, given)
        counts = services.wanted_counts(found, **form.mix())
        context |= _preview(found, form, counts, contents.simulated)
        found.selection.population.require(counts)
        if request.method == "POST" and form.is_valid() and filter_form.is_valid():
            name, seed = form.cleaned_data["name"], form.cleaned_data["seed"]
            return redirect(
                services.create_training_set(
                    study, request.user, name, filters=filter_form.filters(), seed=seed, **form.mix()
                )
            )
    except TransformsError as error:
        context["problem"] = str(error)
    context.setdefault("rows", [{"field": field} for field in form.class_fields()])
    return TemplateResponse(request, "cohorts/builder.html", context | {"form": form})


def _adjusted(form: MixForm, found: services.Candidates, given: Any) -> MixForm:
    presets = mixes.presets(found.available)
    counts = services.wanted_counts(found, **form.mix())
    if shares := presets.get(given.get("preset", "") if given else "Balanced"):
        return form.with_preset(shares, found.available, sum(counts.values()))
    return form.in_other_mode(counts) if "switch" in given else form


def _preview(
    found: services.Candidates, form: MixForm, counts: dict[str, int], simulated: bool
) -> dict[str, Any]:
    population, available = found.selection.population, found.available
    rows = [
        {
            "field": field,
            "rule": found.rules[name],
            "available": available[name],
            "count": count,
            "short": max(count - available[name], 0),
        }
        for field, (name, count) in zip(form.class_fields(), counts.items(), strict=True)
    ]
    return {
        "rows": rows,
        "presets": list(mixes.presets(available)),
        "chart": mix_figure({"This set": counts, "Available": available}, simulated),
        "overlaps": Counter(map(tuple, population.overlaps.values())).most_common(),
        "overlap_rule": OVERLAP_RULE,
        "unclassified": len(population.unclassified),
    }


@study_view()
def detail(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    training_set = get_object_or_404(study.training_sets.select_related("created_by"), pk=pk)
    page = paginate(request, training_set.entries(), size=25)
    recordings = dict(Analysis.objects.filter(pk__in=[e.key for e in page]).values_list("pk", "recording_id"))
    context = {
        "training_set": training_set,
        "freshness": freshness_of(study, training_set),
        "chart": mix_figure({"This set": dict(training_set.counts)}, training_set.simulated),
        "page": page,
        "members": [(entry, sorted(entry.codes), recordings[entry.key]) for entry in page],
    }
    return TemplateResponse(request, "cohorts/detail.html", context)


@study_view()
def members(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    training_set = get_object_or_404(study.training_sets, pk=pk)
    return download(services.members_csv(training_set, request.user), training_set.name, "csv", "text/csv")
