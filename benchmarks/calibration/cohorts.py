"""Simulated cohorts, drawn with replacement from real subjects, so that their errors have real tails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from benchmarks.common import SHARED
from transforms import read_cohort
from transforms.beat import Beat, Segment
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort, Entry, Source
from transforms.cohorts.population import classify
from transforms.cohorts.presets import CORE, PRESETS
from transforms.leads import INDEPENDENT_8
from transforms.moments import Moments

#: An entry's key is its place in the cohort times this, plus its place in the population.
_KEYS = 100_000


@dataclass(frozen=True)
class Population:
    """It also serves as the source of signals for every cohort that is drawn from it."""

    beats: Sequence[Beat]
    classes: np.ndarray

    @classmethod
    def of_ptb_xl(cls) -> "Population":
        folder = SHARED / "data" / "ptb-xl-100hz"
        cohort = read_cohort(folder, labels=folder / "labels.csv")
        members = classify(cohort.entries, {name: PRESETS["scp"].classes[name] for name in CORE}).members
        beats = cohort.source.average_beats([entry for each in members.values() for entry in each])
        return cls(beats, np.repeat(list(members), [*map(len, members.values())]))

    @cached_property
    def qrst(self) -> Moments:
        return Moments.stack([Moments.of_beat(beat, "QRST") for beat in self.beats], INDEPENDENT_8)

    def draw(self, seed: int, sizes: Mapping[str, int], alike: bool = False) -> Cohort:
        """With ``alike``, every class is drawn from all subjects, so that no class differs from another."""
        rng, entries = np.random.default_rng(seed), list[Entry]()
        for name, size in sizes.items():
            for at in rng.choice(np.flatnonzero(alike | (self.classes == name)), size).tolist():
                subject = f"{len(entries):05d}"
                key, codes = len(entries) * _KEYS + at, frozenset([name])
                entries.append(Entry(key, subject, subject, INDEPENDENT_8, codes, simulated=True))
        return Cohort(entries, cast(Source, self), {name: Rule(any=(name,)) for name in sizes})

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments:
        assert segment == "QRST"
        return self.qrst.take(np.array([entry.key % _KEYS for entry in entries])).select(leads)

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]:
        return [self.beats[entry.key % _KEYS] for entry in entries]
