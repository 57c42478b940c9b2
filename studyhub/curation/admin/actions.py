"""What a curator can do to many recordings at once."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.template.defaultfilters import pluralize

from studyhub.curation import deleting, forms, services
from studyhub.studies.access import Action
from studyhub.studies.admin_base import curated_studies
from studyhub.studies.models import Study
from studyhub.studies.refusals import refusal_shown
from transforms.labels import BASELINE, FOLLOW_UP


@transaction.atomic
def _run(service: Callable[..., int], request: HttpRequest, rows: Any, **arguments: Any) -> str:
    """Call the service for each study in the selection, and say what it did."""
    ids = defaultdict(list)
    for study_id, pk in rows.order_by().values_list("study", "pk"):
        ids[study_id].append(pk)
    studies = Study.objects.filter(pk__in=ids).order_by("pk")
    count = sum(service(study, request.user, ids[study.pk], **arguments) for study in studies)
    return f"{count:,} recording{pluralize(count)} changed."


def _at_once(
    name: str, description: str, service: Callable[..., int], **arguments: Any
) -> Callable[..., None]:
    @admin.action(description=description)
    def action(model_admin: Any, request: HttpRequest, rows: Any) -> None:
        with refusal_shown(request):
            messages.success(request, _run(service, request, rows, **arguments))

    action.__name__ = name
    return action


@admin.action(description="Exclude, with a reason…")
def exclude_with_reason(model_admin: Any, request: HttpRequest, rows: Any) -> HttpResponse | None:
    return model_admin.ask(
        request,
        rows,
        "Exclude",
        forms.ExcludeForm,
        lambda given: _run(services.exclude, request, rows, **given),
        reasons=services.usual_reasons(curated_studies(request)),
        notes=["Excluded recordings stay in the study, but no new training set or experiment uses them."],
    )


@admin.action(description="Relabel…")
def relabel(model_admin: Any, request: HttpRequest, rows: Any) -> HttpResponse | None:
    return model_admin.ask(
        request,
        rows,
        "Relabel",
        forms.RelabelForm,
        lambda given: _run(services.relabel, request, rows, **given),
    )


@admin.action(description="Delete recordings imported by mistake…", permissions=["manage"])
def delete_mistaken(model_admin: Any, request: HttpRequest, rows: Any) -> HttpResponse | None:
    studies = Study.objects.filter(pk__in=rows.values("study")).order_by("pk")
    if studies.exclude(pk__in=Study.objects.visible_to(request.user, Action.MANAGE)).exists():
        raise PermissionDenied("Only an owner of a study can delete its recordings.")

    def act(given: dict[str, Any]) -> str:
        count = sum(deleting.delete_recordings(study, request.user, rows) for study in studies)
        return f"{count:,} recording{pluralize(count)} deleted."

    with refusal_shown(request):
        notes = [
            note
            for study in studies
            for note in deleting.consequences(study, rows.filter(study=study)).notes()
        ]
        return model_admin.ask(request, rows, "Delete", forms.WithdrawForm, act, notes=notes, dangerous=True)
    return None


ACTIONS = [
    _at_once("accept", "Accept", services.accept),
    exclude_with_reason,
    _at_once("reopen", "Let the quality checks decide again", services.reopen),
    relabel,
    _at_once("pair", "Pair as recorded at the same time", services.pair),
    _at_once("unpair", "Unpair", services.unpair),
    _at_once("mark_baseline", "Mark as baseline", services.mark_visit, visit=BASELINE),
    _at_once("mark_follow_up", "Mark as follow-up", services.mark_visit, visit=FOLLOW_UP),
    _at_once("unmark_visit", "Mark as neither baseline nor follow-up", services.mark_visit, visit=""),
    delete_mistaken,
]
