"""The class editor."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.cohorts import census
from studyhub.common.pages import download
from studyhub.curation import classes
from studyhub.curation.forms import ClassForm, RuleForm
from studyhub.recordings.models import DiagnosticClass
from studyhub.recordings.models.classes import rules_of
from studyhub.studies import audit
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.refusals import refusal_shown
from studyhub.studies.scope import study_view
from transforms.cohorts.population import OVERLAP_RULE
from transforms.cohorts.presets import CORE, PRESETS
from transforms.spreadsheet import to_csv


@study_view()
def class_list(request: HttpRequest, study: Study) -> HttpResponse:
    rows = list(study.classes.all())
    rules = {row.name: row.as_rule() for row in rows}
    found = census.census_of(study, rules)
    presets = [
        (key, preset, census.census_of(study, preset.classes).classes) for key, preset in PRESETS.items()
    ]
    context = {
        "rows": list(zip(rows, found.classes, strict=True)),
        "unclassified": found.unclassified,
        "overlap_rule": OVERLAP_RULE,
        "presets": sorted(presets, key=lambda offer: -sum(count.fitting for count in offer[2])),
        "core": CORE,
        "taken": [name.lower() for name in rules],
    }
    return TemplateResponse(request, "curation/classes.html", context)


@study_view()
def classes_csv(request: HttpRequest, study: Study) -> HttpResponse:
    counts = census.census_of(study, rules_of(study)).classes
    columns = ["class", "rule", "fitting", "counted", *(f"also fit {each.name}" for each in counts)]
    rows = [
        [each.name, each.rule, each.fitting, each.counted, *(each.shared.get(other.name) for other in counts)]
        for each in counts
    ]
    audit.record(study, request.user, "exported", study, "classes as CSV")
    return download(to_csv(columns, rows), f"{study.slug}-classes", "csv", "text/csv")


@study_view(Action.CURATE)
def edit_class(request: HttpRequest, study: Study, diagnostic_class: int | None = None) -> HttpResponse:
    """The class editor. With ``?preview`` it returns only the subject counts for the rule as typed so far."""
    row = get_object_or_404(study.classes, pk=diagnostic_class) if diagnostic_class is not None else None
    if "preview" in request.GET:
        return TemplateResponse(request, "curation/class_counts.html", _preview(study, row, request.GET))
    initial = ClassForm.initial_of(row) if row else {}
    form = ClassForm(request.POST or None, initial=initial)
    if form.is_valid():
        with refusal_shown(form):
            given = form.cleaned_data
            saved = classes.save_class(study, request.user, given["name"], given["rule"].model_dump(), row)
            messages.success(request, f"The class {saved} is saved.")
            return redirect("curation:classes", study.slug)
    context = {"form": form, "row": row, "codes": census.codes_of(study)[:200]}
    return TemplateResponse(
        request, "curation/class.html", context | _preview(study, row, request.POST or initial)
    )


def _preview(study: Study, row: DiagnosticClass | None, data: Any) -> dict[str, Any]:
    form = RuleForm(data)
    if not form.is_valid():
        return {"problems": [error for errors in form.errors.values() for error in errors]}
    rules = {name: rule for name, rule in rules_of(study).items() if not row or name != row.name}
    name = data.get("name", "").strip()[:60] or "This class"
    name += " (this one)" if name in rules else ""
    counts = census.census_of(study, rules | {name: form.cleaned_data["rule"]}).classes
    unknown = census.unknown_codes(study, form.cleaned_data["rule"])
    return {"draft": counts[-1], "counts": counts, "unknown": unknown, "overlap_rule": OVERLAP_RULE}


@study_view(Action.CURATE)
@require_POST
def delete_class(request: HttpRequest, study: Study, diagnostic_class: int) -> HttpResponse:
    row = get_object_or_404(study.classes, pk=diagnostic_class)
    classes.delete_class(row, request.user)
    messages.success(request, f"The class {row} is deleted.")
    return redirect("curation:classes", study.slug)


@study_view(Action.CURATE)
@require_POST
def add_preset(request: HttpRequest, study: Study) -> HttpResponse:
    with refusal_shown(request):
        added = classes.add_preset(
            study, request.user, request.POST.get("preset", ""), request.POST.getlist("names")
        )
        messages.success(request, f"Added: {', '.join(row.name for row in added) or 'nothing new'}.")
    return redirect("curation:classes", study.slug)
