"""What became of an import."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Count

from studyhub.imports.subject_report import subject_report
from studyhub.recordings.models import Import, ImportItem, Recording

Outcome = ImportItem.Outcome
REPORT_COLUMNS = ("file", "outcome", "note", "subject", "status")


def counts_of(batch: Import) -> dict[str, int]:
    outcomes = dict(batch.items.order_by().values_list("outcome").annotate(Count("pk")))
    added = batch.items.filter(outcome=Outcome.IMPORTED).order_by()
    statuses = dict(added.values_list("recording__status").annotate(Count("pk")))
    return {
        "imported": outcomes.get(Outcome.IMPORTED, 0),
        "duplicates": outcomes.get(Outcome.DUPLICATE, 0),
        "rejected": outcomes.get(Outcome.REJECTED, 0),
        "waiting": outcomes.get(Outcome.WAITING, 0),
        "pending": outcomes.get(Outcome.PENDING, 0),
        "held": statuses.get(Recording.Status.HELD, 0),
        "not_measurable": statuses.get(Recording.Status.NOT_MEASURABLE, 0),
    }


def sentence(counts: Mapping[str, int]) -> str:
    words = {
        "held": "of them held for review",
        "not_measurable": "of them not measurable",
        "duplicates": "already here",
        "rejected": "rejected",
        "waiting": "waiting for a rate, unit or lead order",
        "pending": "not read before the import stopped",
    }
    rest = (f"{counts[key]:,} {word}" for key, word in words.items() if counts.get(key))
    return ", ".join([f"{counts['imported']:,} imported", *rest]) + "."


def summary(batch: Import) -> dict[str, Any]:
    """The report as JSON. Files that wait for facts are among the rejected, with what they lack."""
    batch.refresh_from_db(fields=["notes"])
    counts = counts_of(batch)
    refused = batch.items.filter(outcome__in=[Outcome.REJECTED, Outcome.WAITING]).values_list(
        "name", "reason"
    )
    remarks = batch.items.filter(outcome=Outcome.DUPLICATE).exclude(reason="").values_list("name", "reason")
    subjects = subject_report(batch)
    return {
        "imported": counts["imported"],
        "duplicates": counts["duplicates"],
        "rejected": [{"file": file, "reason": reason} for file, reason in sorted(refused)],
        "held": counts["held"],
        "not_measurable": counts["not_measurable"],
        "waiting": counts["waiting"],
        "subject_ids": subjects.origins,
        "warnings": subjects.warnings + batch.notes.get("warnings", []) + shared_warnings(batch),
        "duplicate_notes": [{"file": file, "note": note} for file, note in remarks],
        "unmatched_labels": batch.notes.get("unmatched_labels", []),
        "unlabelled": batch.notes.get("unlabelled", []),
    }


def shared_warnings(batch: Import, most: int = 20) -> list[str]:
    """The readers' warnings, commonest first, each once with the records that it concerns."""
    warned = batch.items.filter(outcome=Outcome.IMPORTED, recording__warnings__0__isnull=False)
    concerned: dict[str, list[str]] = {}
    for name, warnings in warned.values_list("name", "recording__warnings").iterator():
        for warning in warnings:
            concerned.setdefault(warning, []).append(name)
    ranked = sorted(concerned.items(), key=lambda pair: -len(pair[1]))
    lines = [
        f"{names[0]}{f' and {len(names) - 1:,} more' if names[1:] else ''}: {warning}"
        for warning, names in ranked[:most]
    ]
    if len(ranked) > most:
        lines.append(f"{len(ranked) - most:,} other warnings are on the recordings' own pages.")
    return lines


def report_rows(batch: Import) -> list[Sequence[object]]:
    """Every record and every label that matched nothing."""
    columns = ("name", "outcome", "reason", "recording__subject__pseudonym", "recording__status")
    return [
        *(batch.items.values_list(*columns)),
        *((name, "label matches no record", "", "", "") for name in batch.notes.get("unmatched_labels", [])),
        *((name, "record has no label", "", "", "") for name in batch.notes.get("unlabelled", [])),
    ]
