"""The review queue: held recordings one at a time, in the order in which they were imported."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from studyhub.common.errors import Refused
from studyhub.curation import services
from studyhub.curation.exchanges import undo_exchange
from studyhub.curation.waveforms import waveforms
from studyhub.recordings.flag_panels import flag_panels
from studyhub.recordings.models import Recording
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.refusals import refusal_shown
from studyhub.studies.scope import study_view


@study_view(Action.CURATE)
def review(request: HttpRequest, study: Study) -> HttpResponse:
    """``at`` is the recording to show or, if it is not held, the next. ``after`` was just decided."""
    held = study.recordings.filter(status=Recording.Status.HELD).order_by("pk")
    rows = held.select_related("subject", "analysis", "twin__subject")
    decided = study.recordings.filter(pk=_number(request, "after"), reviewed=True).first()
    recording = (
        rows.filter(pk__gte=_number(request, "at") or _number(request, "after")).first() or rows.first()
    )
    context: dict[str, Any] = {"recording": recording, "decided": decided}
    if recording:
        ids = held.values_list("pk", flat=True)
        context |= {
            "place": held.filter(pk__lte=recording.pk).count(),
            "total": held.count(),
            "previous": ids.filter(pk__lt=recording.pk).last(),
            "next": ids.filter(pk__gt=recording.pk).first(),
            "reasons": services.usual_reasons([study]),
            "panels": flag_panels(recording),
            **waveforms(recording),
        }
    return TemplateResponse(request, "curation/review.html", context)


def _number(request: HttpRequest, name: str) -> int:
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 19 else 0


@study_view(Action.CURATE)
@require_POST
def decide(request: HttpRequest, study: Study, recording: int) -> HttpResponse:
    row = get_object_or_404(study.recordings, pk=recording)
    queue, decision = reverse("curation:review", args=[study.slug]), request.POST.get("decision")
    if decision == "undo-exchange":
        with refusal_shown(request):
            name = request.POST.get("exchange", "")
            undo_exchange(row, request.user, name)
            messages.success(
                request, f"The swap {name} is corrected. {row} is {row.get_status_display().lower()}."
            )
        return redirect(f"{queue}?at={row.pk}" if "queue" in request.POST else row)
    with refusal_shown(request):
        if decision == "undo":
            services.reopen(study, request.user, [row.pk])
            return redirect(f"{queue}?at={row.pk}")
        if row.status != Recording.Status.HELD:
            raise Refused(f"{row} was not changed: it is {row.get_status_display().lower()} already.")
        if decision == "accept":
            services.accept(study, request.user, [row.pk])
        elif decision == "exclude":
            services.exclude(study, request.user, [row.pk], request.POST.get("reason", ""))
        else:
            raise Refused("Choose accept or exclude.")
        return redirect(f"{queue}?after={row.pk}")
    return redirect(f"{queue}?at={row.pk}")
