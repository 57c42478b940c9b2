"""A cohort held in memory, for notebooks, tests and benchmarks."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from transforms.beat import SEGMENTS, Beat, Segment
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort, Entry, stack_moments
from transforms.cohorts.shelf import Shelf
from transforms.errors import DataError
from transforms.labels import Labels
from transforms.leads import STANDARD_LAYOUT
from transforms.matrices import load
from transforms.methods.transformation import Transformation
from transforms.moments import Moments
from transforms.recording import Recording

if TYPE_CHECKING:
    from transforms.beats import Analysis, Beats, Preprocessing, Signature
    from transforms.layouts import Layout

_NO_SAMPLES = np.empty((0, 0))


@dataclass(frozen=True, slots=True)
class _Whole:
    load: Callable[[], Recording]
    beats: "Beats"
    preprocessing: "Preprocessing"
    signature: "Signature"
    heart_rate_bpm: float | None


@dataclass(frozen=True, slots=True)
class _Signals:
    #: For an analysed recording its samples are left out, and lie on the shelf.
    average: Beat
    #: As a database would keep them, which is also the quickest form to stack.
    moments: dict[Segment, bytes]
    #: For beats that were added ready-made.
    singles: Sequence[Beat] = ()
    times_s: Sequence[float] = ()
    #: For an analysed recording.
    whole: _Whole | None = None
    #: The offset on the shelf, and the number of rows there.
    shelved: tuple[int, int] | None = None


@dataclass
class MemorySource:
    """A Source that is filled one recording at a time."""

    layouts: dict[str, "Layout"] = field(default_factory=dict)
    matrices: dict[str, Transformation] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    _signals: list[_Signals] = field(default_factory=list)
    _shelf: Shelf = field(default_factory=Shelf)

    def __repr__(self) -> str:
        return f"<MemorySource of {len(self.entries):,} recordings>"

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
        if self._signals and average.rate_hz != self._signals[0].average.rate_hz:
            raise DataError(
                f"{name} is sampled at {average.rate_hz:g} Hz and the others at "
                f"{self._signals[0].average.rate_hz:g} Hz; a cohort has one rate"
            )
        self._signals.append(_Signals(average, _moments_of(average), list(singles), list(times_s)))
        self.entries.append(entry)
        return entry

    def add_recording(
        self, name: str, recording: Recording, preprocessing: "Preprocessing | None" = None
    ) -> Entry | None:
        """Find and average a raw recording's beats, whatever its flags. One without beats is not added."""
        from transforms.beats import Preprocessing, analyse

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
        self.keep(analysis, lambda: recording, preprocessing)
        self.entries.append(entry)
        return entry

    def keep(
        self, analysis: "Analysis", load: Callable[[], Recording], preprocessing: "Preprocessing"
    ) -> int:
        """Keep a recording's beats, and return the key for its entry. ``load`` gives its samples."""
        from transforms.cohorts.admission import as_stored

        assert analysis.average and analysis.measurements
        average = as_stored(analysis.average)
        offset = self._shelf.put(average.microvolts.astype(np.float32).tobytes())
        rate = analysis.measurements.heart_rate_bpm
        self._signals.append(
            _Signals(
                replace(average, microvolts=_NO_SAMPLES),
                _moments_of(average),
                whole=_Whole(load, analysis.beats, preprocessing, analysis.signature, rate),
                shelved=(offset, len(average.microvolts)),
            )
        )
        return len(self._signals) - 1

    def cohort(self, classes: Mapping[str, Rule] | None = None) -> Cohort:
        return Cohort(list(self.entries), self, classes or {})

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments:
        blobs = [self._signals[entry.key].moments[segment] for entry in entries]
        return stack_moments(entries, blobs, leads)

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]:
        return [self._average(self._signals[entry.key]) for entry in entries]

    def _average(self, signals: _Signals) -> Beat:
        if signals.shelved is None:
            return signals.average
        (offset, rows), columns = signals.shelved, len(signals.average.leads)
        samples = np.frombuffer(self._shelf.get(offset, rows * columns * 4), np.float32)
        return replace(signals.average, microvolts=samples.reshape(rows, columns).astype(float))

    def single_beats(self, entry: Entry, count: int) -> list[Beat]:
        from transforms.beats import single_beats

        if whole := self._signals[entry.key].whole:
            return single_beats(whole.load(), whole.beats, whole.preprocessing, count)
        return list(self._signals[entry.key].singles[:count])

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
        if whole := self._signals[entry.key].whole:
            return list(whole.beats.peak / whole.beats.rate_hz)
        return self._signals[entry.key].times_s

    def heart_rates_bpm(self, entries: Sequence[Entry]) -> list[float | None]:
        return [_heart_rate_bpm(self._signals[entry.key]) for entry in entries]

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
            key=len(self._signals),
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


def _moments_of(average: Beat) -> dict[Segment, bytes]:
    return {segment: Moments.of_beat(average, segment).to_bytes() for segment in SEGMENTS}


def _heart_rate_bpm(signals: _Signals) -> float | None:
    if signals.whole:
        return signals.whole.heart_rate_bpm
    return float(60 / np.mean(np.diff(signals.times_s))) if len(signals.times_s) > 1 else None


def cohort_of(
    recordings: Iterable[Recording] | Mapping[str, Recording],
    classes: Mapping[str, Rule] | None = None,
    preprocessing: "Preprocessing | None" = None,
) -> Cohort:
    """Every measurable recording as a cohort, for benchmarks. Unlike make_cohort, it holds none back."""
    if isinstance(recordings, Mapping):
        named: Iterable[tuple[str, Recording]] = recordings.items()
    else:
        named = ((f"recording-{index + 1:05d}", each) for index, each in enumerate(recordings))
    source = MemorySource()
    for name, recording in named:
        source.add_recording(name, recording, preprocessing)
    return source.cohort(classes)
