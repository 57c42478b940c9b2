"""A curator's decisions about recordings. Each applies to all that it is given or, if refused, to none.

They return how many recordings changed. One that is already as asked stays untouched, so that no result
goes out of date for nothing.
"""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Count

from studyhub.common.errors import Refused
from studyhub.curation.codes import parse_codes
from studyhub.recordings.analyses import lock, verdict
from studyhub.recordings.models import Recording
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms.labels import BASELINE, FOLLOW_UP

Status = Recording.Status
#: New values of a recording's fields, and the same in words for the audit log.
Change = tuple[dict[str, Any], str]
#: Ids per query: under every database's limit on parameters.
_BATCH = 900


@transaction.atomic
def accept(study: Study, user: Any, ids: Iterable[int]) -> int:
    def change(recording: Recording) -> Change:
        if not (recording.analysis and recording.analysis.leads):
            raise Refused(f"{recording} has no average beat, so it cannot be accepted. Correct it first.")
        return {"status": Status.ACCEPTED, "status_reason": "", "reviewed": True}, _was(recording)

    return _apply(study, user, "accepted", _locked(study, ids), change)


@transaction.atomic
def exclude(study: Study, user: Any, ids: Iterable[int], reason: str) -> int:
    reason = " ".join(reason.split())
    if not 0 < len(reason) <= 300 or not reason.isprintable():
        raise Refused("Give a reason for the exclusion, in plain text of up to 300 characters.")
    values = {"status": Status.EXCLUDED, "status_reason": reason, "reviewed": True}
    return _apply(study, user, "excluded", _locked(study, ids), lambda _: (values, reason))


def usual_reasons(studies: Iterable[Study]) -> list[str]:
    """The commonest reasons for exclusion. Offering them keeps the flow's list of reasons short."""
    excluded = Recording.objects.filter(study__in=studies, status=Status.EXCLUDED)
    counted = excluded.values("status_reason").annotate(times=Count("pk"))
    return [row["status_reason"] for row in counted.order_by("-times", "status_reason")[:20]]


@transaction.atomic
def reopen(study: Study, user: Any, ids: Iterable[int]) -> int:
    """Take back a decision: the quality checks alone set the status again."""

    def change(recording: Recording) -> Change:
        status, reason = verdict(recording)
        return {"status": status, "status_reason": reason, "reviewed": False}, _was(recording)

    return _apply(study, user, "reopened", _locked(study, ids), change)


@transaction.atomic
def relabel(
    study: Study,
    user: Any,
    ids: Iterable[int],
    add: str | Iterable[str] = (),
    remove: str | Iterable[str] = (),
    replace: bool = False,
) -> int:
    """Add and remove diagnosis codes, in any letter case. With ``replace``, only the added codes remain."""
    added, removed = parse_codes(add), {code.casefold() for code in parse_codes(remove)}
    if not (added or removed or replace):
        raise Refused("Give codes to add or to remove.")

    def change(recording: Recording) -> Change:
        kept = [] if replace else [code for code in recording.codes if code.casefold() not in removed]
        codes = sorted(parse_codes([*kept, *added]))
        words = f"{', '.join(recording.codes) or 'no codes'} → {', '.join(codes) or 'no codes'}"
        return {"diagnoses": ";".join(codes)}, words

    return _apply(study, user, "relabelled", _locked(study, ids), change)


@transaction.atomic
def mark_visit(study: Study, user: Any, ids: Iterable[int], visit: str) -> int:
    if visit not in (BASELINE, FOLLOW_UP, ""):
        raise Refused(f"visit: choose {BASELINE}, {FOLLOW_UP} or nothing.")
    change = {"visit": visit}, visit or "neither baseline nor follow-up"
    return _apply(study, user, "marked", _locked(study, ids), lambda _: change)


@transaction.atomic
def pair(study: Study, user: Any, ids: Iterable[int]) -> int:
    """Mark the recordings as made at the same time. Any pair that they were in before is dissolved."""
    recordings = _locked(study, ids)
    if len(recordings) < 2:
        raise Refused("Choose at least two recordings to pair.")
    if len({recording.subject_id for recording in recordings}) > 1:
        raise Refused("Simultaneous recordings belong to one subject. Merge their subjects first.")
    _release_partners(study, user, recordings)
    change = {"pair": f"pair-{secrets.token_hex(4)}"}, ", ".join(each.name for each in recordings[:10])
    return _apply(study, user, "paired", recordings, lambda _: change)


@transaction.atomic
def unpair(study: Study, user: Any, ids: Iterable[int]) -> int:
    recordings = _locked(study, ids)
    released = _release_partners(study, user, recordings)
    return released + _apply(study, user, "unpaired", recordings, lambda _: ({"pair": ""}, ""))


def _release_partners(study: Study, user: Any, leaving: Sequence[Recording]) -> int:
    """Unpair each recording whose partners have all left its pair."""
    ids = {recording.pk for recording in leaving}
    staying: dict[tuple[int, str], list[int]] = {(each.subject_id, each.pair): [] for each in leaving}
    for pk, subject, pair in study.recordings.exclude(pair="").values_list("pk", "subject", "pair"):
        if pk not in ids and (partners := staying.get((subject, pair))) is not None:
            partners.append(pk)
    alone = [partners[0] for partners in staying.values() if len(partners) == 1]
    return _apply(study, user, "unpaired", _locked(study, alone), lambda _: ({"pair": ""}, ""))


def _was(recording: Recording) -> str:
    return f"was {recording.get_status_display().lower()}: {recording.status_reason}".removesuffix(": ")


def _locked(study: Study, ids: Iterable[int]) -> list[Recording]:
    lock(study)
    wanted = sorted(set(ids))
    rows = study.recordings.select_related("subject", "analysis", "twin__subject").order_by()
    rows = rows.defer("analysis__beats", "analysis__average_beat", "analysis__measurements")
    plausible = [pk for pk in wanted if 0 < pk < 2**63]
    found = {row.pk: row for batch in _batches(plausible) for row in rows.filter(pk__in=batch)}
    for pk in wanted:
        if pk not in found:
            raise Refused(f"This study has no recording {pk}.")
        if found[pk].status == Status.WITHDRAWN:
            raise Refused(f"{found[pk]} belongs to a withdrawn subject and cannot be changed.")
        if found[pk].subject.merged_into_id:
            raise Refused(f"{found[pk]} is a copy that was left behind by a merge, and stays excluded.")
    return [found[pk] for pk in wanted]


def _apply(
    study: Study, user: Any, verb: str, recordings: Sequence[Recording], change: Callable[[Recording], Change]
) -> int:
    alike = defaultdict(list)
    events = []
    for recording in recordings:
        values, words = change(recording)
        changed = {name: value for name, value in values.items() if getattr(recording, name) != value}
        if changed:
            alike[tuple(changed.items())].append(recording.pk)
            events.append((recording, words))
    if events:
        study.advance_revision()
    for items, ids in alike.items():
        values = dict(items)
        # Confirming what was accepted already changes nothing that a result depends on.
        if set(values) != {"reviewed"}:
            values["changed_revision"] = study.revision
        for batch in _batches(ids):
            Recording.objects.filter(pk__in=batch).update(**values)
    audit.record_each(study, user, verb, events)
    return len(events)


def _batches(ids: Sequence[int]) -> Iterator[Sequence[int]]:
    return (ids[start : start + _BATCH] for start in range(0, len(ids), _BATCH))
