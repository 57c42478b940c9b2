"""Adding, changing and deleting a study's diagnostic classes."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db import transaction

from studyhub.common.errors import Refused
from studyhub.curation.codes import parse_codes
from studyhub.recordings.analyses import lock
from studyhub.recordings.models import DiagnosticClass
from studyhub.studies import audit
from studyhub.studies.models import Study
from studyhub.studies.validation import validate
from transforms.cohorts.classes import Rule
from transforms.cohorts.presets import PRESETS

MAX_CLASSES = 50


def make_rule(parts: Mapping[str, Any]) -> Rule:
    """Make a Rule from the keys any, all, none and only. Each holds a list of codes, or codes as text."""
    if unknown := sorted(set(parts) - set(Rule.model_fields)):
        raise Refused(f"A rule has no part {unknown[0]!r}; its parts are any, all, none and only.")
    codes = {part: parse_codes(given or ()) for part, given in parts.items()}
    if not any(codes.values()):
        raise Refused("Give codes under at least one of: any, all, none, only.")
    return Rule.model_validate(codes)


@transaction.atomic
def save_class(
    study: Study, user: Any, name: str, rule: Mapping[str, Any], existing: DiagnosticClass | None = None
) -> DiagnosticClass:
    lock(study)
    made = make_rule(rule)
    row = DiagnosticClass(study=study, pk=existing.pk if existing else None, name=name.strip())
    row.rule = made.model_dump(mode="json", exclude_defaults=True)
    validate(row)
    others = [other.name.casefold() for other in study.classes.exclude(pk=row.pk)]
    if row.name.casefold() in others:
        raise Refused(f"There is already a class named {row.name}.")
    if len(others) >= MAX_CLASSES:
        raise Refused(f"A study can have {MAX_CLASSES} classes.")
    row.save()
    if existing:
        audit.record(study, user, "edited class", row, f"{existing.name}: {existing.as_rule()} → {made}")
    else:
        audit.record(study, user, "added class", row, str(made))
    return row


@transaction.atomic
def delete_class(row: DiagnosticClass, user: Any) -> None:
    audit.record(row.study, user, "deleted class", row, str(row.as_rule()))
    row.delete()


@transaction.atomic
def add_preset(
    study: Study, user: Any, preset: str, names: Iterable[str] | None = None
) -> list[DiagnosticClass]:
    """Add the named classes of a preset, or all. One whose name is in use is left out."""
    if preset not in PRESETS:
        raise Refused(f"preset: choose one of {', '.join(PRESETS)}.")
    offered = PRESETS[preset].classes
    wanted = set(offered if names is None else names)
    if not wanted or not wanted <= set(offered):
        raise Refused(f"Choose one or more of: {', '.join(offered)}.")
    lock(study)
    taken = {row.name.casefold() for row in study.classes.all()}
    return [
        save_class(study, user, name, rule.model_dump())
        for name, rule in offered.items()
        if name in wanted and name.casefold() not in taken
    ]
