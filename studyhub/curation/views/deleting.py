"""The pages on which an owner confirms that a recording or an import is to be deleted."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse

from studyhub.curation import deleting
from studyhub.curation.forms import WithdrawForm
from studyhub.recordings.models import Import, Recording
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.refusals import refusal_shown
from studyhub.studies.scope import study_view
from transforms.wording import counted

_MOST_NAMED = 10


@study_view(Action.MANAGE)
def delete_recording(request: HttpRequest, study: Study, recording: int) -> HttpResponse:
    row = get_object_or_404(study.recordings, pk=recording)
    rows = study.recordings.filter(pk=row.pk)
    return _confirm(request, row, rows, partial(deleting.delete_recordings, study, request.user, rows))


@study_view(Action.MANAGE)
def delete_import(request: HttpRequest, study: Study, batch: int) -> HttpResponse:
    row = get_object_or_404(study.imports.defer("notes"), pk=batch)
    return _confirm(
        request, row, deleting.recordings_of(row), partial(deleting.delete_import, row, request.user)
    )


def _confirm(
    request: HttpRequest,
    target: Recording | Import,
    recordings: QuerySet[Recording],
    delete: Callable[[], int],
) -> HttpResponse:
    form = WithdrawForm(request.POST if request.method == "POST" else None)
    with refusal_shown(request):
        if form.is_valid():
            messages.success(request, f"Deleted: {counted(delete(), 'recording')}.")
            return redirect("recordings:list", target.study.slug)
        consequences = deleting.consequences(target.study, recordings)
        context = {
            "target": target,
            "is_import": isinstance(target, Import),
            "consequences": consequences,
            "named": recordings.values_list("name", flat=True)[:_MOST_NAMED],
            "unnamed": max(consequences.recordings - _MOST_NAMED, 0),
            "form": form,
        }
        return TemplateResponse(request, "curation/delete.html", context)
    return redirect(target)
