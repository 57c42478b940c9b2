"""The subjects of one experiment, a recording each, with their signals fetched once."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from transforms.beat import STRIP, Beat, Segment
from transforms.cohorts.cohort import Entry, Source
from transforms.cohorts.population import Population
from transforms.cohorts.sampling import generator
from transforms.errors import DataError
from transforms.methods.base import TrainingData
from transforms.moments import Moments

if TYPE_CHECKING:
    from transforms.beats.strips import Strip

UNCLASSIFIED = "unclassified"


@dataclass(frozen=True)
class Noise:
    """White noise, independent in each lead. A beat gets the same whichever method reads it."""

    rms_uv: float
    seed: int

    def added_to(self, beat: Beat, entry: Entry, clean: Collection[str], number: int = 0) -> Beat:
        if not self.rms_uv:
            return beat
        return replace(beat, microvolts=beat.microvolts + self.drawn(beat, entry, clean, number))

    def drawn(
        self, signal: "Beat | Strip", entry: Entry, clean: Collection[str], which: int | str = 0
    ) -> np.ndarray:
        """The noise for each sample and lead of one of an entry's signals; zero in the clean leads."""
        rng = generator(self.seed, "noise", entry.subject, entry.name, which)
        sizes = [0.0 if lead in clean else self.rms_uv for lead in signal.leads]
        # Drawn in the order of the leads' names, so that a file's column order plays no part.
        return rng.standard_normal(signal.microvolts.shape)[:, np.argsort(np.argsort(signal.leads))] * sizes


@dataclass(eq=False)
class SubjectTable:
    """Everything else refers to a subject by their row here."""

    entries: list[Entry]
    #: Per row: its class, or "".
    classes: list[str]
    source: Source
    _moments: dict[tuple[Segment, tuple[str, ...]], Moments] = field(default_factory=dict, init=False)
    _beats: dict[int, Beat] = field(default_factory=dict, init=False)
    _strip_moments: dict[int, Moments] = field(default_factory=dict, init=False)
    has_noise: ClassVar[bool] = False

    @classmethod
    def of(cls, population: Population, source: Source) -> "SubjectTable":
        """Every subject, class by class in the order of their names, then those in no class."""
        groups = [*sorted(population.members.items()), ("", population.unclassified)]
        entries = [entry for _, members in groups for entry in members]
        return cls(entries, [name for name, members in groups for _ in members], source)

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def keys(self) -> np.ndarray:
        return np.array([entry.key for entry in self.entries], dtype=np.int64)

    @property
    def beats(self) -> list[Beat]:
        return self.beats_at(np.arange(len(self)))

    def beats_at(self, rows: np.ndarray) -> list[Beat]:
        at = rows.tolist()
        if missing := sorted(set(at) - self._beats.keys()):
            self._beats.update(zip(missing, self._fetch_beats(missing), strict=True))
        return [self._beats[row] for row in at]

    def _fetch_beats(self, rows: list[int]) -> list[Beat]:
        return self.source.average_beats([self.entries[row] for row in rows])

    def strips_at(self, rows: np.ndarray) -> Iterator["Strip"]:
        """Yield the strips of these rows. Each is read when it is needed, and none is kept."""
        from transforms.beats.strips import strip_of

        entries = [self.entries[row] for row in rows.tolist()]
        preprocessing = self.source.preprocessing(entries)
        for entry, recording in zip(entries, self.source.recordings(entries), strict=True):
            assert preprocessing
            yield strip_of(recording, self.source.beats(entry), preprocessing)

    def strips_to_average(self, rows: np.ndarray) -> Iterator["Strip"]:
        """Yield the strips from which a model that reads whole recordings derives the average beats."""
        return self.strips_at(rows)

    def moments_at(self, rows: np.ndarray, segment: Segment, leads: Sequence[str]) -> Moments:
        """The moments of rows of any shape. Strips are slow to read, so only those of the rows are."""
        if segment != STRIP:
            return self.moments(segment, leads).take(rows)
        wanted, places = np.unique(rows, return_inverse=True)
        missing = np.setdiff1d(wanted, list(self._strip_moments))
        for row, strip in zip(missing.tolist(), self.strips_at(missing), strict=True):
            self._strip_moments[row] = Moments.of(
                strip.leads, strip.without_wander(strip.microvolts)[strip.valid]
            )
        return Moments.stack([self._strip_moments[row] for row in wanted.tolist()], leads).take(places)

    def moments(self, segment: Segment, leads: Sequence[str]) -> Moments:
        key = (segment, tuple(leads))
        if key not in self._moments:
            self._moments[key] = (
                self.moments_at(np.arange(len(self)), segment, leads)
                if segment == STRIP
                else self._fetch_moments(segment, leads)
            )
        return self._moments[key]

    def _fetch_moments(self, segment: Segment, leads: Sequence[str]) -> Moments:
        return self.source.moments(self.entries, segment, leads)

    def take(self, rows: np.ndarray) -> "SubjectTable":
        at = rows.tolist()
        return SubjectTable([self.entries[row] for row in at], [self.classes[row] for row in at], self.source)

    def training(self, rows: np.ndarray, segment: Segment, seed: int) -> TrainingData:
        at = rows.tolist()
        return TrainingData(
            segment,
            [self.entries[row].subject for row in at],
            [self.classes[row] for row in at],
            lambda leads: self.moments_at(rows, segment, leads),
            lambda: self.beats_at(rows),
            seed=seed,
            strips=lambda: self.strips_at(rows),
        )

    def mix(self, rows: np.ndarray) -> dict[str, int]:
        return dict(Counter(self.classes[row] or UNCLASSIFIED for row in rows.tolist()))

    def with_noise(self, noise: Noise, clean: Collection[str]) -> "SubjectTable":
        """The same subjects with noise in every lead but the clean ones."""
        return _NoisySubjectTable(self, noise, clean) if noise.rms_uv else self

    def holding(self, beats: Sequence[Beat]) -> "SubjectTable":
        """The same subjects with these beats in place of the stored ones."""
        held = _HeldSubjectTable(self.entries, self.classes, self.source)
        held._beats = dict(enumerate(beats))
        return held


class _HeldSubjectTable(SubjectTable):
    """Its beats differ from the stored ones, so its moments come from those beats."""

    def _fetch_moments(self, segment: Segment, leads: Sequence[str]) -> Moments:
        return Moments.stack([Moments.of(leads, beat.samples(leads, segment)) for beat in self.beats], leads)

    def strips_at(self, rows: np.ndarray) -> Iterator["Strip"]:
        raise DataError(
            "two paired recordings are aligned on their average beats alone, so they give no strip to score "
            "and none for a model that must read a whole recording"
        )


class _NoisySubjectTable(_HeldSubjectTable):
    """Adds noise to the signals of another table as they are asked for."""

    has_noise = True

    def __init__(self, quiet: SubjectTable, noise: Noise, clean: Collection[str]) -> None:
        super().__init__(quiet.entries, quiet.classes, quiet.source)
        self._quiet, self._noise, self._clean = quiet, noise, clean

    def _fetch_beats(self, rows: list[int]) -> list[Beat]:
        pairs = zip(self._quiet.beats_at(np.array(rows)), rows, strict=True)
        return [self._noise.added_to(beat, self.entries[row], self._clean) for beat, row in pairs]

    def strips_at(self, rows: np.ndarray) -> Iterator["Strip"]:
        for row, strip in zip(rows.tolist(), self._quiet.strips_at(rows), strict=True):
            noise = self._noise.drawn(strip, self.entries[row], self._clean, STRIP)
            yield replace(strip, microvolts=strip.microvolts + noise)

    def strips_to_average(self, rows: np.ndarray) -> Iterator["Strip"]:
        """Every beat gets the noise of the average beat. Independent noise would be averaged away."""
        beats = self._quiet.beats_at(rows)
        for row, beat, strip in zip(rows.tolist(), beats, self._quiet.strips_at(rows), strict=True):
            drawn = self._noise.drawn(beat, self.entries[row], self._clean)
            noise = np.zeros(strip.microvolts.shape)
            for first in np.rint(strip.peaks).astype(int) - (beat.peak_row or 0):
                start, stop = max(first, 0), min(first + len(drawn), len(noise))
                noise[start:stop] = drawn[start - first : stop - first]
            yield replace(strip, microvolts=strip.microvolts + noise)
