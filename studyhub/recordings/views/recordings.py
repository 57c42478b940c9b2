"""The list of recordings, and one recording."""

import json
from collections import Counter
from collections.abc import Callable
from typing import IO, Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse

from studyhub.common.pages import paginate
from studyhub.recordings import exporting
from studyhub.recordings.analyses import beats_of
from studyhub.recordings.figures import beat_figure
from studyhub.recordings.filters import next_step
from studyhub.recordings.flag_panels import flag_panels
from studyhub.recordings.forms.recordings import FILTER_KEYS, RecordingFilterForm, StripForm
from studyhub.recordings.models import Analysis, Recording
from studyhub.recordings.signals import Corrections, open_signal
from studyhub.recordings.viewer import strip_figure
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.beats import Preprocessing
from transforms.errors import TransformsError

_LISTED = (
    *("study", "name", "status", "status_reason", "diagnoses", "simulated", "layout", "visit", "leads"),
    *("rate_hz", "n_samples", "source", "analysis__heart_rate_bpm"),
    *("subject__pseudonym", "subject__sex", "subject__age"),
)


@study_view()
def recording_list(request: HttpRequest, study: Study) -> HttpResponse:
    form = RecordingFilterForm(study, request.GET)
    # Ids first, from an index alone, so that only the page's own rows are joined.
    listed = form.narrow(study.recordings.all()).values_list("pk", flat=True)
    page = paginate(request, listed, count=form.known_count())
    ids = list(page)
    found = Recording.objects.select_related("subject", "analysis").only(*_LISTED).in_bulk(ids)
    rows = [
        (found[pk], [name for name, rule in form.rules.items() if rule.matches(found[pk].codes)])
        for pk in ids
    ]
    context = {"form": form, "page": page, "rows": rows, "next_step": "" if form.rules else next_step(study)}
    return TemplateResponse(request, "recordings/list.html", context)


@study_view()
def detail(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    related = study.recordings.select_related("subject", "analysis", "source", "twin__subject")
    recording = get_object_or_404(related, pk=pk)
    context: dict[str, Any] = {"recording": recording}
    if recording.status == Recording.Status.WITHDRAWN:
        return TemplateResponse(request, "recordings/withdrawn.html", context)
    form = StripForm(recording, request.GET)
    try:
        context["strip"] = strip_figure(
            recording,
            form.start_s,
            form.length_s,
            form.shown_leads,
            filtered=form.filtered,
            layout=form.layout,
            printed=form.printed,
        )
        with open_signal(recording) as signal:
            context["derived"] = signal.derived
    except TransformsError as error:
        context["strip_error"] = str(error)
    context |= {
        "form": form,
        "end_s": min(form.start_s + form.length_s, recording.duration_s),
        "beat": beat_figure(recording, form.shown_leads),
        "flags": flag_panels(recording),
        **_neighbours(request, study, recording),
        "classes": [each.name for each in study.classes.all() if each.as_rule().matches(recording.codes)],
        "corrections": recording.corrections and Corrections.of(recording.corrections).describe(),
        "others": recording.subject.recordings.exclude(pk=pk).only("name", "visit", "subject")[:12],
    }
    if recording.analysis:
        context |= _findings(recording.analysis, form.shown_leads)
    return TemplateResponse(request, "recordings/detail.html", context)


def _neighbours(request: HttpRequest, study: Study, recording: Recording) -> dict[str, Any]:
    """The ids of the recordings before and after this one in the list, under the list's filter."""
    kept = {key: request.GET[key] for key in FILTER_KEYS if request.GET.get(key)}
    listed = (
        RecordingFilterForm(study, kept).narrow(study.recordings.all()) if kept else study.recordings.all()
    )
    ids, name = listed.order_by("name", "pk").values_list("pk", flat=True), recording.name
    return {
        "previous": ids.filter(name__lte=name).exclude(name=name, pk__gte=recording.pk).last(),
        "next": ids.filter(name__gte=name).exclude(name=name, pk__lte=recording.pk).first(),
        "list_filter": kept,
    }


def _findings(analysis: Analysis, shown: list[str]) -> dict[str, Any]:
    beats = beats_of(analysis)
    per_lead = analysis.measurements.get("leads", {})
    leads = shown or json.loads(analysis.leads or "[]")[-12:]
    return {
        "measured": analysis.measurements,
        "amplitudes": [(lead, per_lead[lead]) for lead in leads if lead in per_lead],
        "beats_found": len(beats),
        "left_out": Counter(filter(None, beats.left_out)).most_common(),
        "preprocessing": Preprocessing.from_stored(analysis.preprocessing).describe([beats.rate_hz]),
    }


@study_view(Action.ANALYSE)
def export(request: HttpRequest, study: Study, pk: int) -> HttpResponseBase:
    recording = get_object_or_404(study.recordings, pk=pk)
    asked = request.GET.get("format", "csv"), request.GET.get("layout", "")
    return _attachment(request, recording, lambda: exporting.export_signal(recording, request.user, *asked))


@study_view(Action.CURATE)
def originals(request: HttpRequest, study: Study, pk: int) -> HttpResponseBase:
    recording = get_object_or_404(study.recordings, pk=pk)
    return _attachment(request, recording, lambda: exporting.export_originals(recording, request.user))


def _attachment(
    request: HttpRequest, recording: Recording, make: Callable[[], tuple[str, IO[bytes]]]
) -> HttpResponseBase:
    try:
        name, content = make()
    except TransformsError as error:
        messages.error(request, str(error))
        return redirect(recording)
    return FileResponse(content, as_attachment=True, filename=name, content_type="application/octet-stream")
