from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse

from studyhub.cohorts import mixes, services
from studyhub.cohorts.census import Census, census_of, placements_of
from studyhub.cohorts.charts import mix_figure
from studyhub.cohorts.forms import MixForm, PoolFilterForm
from studyhub.cohorts.freshness import freshness_of, with_freshness
from studyhub.common.errors import Refused
from studyhub.common.pages import download, paginate
from studyhub.recordings.models import Analysis
from studyhub.recordings.register import register_of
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
    """The page that builds a training set. A GET previews the mix in its query, and a POST saves it."""
    given = request.POST or request.GET
    placements = placements_of(study)
    filter_form = PoolFilterForm(given, placements)
    form = MixForm(given or {"seed": 1, "mode": "counts"}, [each.name for each in study.classes.all()])
    context: dict[str, Any] = {"filter_form": filter_form, "has_recordings": bool(placements)}
    try:
        found = census_of(study, services.required_rules(study), filter_form.filters())
        form = _adjusted(form, found.available, given)
        counts = services.wanted_counts(found.available, **form.mix())
        context |= _preview(found, form, counts, register_of(study).has_simulated)
        if short := [_shortage(row) for row in context["rows"] if row["short"]]:
            raise Refused(" ".join(short))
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


def _adjusted(form: MixForm, available: dict[str, int], given: Any) -> MixForm:
    presets = mixes.presets(available)
    counts = services.wanted_counts(available, **form.mix())
    if shares := presets.get(given.get("preset", "") if given else "Balanced"):
        return form.with_preset(shares, available, sum(counts.values()))
    return form.in_other_mode(counts) if "switch" in given else form


def _preview(found: Census, form: MixForm, counts: dict[str, int], simulated: bool) -> dict[str, Any]:
    rows = [
        {
            "field": field,
            "rule": each.rule,
            "available": each.counted,
            "count": counts[each.name],
            "short": max(counts[each.name] - each.counted, 0),
        }
        for field, each in zip(form.class_fields(), found.classes, strict=True)
    ]
    return {
        "rows": rows,
        "presets": list(mixes.presets(found.available)),
        "chart": mix_figure({"This set": counts, "Available": found.available}, simulated),
        "overlaps": found.overlaps.most_common(),
        "overlap_rule": OVERLAP_RULE,
        "unclassified": found.unclassified,
    }


def _shortage(row: dict[str, Any]) -> str:
    return (
        f"The class {row['field'].label} is short by {row['short']:,}: "
        f"the mix needs {row['count']:,} of its subjects, and it has {row['available']:,}."
    )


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
