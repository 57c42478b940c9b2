"""The subjects of one experiment, a recording each, with their signals fetched once."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from transforms.beat import Beat, Segment
from transforms.cohorts.cohort import Entry, Source
from transforms.cohorts.population import Population
from transforms.cohorts.sampling import generator
from transforms.methods.base import TrainingData
from transforms.moments import Moments

UNCLASSIFIED = "unclassified"


@dataclass(frozen=True)
class Noise:
    """White noise, independent in each lead. A beat gets the same whichever method reads it."""

    rms_uv: float
    seed: int

    def added_to(self, beat: Beat, entry: Entry, clean: Collection[str], number: int = 0) -> Beat:
        if not self.rms_uv:
            return beat
        rng = generator(self.seed, "noise", entry.subject, entry.name, number)
        sizes = [0.0 if lead in clean else self.rms_uv for lead in beat.leads]
        # Drawn in the order of the leads' names, so that a file's column order plays no part.
        noise = rng.standard_normal(beat.microvolts.shape)[:, np.argsort(np.argsort(beat.leads))]
        return replace(beat, microvolts=beat.microvolts + noise * sizes)


@dataclass(eq=False)
class SubjectTable:
    """Everything else refers to a subject by their row here."""

    entries: list[Entry]
    #: Per row: its class, or "".
    classes: list[str]
    source: Source
    _moments: dict[tuple[Segment, tuple[str, ...]], Moments] = field(default_factory=dict, init=False)
    _beats: dict[int, Beat] = field(default_factory=dict, init=False)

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
            fetched = self.source.average_beats([self.entries[row] for row in missing])
            self._beats.update(zip(missing, fetched, strict=True))
        return [self._beats[row] for row in at]

    def moments(self, segment: Segment, leads: Sequence[str]) -> Moments:
        key = (segment, tuple(leads))
        if key not in self._moments:
            self._moments[key] = self._fetch_moments(segment, leads)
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
            lambda leads: self.moments(segment, leads).take(rows),
            lambda: self.beats_at(rows),
            seed=seed,
        )

    def mix(self, rows: np.ndarray) -> dict[str, int]:
        return dict(Counter(self.classes[row] or UNCLASSIFIED for row in rows.tolist()))

    def with_noise(self, noise: Noise, clean: Collection[str]) -> "SubjectTable":
        """The same subjects with noise in every lead but the clean ones."""
        if not noise.rms_uv:
            return self
        pairs = zip(self.beats, self.entries, strict=True)
        return self.holding([noise.added_to(beat, entry, clean) for beat, entry in pairs])

    def holding(self, beats: Sequence[Beat]) -> "SubjectTable":
        """The same subjects with these beats in place of the stored ones."""
        held = _HeldSubjectTable(self.entries, self.classes, self.source)
        held._beats = dict(enumerate(beats))
        return held


class _HeldSubjectTable(SubjectTable):
    """Its beats differ from the stored ones, so its moments come from those beats."""

    def _fetch_moments(self, segment: Segment, leads: Sequence[str]) -> Moments:
        return Moments.stack([Moments.of(leads, beat.samples(leads, segment)) for beat in self.beats], leads)
