"""Finding experiments again: names, notes, the archive, searching and sorting, for pages and the API."""

from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Lower

from studyhub.common.errors import Refused
from studyhub.common.text import storable
from studyhub.experiments.models import Experiment
from studyhub.studies import audit
from transforms.protocols.registry import PROTOCOLS, protocol_type

_SORTED_BY: dict[str, F | Lower] = {
    "name": Lower("name"),
    "protocol": F("protocol"),
    "score": F("score_uv"),
    "created": F("pk"),
}
#: A minus reverses the order.
ORDERINGS = [sign + key for key in _SORTED_BY for sign in ("", "-")]
NEWEST_FIRST = "-created"
MAX_SEARCH = 200


def search(experiments: QuerySet[Experiment], text: str) -> QuerySet[Experiment]:
    """The experiments that have every word of the text in their name, notes, verdict or protocol."""
    for word in storable(text).split():
        titled = [name for name in PROTOCOLS if word.casefold() in protocol_type(name).title.casefold()]
        found = Q(protocol__in=titled)
        for field in ("name", "notes", "headline", "protocol", "score_of"):
            found |= Q(**{f"{field}__icontains": word})
        experiments = experiments.filter(found)
    return experiments


def in_order(experiments: QuerySet[Experiment], ordering: str) -> QuerySet[Experiment]:
    """Sorted by one of ``ORDERINGS``. Experiments without a score come last in either direction."""
    by = _SORTED_BY[ordering.removeprefix("-")]
    direction = by.desc if ordering.startswith("-") else by.asc
    return experiments.order_by(direction(nulls_last=True), "-pk")


def update(
    experiment: Experiment,
    user: Any,
    name: str | None = None,
    notes: str | None = None,
    archived: bool | None = None,
) -> None:
    """Change what is given, and note each change in the audit log."""
    changes: dict[str, Any] = {}
    events = []
    if name is not None and (name := " ".join(name.split())) != experiment.name:
        if not name or not name.isprintable():
            raise Refused("name: give a name, in printable characters.")
        changes["name"] = name
        events.append(("renamed", f"from {experiment.name}"))
    if notes is not None and (notes := storable(notes).replace("\r\n", "\n").strip()) != experiment.notes:
        changes["notes"] = notes
        events.append(("changed", "notes"))
    if archived is not None and archived != experiment.archived:
        changes["archived"] = archived
        events.append(("archived" if archived else "restored", ""))
    with transaction.atomic():
        for field, value in changes.items():
            setattr(experiment, field, value)
        experiment.save(update_fields=changes)
        for verb, detail in events:
            audit.record(experiment.study, user, verb, experiment, detail)
