"""A study's accepted recordings as the entries that training sets and experiments choose from."""

import hashlib
import json
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from django.db import connection, transaction

from studyhub.common.cache import SmallCache
from studyhub.common.errors import Refused
from studyhub.recordings.analyses import lock
from studyhub.recordings.models import Erasure, Recording, Snapshot
from studyhub.recordings.register import register_of
from studyhub.studies.models import Study
from transforms.cohorts.cohort import Entry
from transforms.leads import STANDARD_12, STANDARD_LAYOUT
from transforms.wording import counted

#: Entry field -> lookup. A snapshot stores one column under each name, so fields can be added later.
_COLUMNS = {
    "key": "analysis_id",
    "name": "name",
    "subject": "subject__pseudonym",
    "leads": "analysis__leads",
    "codes": "diagnoses",
    "sex": "subject__sex",
    "age": "subject__age",
    "layout": "layout",
    "is_map": "is_map",
    "visit": "visit",
    "sequence": "sequence",
    "pair": "pair",
    "usable_beats": "analysis__usable_beats",
    "simulated": "simulated",
    "fingerprint": "fingerprint",
    "fold": "fold",
    "source": "source__name",
    "flags": "analysis__flags",
}
_RECURRING = ("leads", "codes", "sex", "layout", "visit", "source", "flags", "settings")
_CHUNK = 10_000
#: Stored beside the columns once an erasure has taken entries out.
_REMOVED = "removed"


class Removed(NamedTuple):
    """An entry that an erasure took out of a snapshot."""

    key: int
    #: The pseudonym of a subject who withdrew. Empty for a deleted recording.
    subject: str
    cause: str


class _Decoded(NamedTuple):
    entries: tuple[Entry, ...]
    removed: tuple[Removed, ...]


@dataclass(frozen=True)
class Contents:
    """What a snapshot holds, for the choices of forms. The standard leads and placement come first."""

    leads: tuple[str, ...]
    placements: tuple[str, ...]
    simulated: bool


_current: SmallCache[Snapshot] = SmallCache(4)
_shown: SmallCache[list[Snapshot]] = SmallCache(4)
_decoded: SmallCache[_Decoded] = SmallCache(3, by_content=True)
_contents: SmallCache[Contents] = SmallCache(8, by_content=True)


def revision_key(study: Study) -> tuple[str, int, int]:
    """A cache key that changes whenever the study does, also when a backup is restored."""
    return study.pseudonym_key, study.pk, Study.objects.values_list("revision", flat=True).get(pk=study.pk)


def current_snapshot(study: Study) -> Snapshot:
    """A snapshot of the study as it is now. Do not change it: it is cached, and may be unsaved."""
    key = revision_key(study)
    return _current.get(key, lambda: study.snapshots.filter(revision=key[2]).first() or _take(study, key[2]))


def shown_snapshot(study: Study) -> Snapshot:
    """What forms are filled from. During an import it is renewed only when the study has grown a tenth."""
    register, shown = register_of(study), _shown.get((study.pseudonym_key, study.pk), list)
    if shown and register.importing and len(register.accepted) <= 1.1 * len(entries_of(shown[0])):
        return shown[0]
    snapshot = current_snapshot(study)
    shown[:] = [] if connection.in_atomic_block else [snapshot]
    return snapshot


@transaction.atomic
def keep_snapshot(snapshot: Snapshot) -> Snapshot:
    """Save the snapshot so that a result can refer to it, and return its row. This locks the study."""
    if not entries_of(snapshot):
        raise Refused("This study has no accepted recordings yet; import some first.")
    if not snapshot.preprocessing:
        raise Refused(
            "Some of the study's beats still have an earlier preprocessing. "
            "Wait until they are recomputed, or start the recompute again in the study's settings."
        )
    study = Study.objects.get(pk=snapshot.study_id)
    lock(study)
    if study.erasures.filter(revision__gt=snapshot.revision).exists():
        raise Refused("A subject was withdrawn or a recording deleted a moment ago. Please try again.")
    return study.snapshots.filter(revision=snapshot.revision).first() or study.snapshots.create(
        **{name: getattr(snapshot, name) for name in ("revision", "preprocessing", "checksum", "entries")}
    )


def entries_of(snapshot: Snapshot) -> tuple[Entry, ...]:
    """The entries, without those erased since. Each entry's key is the id of its analysis."""
    return _decode(snapshot).entries


def removed_from(snapshot: Snapshot) -> tuple[Removed, ...]:
    """The entries that were erased after the snapshot was taken."""
    return _decode(snapshot).removed


def describe_removed(removed: Iterable[Removed]) -> list[str]:
    """The notes with which a result says that it leaves these entries out."""
    removed = list(removed)
    subjects = len({each.subject for each in removed if each.cause == Erasure.Cause.WITHDRAWN})
    deleted = sum(each.cause == Erasure.Cause.DELETED for each in removed)
    notes = [f"Left out after withdrawal from the study: {counted(subjects, 'subject')}."] if subjects else []
    return notes + ([f"Left out after deletion: {counted(deleted, 'recording')}."] if deleted else [])


def remove_entries(snapshot: Snapshot, goes: Callable[[int, str], bool], cause: Erasure.Cause) -> list[int]:
    """Rewrite a stored snapshot without the entries for which ``goes(key, subject)``. Returns their keys."""
    columns = _columns(snapshot)
    removed = columns.pop(_REMOVED, [])
    pairs = list(zip(columns["key"], columns["subject"], strict=True))
    gone = {row: pair for row, pair in enumerate(pairs) if goes(*pair)}
    if gone:
        named = cause == Erasure.Cause.WITHDRAWN
        removed += [Removed(key, subject if named else "", cause) for key, subject in gone.values()]
        kept = {name: [x for row, x in enumerate(each) if row not in gone] for name, each in columns.items()}
        Snapshot.objects.filter(pk=snapshot.pk).update(**_encoded(kept | {_REMOVED: removed}))
    return [key for key, _ in gone.values()]


def contents_of(snapshot: Snapshot) -> Contents:
    return _contents.get(snapshot.checksum, lambda: _summarise(entries_of(snapshot)))


def frozen_fields(snapshot: Snapshot, user: Any) -> dict[str, Any]:
    """The values of the fields in which every stored result records what it was made from."""
    from transforms.version import VERSION as __version__

    return {
        "revision": snapshot.revision,
        "preprocessing": snapshot.preprocessing,
        "software_version": __version__,
        "created_by": user,
    }


def _take(study: Study, revision: int) -> Snapshot:
    accepted = study.recordings.filter(status=Recording.Status.ACCEPTED, analysis__isnull=False)
    # One statement reads the revision with the rows, so the two agree even during an import.
    lookups = _COLUMNS | {"settings": "analysis__preprocessing", "revision": "study__revision"}
    rows = accepted.exclude(analysis__leads="").order_by("analysis_id").values_list(*lookups.values())
    columns: dict[str, Any] = {name: [] for name in lookups}
    # Most values recur, and one copy of each takes a fraction of the memory.
    shared: dict[Any, Any] = {}
    found = rows.iterator(_CHUNK)
    while chunk := list(islice(found, _CHUNK)):
        part: dict[str, Any] = dict(zip(lookups, zip(*chunk, strict=True), strict=True))
        part["source"] = [name or "" for name in part["source"]]
        part["flags"] = [tuple(sorted({flag["kind"] for flag in flags})) for flags in part["flags"]]
        for name, values in part.items():
            columns[name] += map(shared.setdefault, values, values) if name in _RECURRING else values
    settings, revisions = set(columns.pop("settings")), columns.pop("revision")
    snapshot = Snapshot(
        study_id=study.pk,
        revision=revisions[0] if revisions else revision,
        preprocessing=json.loads(settings.pop()) if len(settings) == 1 else {},
        **_encoded(columns),
    )
    _decoded.get(snapshot.checksum, lambda: _from_columns(columns))
    return snapshot


def _encoded(columns: dict[str, Any]) -> dict[str, Any]:
    """The values of a snapshot's fields ``checksum`` and ``entries``."""
    text = json.dumps(columns, separators=(",", ":")).encode()
    return {"checksum": hashlib.sha256(text).hexdigest(), "entries": zlib.compress(text, 1)}


def _columns(snapshot: Snapshot) -> dict[str, Any]:
    # Not through the deferred field, which would keep the megabytes for as long as the row lives.
    stored = Snapshot.objects.values_list("entries", flat=True)
    packed = snapshot.entries if snapshot.pk is None else stored.get(pk=snapshot.pk)
    columns: dict[str, Any] = json.loads(zlib.decompress(packed))
    return columns


def _decode(snapshot: Snapshot) -> _Decoded:
    return _decoded.get(snapshot.checksum, lambda: _from_columns(_columns(snapshot)))


def _from_columns(columns: dict[str, Any]) -> _Decoded:
    leads = {text: tuple(json.loads(text)) for text in set(columns["leads"])}
    codes = {text: frozenset(filter(None, text.split(";"))) for text in set(columns["codes"])}
    columns["leads"] = map(leads.get, columns["leads"])
    columns["codes"] = map(codes.get, columns["codes"])
    if "flags" in columns:
        columns["flags"] = map(tuple, columns["flags"])
    count = len(columns["key"])
    ordered = [
        columns[name] if name in columns else [Entry._field_defaults[name]] * count for name in Entry._fields
    ]
    entries = tuple(map(Entry._make, zip(*ordered, strict=True)))
    return _Decoded(entries, tuple(map(Removed._make, columns.get(_REMOVED, ()))))


def _summarise(entries: tuple[Entry, ...]) -> Contents:
    kinds = sorted({STANDARD_12 if entry.is_map else entry.leads for entry in entries})
    leads = dict.fromkeys(lead for kind in kinds for lead in kind)
    placements = {entry.placement for entry in entries}
    return Contents(
        tuple(dict.fromkeys([*(lead for lead in STANDARD_12 if lead in leads), *leads])),
        tuple(sorted(placements, key=lambda name: (name != STANDARD_LAYOUT, name))),
        any(entry.simulated for entry in entries),
    )
