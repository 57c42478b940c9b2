"""A study's accepted recordings as the entries that training sets and experiments choose from."""

import hashlib
import json
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from studyhub.common.cache import SmallCache
from studyhub.common.errors import Refused
from studyhub.recordings.models import Recording, Snapshot
from studyhub.studies.models import Study
from transforms.cohorts.cohort import Entry
from transforms.leads import STANDARD_12, STANDARD_LAYOUT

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
_current: SmallCache[Snapshot] = SmallCache(8)


@dataclass(frozen=True)
class Contents:
    """What forms may offer. The standard leads and placement come first."""

    leads: tuple[str, ...]
    placements: tuple[str, ...]
    simulated: bool


def revision_key(study: Study) -> tuple[str, int, int]:
    """Tells this state of this study from any other, also across a restore."""
    return study.pseudonym_key, study.pk, Study.objects.values_list("revision", flat=True).get(pk=study.pk)


def current_snapshot(study: Study) -> Snapshot:
    """The study as it stands. Only to be read: it is shared, and may not be in the database."""
    key = revision_key(study)
    return _current.get(key, lambda: study.snapshots.filter(revision=key[2]).first() or _take(study, key[2]))


def keep_snapshot(snapshot: Snapshot) -> Snapshot:
    """Its row in the database, for a result to refer to."""
    if not entries_of(snapshot):
        raise Refused("This study has no accepted recordings yet; import some first.")
    if not snapshot.preprocessing:
        raise Refused(
            "The study's beats are partly under an earlier preprocessing. "
            "Wait until they are recomputed, or start that again from the study's settings."
        )
    fields = {name: getattr(snapshot, name) for name in ("preprocessing", "checksum", "entries")}
    kept = Snapshot.objects.defer("entries")
    return kept.get_or_create(study_id=snapshot.study_id, revision=snapshot.revision, defaults=fields)[0]


def entries_of(snapshot: Snapshot) -> tuple[Entry, ...]:
    """Each entry's key is the id of its analysis."""
    return _decode(bytes(snapshot.entries))


def contents_of(snapshot: Snapshot) -> Contents:
    return _summarise(bytes(snapshot.entries))


def frozen_fields(snapshot: Snapshot, user: Any) -> dict[str, Any]:
    """What every result notes about its origin."""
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
    rows = list(
        accepted.exclude(analysis__leads="")
        .order_by("analysis_id")
        .values_list(*_COLUMNS.values(), "analysis__preprocessing", "study__revision")
    )
    columns = {name: [row[index] for row in rows] for index, name in enumerate(_COLUMNS)}
    columns["source"] = [name or "" for name in columns["source"]]
    columns["flags"] = [sorted({flag["kind"] for flag in flags}) for flags in columns["flags"]]
    settings = {row[-2] for row in rows}
    text = json.dumps(columns, separators=(",", ":")).encode()
    return Snapshot(
        study_id=study.pk,
        revision=rows[0][-1] if rows else revision,
        preprocessing=json.loads(settings.pop()) if len(settings) == 1 else {},
        checksum=hashlib.sha256(text).hexdigest(),
        entries=zlib.compress(text, 1),
    )


@lru_cache(maxsize=4)
def _decode(packed: bytes) -> tuple[Entry, ...]:
    columns = json.loads(zlib.decompress(packed))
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
    return tuple(map(Entry._make, zip(*ordered, strict=True)))


@lru_cache(maxsize=4)
def _summarise(packed: bytes) -> Contents:
    entries = _decode(packed)
    kinds = sorted({STANDARD_12 if entry.is_map else entry.leads for entry in entries})
    leads = dict.fromkeys(lead for kind in kinds for lead in kind)
    placements = {entry.placement for entry in entries}
    return Contents(
        tuple(dict.fromkeys([*(lead for lead in STANDARD_12 if lead in leads), *leads])),
        tuple(sorted(placements, key=lambda name: (name != STANDARD_LAYOUT, name))),
        any(entry.simulated for entry in entries),
    )
