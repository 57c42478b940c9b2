"""A cohort held in memory, for notebooks, tests and benchmarks."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from transforms.beat import SEGMENTS, Beat, Segment
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort, Entry
from transforms.errors import DataError
from transforms.labels import Labels
from transforms.leads import STANDARD_LAYOUT
from transforms.matrices import load
from transforms.methods.transformation import Transformation
from transforms.moments import Moments
from transforms.recording import Recording

if TYPE_CHECKING:
    from transforms.beats import Beats, Preprocessing, Signature
    from transforms.layouts import Layout


@dataclass(frozen=True)
class _Whole:
    load: Callable[[], Recording]
    beats: "Beats"
    preprocessing: "Preprocessing"
    signature: "Signature"


@dataclass(frozen=True)
class _Signals:
    average: Beat
    #: As a database would keep them, which is also the quickest form to stack.
    moments: dict[Segment, bytes]
    singles: Callable[[int], list[Beat]]
    times_s: Sequence[float]
    #: None for an entry that was added as marked beats.
    whole: "_Whole | None" = None


@dataclass
class MemorySource:
    """A Source that is filled one recording at a time."""

    layouts: dict[str, "Layout"] = field(default_factory=dict)
    matrices: dict[str, Transformation] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    _signals: list[_Signals] = field(default_factory=list)

    def add(
        self,
        name: str,
        average: Beat,
        labels: Labels | None = None,
        *,
        singles: Sequence[Beat] = (),
        times_s: Sequence[float] = (),
        layout: str = STANDARD_LAYOUT,
        is_map: bool = False,
        simulated: bool = False,
    ) -> Entry:
        """Add beats that are already marked. Without a subject, the name stands for one."""
        entry = self._entry(name, average, labels or Labels())
        entry = entry._replace(layout=layout, is_map=is_map, simulated=simulated, usable_beats=len(singles))
        return self._keep(entry, average, lambda count: list(singles[:count]), times_s)

    def add_recording(
        self, name: str, recording: Recording, preprocessing: "Preprocessing | None" = None
    ) -> Entry | None:
        """Find and average a raw recording's beats. One that cannot be measured is not added."""
        from transforms.beats import Preprocessing, analyse, single_beats

        preprocessing = preprocessing or Preprocessing()
        analysis = analyse(recording, preprocessing)
        if analysis.average is None:
            return None
        layout = self._known_layout(recording.layout)
        entry = self._entry(name, analysis.average, recording.labels)._replace(
            layout=recording.layout,
            is_map=bool(layout and layout.is_map),
            simulated=recording.simulated,
            usable_beats=int(analysis.beats.used.sum()),
            flags=tuple(sorted({flag.kind for flag in analysis.flags})),
        )
        singles = partial(single_beats, recording, analysis.beats, preprocessing)
        whole = _Whole(lambda: recording, analysis.beats, preprocessing, analysis.signature)
        return self._keep(entry, analysis.average, singles, analysis.beats.peak / recording.rate_hz, whole)

    def cohort(self, classes: Mapping[str, Rule] | None = None) -> Cohort:
        return Cohort(list(self.entries), self, classes or {})

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments:
        blobs = [self._signals[entry.key].moments[segment] for entry in entries]
        if len({entry.leads for entry in entries}) == 1:
            return Moments.from_bytes(blobs, entries[0].leads, leads)
        return Moments.stack([Moments.of_beat(beat, segment) for beat in self.average_beats(entries)], leads)

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]:
        return [self._signals[entry.key].average for entry in entries]

    def single_beats(self, entry: Entry, count: int) -> list[Beat]:
        return self._signals[entry.key].singles(count)

    def recordings(self, entries: Sequence[Entry]) -> Iterator[Recording]:
        return (self._whole(entry).load() for entry in entries)

    def beats(self, entry: Entry) -> "Beats":
        return self._whole(entry).beats

    def preprocessing(self, entries: Sequence[Entry]) -> "Preprocessing | None":
        whole = self._signals[entries[0].key].whole if entries else None
        return whole.preprocessing if whole else None

    def signatures(self, entries: Sequence[Entry]) -> "list[Signature | None]":
        wholes = (self._signals[entry.key].whole for entry in entries)
        return [whole.signature if whole else None for whole in wholes]

    def _whole(self, entry: Entry) -> _Whole:
        if whole := self._signals[entry.key].whole:
            return whole
        raise DataError(f"{entry.name} was added as an average beat, so its whole recording is not known")

    def beat_times_s(self, entry: Entry) -> Sequence[float]:
        return self._signals[entry.key].times_s

    def heart_rates_bpm(self, entries: Sequence[Entry]) -> list[float | None]:
        times = [self.beat_times_s(entry) for entry in entries]
        return [float(60 / np.mean(np.diff(each))) if len(each) > 1 else None for each in times]

    def layout(self, name: str) -> "Layout":
        if found := self._known_layout(name):
            return found
        raise DataError(f"there is no layout {name}")

    def _known_layout(self, name: str) -> "Layout | None":
        from transforms.layouts import BUILT_IN

        return self.layouts.get(name) or BUILT_IN.get(name)

    def matrix(self, name: str) -> Transformation:
        return self.matrices[name] if name in self.matrices else load(name)

    def _entry(self, name: str, average: Beat, labels: Labels) -> Entry:
        return Entry(
            key=len(self.entries),
            name=name,
            subject=labels.subject or name,
            leads=average.leads,
            codes=frozenset(labels.codes),
            sex=labels.sex,
            age=labels.age,
            visit=labels.visit,
            sequence=labels.sequence,
            pair=labels.pair,
            fold=labels.fold,
            fingerprint=hashlib.sha256(average.microvolts.tobytes()).hexdigest(),
        )

    def _keep(
        self,
        entry: Entry,
        average: Beat,
        singles: Callable[[int], list[Beat]],
        times_s: Iterable[float],
        whole: _Whole | None = None,
    ) -> Entry:
        if self._signals and average.rate_hz != self._signals[0].average.rate_hz:
            raise DataError(
                f"{entry.name} is sampled at {average.rate_hz:g} Hz and the others at "
                f"{self._signals[0].average.rate_hz:g} Hz; a cohort has one rate"
            )
        moments = {segment: Moments.of_beat(average, segment).to_bytes() for segment in SEGMENTS}
        self._signals.append(_Signals(average, moments, singles, list(times_s), whole))
        self.entries.append(entry)
        return entry


def cohort_of(
    recordings: Iterable[Recording] | Mapping[str, Recording],
    classes: Mapping[str, Rule] | None = None,
    preprocessing: "Preprocessing | None" = None,
) -> Cohort:
    """Raw recordings as a cohort. Subjects and diagnoses come from their labels."""
    if isinstance(recordings, Mapping):
        named: Iterable[tuple[str, Recording]] = recordings.items()
    else:
        named = ((f"recording-{index + 1:05d}", each) for index, each in enumerate(recordings))
    source = MemorySource()
    for name, recording in named:
        source.add_recording(name, recording, preprocessing)
    return source.cohort(classes)
