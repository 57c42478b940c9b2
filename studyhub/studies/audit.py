"""The audit log. Every service that changes or exports something writes to it."""

from collections.abc import Iterable
from typing import Any

from django.db import models

from studyhub.common.text import storable
from studyhub.studies.models import AuditEvent, Study


def record(study: Study, user: Any, verb: str, target: models.Model | None = None, detail: str = "") -> None:
    """Add an event to the study's audit log. ``user`` is None for the command line."""
    record_each(study, user, verb, [(target, detail)])


def record_each(
    study: Study, user: Any, verb: str, changes: Iterable[tuple[models.Model | None, str]]
) -> None:
    """One event for each target and its detail, so that every object has a history of its own."""
    events = (
        AuditEvent(
            study=study,
            actor=user.get_username() if user else "command line",
            verb=verb,
            target_type=target._meta.label_lower if target else "",
            target_id=target.pk if target else None,
            target=storable(str(target or ""))[:300],
            detail=storable(detail),
        )
        for target, detail in changes
    )
    AuditEvent.objects.bulk_create(events, batch_size=1000)


def history_of(study: Study, target: models.Model) -> models.QuerySet[AuditEvent]:
    return study.events.filter(target_type=target._meta.label_lower, target_id=target.pk)
