"""A compact table of a study's recordings, from which pages take their counts.

Each process reads it whole once, and afterwards only the rows that were added or changed. That works because
every change advances the study's revision, and notes it in the ``changed_revision`` of the rows it affects.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar, cast

import numpy as np
from django.db import connection
from django.db.models import BigIntegerField, Q, QuerySet
from django.db.models.functions import Coalesce

from studyhub.common.cache import SmallCache
from studyhub.recordings.models import Recording
from studyhub.recordings.sweeping import running_import
from studyhub.studies.models import Study

T = TypeVar("T")

#: While an import runs, counts may be this old.
LAG_S = 5.0

#: Column -> its type and its lookup. An unknown age is NaN, and a recording without an analysis has 0.
_NUMBERS = {
    "id": ("i8", "pk"),
    "subject": ("i8", "subject"),
    "analysis": ("i8", Coalesce("analysis", 0, output_field=BigIntegerField())),
    "age": ("f8", "subject__age"),
    "rate_hz": ("f8", "rate_hz"),
    "is_map": ("?", "is_map"),
    "simulated": ("?", "simulated"),
}
#: Column -> its lookup. These columns hold positions in ``Register.texts``.
_TEXTS = {name: name for name in ("status", "status_reason", "diagnoses", "layout")} | {"sex": "subject__sex"}
_ROW = np.dtype([*((name, kind) for name, (kind, _) in _NUMBERS.items()), *((name, "i4") for name in _TEXTS)])
_CHUNK = 10_000


@dataclass(frozen=True, eq=False)
class Register:
    """The study's recordings at one moment. It never changes, and it keeps the counts made from it."""

    #: One row for each recording, in order of id.
    rows: np.ndarray
    texts: tuple[str, ...]
    revision: int
    #: Whether an import was running when it was read, in which case it may lack the newest recordings.
    importing: bool
    read_at: float = field(default_factory=time.monotonic)
    _made: SmallCache[Any] = field(default_factory=lambda: SmallCache(64, by_content=True))

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """``make()``, kept for as long as this register is the study's latest."""
        return cast(T, self._made.get(key, make))

    @cached_property
    def accepted(self) -> np.ndarray:
        """The rows that training sets and experiments can use."""
        return self.rows[self.where(self.rows["status"], lambda status: status == Recording.Status.ACCEPTED)]

    @cached_property
    def has_simulated(self) -> bool:
        """Whether any accepted recording is simulated."""
        return bool(self.accepted["simulated"].any())

    def where(self, column: np.ndarray, holds: Callable[[str], bool]) -> np.ndarray:
        """For each value of a text column, whether the condition holds for its text."""
        fitting = np.zeros(len(self.texts), dtype=bool)
        for position in np.flatnonzero(np.bincount(column)):
            fitting[position] = holds(self.texts[position])
        return fitting[column]

    def count(self, column: str) -> Counter[str]:
        """How many recordings have each text in a text column."""
        return self.remember(("count", column), lambda: self.tally(self.rows[column]))

    def tally(self, column: np.ndarray) -> Counter[str]:
        """How often each text occurs among some values of a text column."""
        counts = np.bincount(column)
        return Counter({self.texts[position]: int(counts[position]) for position in np.flatnonzero(counts)})


@dataclass
class _Latest:
    reading: threading.Lock = field(default_factory=threading.Lock)
    register: Register | None = None


_latest: SmallCache[_Latest] = SmallCache(16, by_content=True)


def register_of(study: Study) -> Register:
    """The study's recordings as they stand or, while an import runs, as they stood up to LAG_S ago."""
    latest = _latest.get((study.pseudonym_key, study.pk), _Latest)
    revision = Study.objects.values_list("revision", flat=True).get(pk=study.pk)
    known = latest.register
    if known and known.revision == revision and not known.importing:
        return known
    importing = running_import(study) is not None
    if known and importing and known.importing and time.monotonic() - known.read_at < LAG_S:
        return known
    if connection.in_atomic_block:
        # What an open transaction sees may be rolled back, so it is not kept.
        return _updated(study, known, importing)
    with latest.reading:
        newest = latest.register
        is_good = newest and newest is not known and newest.importing == importing
        if not (newest and is_good and (importing or newest.revision >= revision)):
            newest = latest.register = _updated(study, newest, importing)
        return newest


def _updated(study: Study, known: Register | None, importing: bool) -> Register:
    revision = Study.objects.values_list("revision", flat=True).get(pk=study.pk)
    if known and len(known.rows) and known.revision <= revision:
        newer = Q(pk__gt=known.rows["id"][-1]) | Q(changed_revision__gt=known.revision)
        changed, texts = _read(study.recordings.filter(newer), known.texts)
        rows = _merged(known.rows, changed)
        if importing:
            is_whole = not study.erasures.filter(revision__gt=known.revision).exists()
        else:
            # The count differs after a deletion, and if an import's workers committed out of order.
            is_whole = len(rows) == study.recordings.count()
        if is_whole:
            return Register(rows, texts, revision, importing)
    return Register(*_read(study.recordings.all(), ()), revision, importing)


def _read(recordings: QuerySet[Recording], texts: tuple[str, ...]) -> tuple[np.ndarray, tuple[str, ...]]:
    """The rows in order of id, and the given texts followed by those that are new."""
    positions = {text: position for position, text in enumerate(texts)}
    lookups: list[Any] = [*(lookup for _, lookup in _NUMBERS.values()), *_TEXTS.values()]
    found, parts = recordings.order_by().values_list(*lookups).iterator(_CHUNK), [np.empty(0, _ROW)]
    while chunk := list(islice(found, _CHUNK)):
        parts.append(np.empty(len(chunk), _ROW))
        for name, values in zip(_ROW.names or (), zip(*chunk, strict=True), strict=True):
            coded = (positions.setdefault(text, len(positions)) for text in values)
            parts[-1][name] = list(coded) if name in _TEXTS else values
    rows = np.concatenate(parts)
    return rows[np.argsort(rows["id"])], tuple(positions)


def _merged(rows: np.ndarray, changed: np.ndarray) -> np.ndarray:
    merged = np.concatenate([rows[~np.isin(rows["id"], changed["id"])], changed])
    return merged[np.argsort(merged["id"], kind="stable")]
