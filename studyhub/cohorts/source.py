"""A study's stored beats and signals, offered to ``transforms`` through its Source interface."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import QuerySet

from studyhub.cohorts.snapshots import revision_key
from studyhub.common.cache import SmallCache
from studyhub.recordings import analyses
from studyhub.recordings.layouts import get_layout
from studyhub.recordings.models import Analysis, SegmentMoments
from studyhub.recordings.signals import open_signal
from studyhub.studies.models import Study
from transforms.beat import Beat, Segment
from transforms.beats import Beats, Preprocessing, Signature
from transforms.cohorts.cohort import Entry, stack_moments
from transforms.errors import DataError
from transforms.layouts import Layout
from transforms.methods.transformation import Transformation
from transforms.moments import Moments
from transforms.recording import Recording

#: Ids in one query, below SQLite's limit on parameters.
_BATCH = 900
#: The moments of more entries than this are fetched a piece at a time, and their stored form is not kept.
_MOST_KEPT, _PIECE = 30_000, 9_000
#: By revision, since a withdrawal must end their use, and segment: analysis id -> its stored moments.
_moments: SmallCache[dict[int, bytes]] = SmallCache(3)


@dataclass(frozen=True)
class StoredSource:
    """Finds each entry's signals by its analysis. Analyses never change, so curation alters nothing here."""

    study: Study
    #: The library is an app above this one, so whoever needs it passes it in.
    find_matrix: Callable[[str], Transformation] | None = None

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments:
        pairs = SegmentMoments.objects.filter(segment=segment).values_list("analysis_id", "data")
        if len(entries) > _MOST_KEPT:
            pieces = (entries[start : start + _PIECE] for start in range(0, len(entries), _PIECE))
            parts = [stack_moments(each, _fetch(pairs, "analysis_id", each), leads) for each in pieces]
            fields = ("count", "sums", "products")
            return Moments(
                tuple(leads), *(np.concatenate([getattr(x, name) for x in parts]) for name in fields)
            )
        # A map's moments are a hundred times as large, and are not kept.
        is_large = any(entry.is_map for entry in entries)
        known = {} if is_large else _moments.get((revision_key(self.study), segment), dict)
        absent = [entry for entry in entries if entry.key not in known]
        fetched = _fetch(pairs, "analysis_id", absent)
        known.update(zip((entry.key for entry in absent), fetched, strict=True))
        return stack_moments(entries, [known[entry.key] for entry in entries], leads)

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]:
        blobs = _fetch(Analysis.objects.values_list("pk", "average_beat"), "pk", entries)
        return [analyses.average_beat(Analysis(average_beat=blob)) for blob in blobs]

    def single_beats(self, entry: Entry, count: int) -> list[Beat]:
        return analyses.single_beats(_analysis(entry), count)

    def recordings(self, entries: Sequence[Entry]) -> Iterator[Recording]:
        rows = Analysis.objects.select_related("recording").defer("beats", "average_beat", "measurements")
        for start in range(0, len(entries), _BATCH):
            batch = entries[start : start + _BATCH]
            found = rows.in_bulk({entry.key for entry in batch})
            yield from (_recording(entry, found[entry.key]) for entry in batch)

    def beats(self, entry: Entry) -> Beats:
        [stored] = _fetch(Analysis.objects.values_list("pk", "beats"), "pk", [entry])
        return analyses.beats_of(Analysis(beats=stored))

    def preprocessing(self, entries: Sequence[Entry]) -> Preprocessing | None:
        if not entries:
            return analyses.preprocessing_of(self.study)
        stored = Analysis.objects.values_list("preprocessing", flat=True).get(pk=entries[0].key)
        return Preprocessing.from_stored(stored)

    def signatures(self, entries: Sequence[Entry]) -> list[Signature | None]:
        rows = Analysis.objects.values_list("pk", "recording__signature_key", "recording__signature_sketch")
        found = {
            pk: Signature(key=key, sketch=sketch)
            for keys in _batches(entry.key for entry in entries)
            for pk, key, sketch in rows.filter(pk__in=keys)
        }
        return [found.get(entry.key) for entry in entries]

    def beat_times_s(self, entry: Entry) -> Sequence[float]:
        beats = self.beats(entry)
        return list(beats.peak / beats.rate_hz)

    def heart_rates_bpm(self, entries: Sequence[Entry]) -> list[float | None]:
        rows = Analysis.objects.values_list("pk", "heart_rate_bpm")
        rates = {
            pk: rate for keys in _batches(e.key for e in entries) for pk, rate in rows.filter(pk__in=keys)
        }
        return [rates[entry.key] for entry in entries]

    def layout(self, name: str) -> Layout:
        return get_layout(self.study, name)

    def matrix(self, name: str) -> Transformation:
        if self.find_matrix is None:
            raise DataError(f"matrix: there is no library in which to find {name}")
        return self.find_matrix(name)


def data_credit(study: Study, analysis_ids: Iterable[int]) -> list[str]:
    """The data sets that these analyses come from, with their citations and licences."""
    sources = {source.pk: source.credit for source in study.sources.all()}
    found: set[int | None] = set()
    for keys in _batches(analysis_ids):
        if found >= sources.keys():
            break
        found.update(Analysis.objects.filter(pk__in=keys).values_list("recording__source", flat=True))
    return sorted(credit for pk, credit in sources.items() if pk in found)


def _batches(keys: Iterable[int]) -> list[list[int]]:
    ordered = sorted(set(keys))
    return [ordered[start : start + _BATCH] for start in range(0, len(ordered), _BATCH)]


def _fetch(pairs: QuerySet[Any, Any], key: str, entries: Sequence[Entry]) -> list[bytes]:
    found: dict[int, bytes] = {}
    for keys in _batches(entry.key for entry in entries):
        found.update(pairs.filter(**{f"{key}__in": keys}))
    if erased := [entry for entry in entries if not found.get(entry.key)]:
        raise _withdrawn(erased[0])
    return [found[entry.key] for entry in entries]


def _analysis(entry: Entry) -> Analysis:
    analysis = Analysis.objects.select_related("recording").get(pk=entry.key)
    if not analysis.average_beat:
        raise _withdrawn(entry)
    return analysis


def _recording(entry: Entry, analysis: Analysis) -> Recording:
    """The stored signal under the corrections of this analysis, whatever a curator has changed since."""
    if not analysis.recording.signal_file:
        raise _withdrawn(entry)
    with open_signal(analysis.recording, analysis.corrections) as signal:
        return Recording(
            signal.leads,
            signal.rate_hz,
            np.ascontiguousarray(signal.window(0, signal.n_samples)),
            derived=signal.derived,
            layout=entry.layout,
            simulated=entry.simulated,
        )


def _withdrawn(entry: Entry) -> DataError:
    return DataError(f"subject {entry.subject} has withdrawn, and their signals were erased")
