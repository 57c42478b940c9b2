"""Lead systems as weighted sums of a map's channels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from transforms.beat import Beat, Segment
from transforms.cohorts.cohort import Entry, Source
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.lead_sets import LeadSet
from transforms.layouts import BUILT_IN, Layout
from transforms.layouts.surface import Surface, surface_of
from transforms.leads import LEAD_SETS, STANDARD_12, STANDARD_LAYOUT, lead_columns
from transforms.moments import Moments

#: Cross products fetched at once. A map has thousands, so a cohort's are never held together.
_BLOCK_VALUES = 500_000
_BLOCK_BEATS = 32
#: Weights that differ by less than this make the same lead.
_EXACT = 1e-4


@dataclass(frozen=True, eq=False)
class System:
    name: str
    #: Only the electrodes and leads that it records.
    layout: Layout
    #: The map's channels x its leads.
    wiring: np.ndarray
    #: The standard leads that it does not fix exactly.
    scored: tuple[str, ...]
    #: Whether it was designed here, from the training maps.
    is_new: bool = False

    @property
    def leads(self) -> tuple[str, ...]:
        return tuple(self.layout.leads)

    @cached_property
    def lead_set(self) -> LeadSet:
        """Its leads carry its name, since another system, or the standard, may use the same names."""
        return LeadSet(self.name, tuple(f"{self.name}/{lead}" for lead in self.leads), self.scored)


@dataclass(frozen=True)
class MapSpace:
    """The stored channels of one layout's maps, and the systems that can be wired from them."""

    layout: Layout

    @cached_property
    def surface(self) -> Surface:
        return surface_of(self.layout)

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """``Surface.sources`` come first."""
        return tuple(dict.fromkeys((*self.layout.torso_leads, "I", "II", *STANDARD_12)))

    @cached_property
    def electrodes(self) -> list[str]:
        """One for each of the first channels."""
        return [self.layout.channels[lead] for lead in self.layout.torso_leads]

    def columns(self, leads: Sequence[str]) -> np.ndarray:
        """Channels x leads that are channels themselves."""
        return np.eye(len(self.channels))[:, lead_columns(self.channels, leads)]

    def padded(self, weights: np.ndarray) -> np.ndarray:
        """Weights on the first channels, as weights on all."""
        return np.pad(weights, ((0, len(self.channels) - len(weights)), (0, 0)))

    def reduced(self, name: str) -> System:
        basis, targets = LEAD_SETS[name]
        standard = BUILT_IN[STANDARD_LAYOUT]
        leads = {lead: standard.leads[lead] for lead in basis}
        used = {*standard.reference, *(electrode for weights in leads.values() for electrode in weights)}
        electrodes = {electrode: at for electrode, at in standard.electrodes.items() if electrode in used}
        return System(
            name, replace(standard, electrodes=electrodes, leads=leads), self.columns(basis), targets
        )

    def derived(self, name: str, layout: Layout, is_new: bool = False) -> System:
        wiring = self.surface.lead_weights(layout)
        missed = self._standard - wiring @ np.linalg.lstsq(wiring, self._standard, rcond=_EXACT**2)[0]
        gaps = np.linalg.norm(missed, axis=0)
        scored = tuple(lead for lead, gap in zip(STANDARD_12, gaps, strict=True) if gap > _EXACT)
        if not scored:
            raise DataError(f"{name} fixes all 12 leads exactly, so there is nothing to score")
        return System(name, layout, self.padded(wiring), scored, is_new)

    def bipolar(self, name: str, title: str, pairs: Mapping[str, Sequence[int]]) -> System:
        """A new system: lead -> its positive and negative electrode, by position among the map's."""
        leads = {
            lead: {self.electrodes[plus]: 1.0, self.electrodes[minus]: -1.0}
            for lead, (plus, minus) in pairs.items()
        }
        used = sorted({at for pair in pairs.values() for at in pair})
        electrodes = {self.electrodes[at]: self.layout.electrodes[self.electrodes[at]] for at in used}
        layout = Layout(name, title, electrodes, leads)
        # Other maps give other sites, and a matrix must not take their layout for its own.
        return self.derived(name, replace(layout, name=f"{name}-{layout.fingerprint[:6]}"), is_new=True)

    @cached_property
    def _standard(self) -> np.ndarray:
        return self.surface.lead_weights(BUILT_IN[STANDARD_LAYOUT])


@dataclass(frozen=True, eq=False)
class Wired:
    """Maps as other leads. It serves a SubjectTable as its source of moments and average beats."""

    source: Source
    channels: Sequence[str]
    leads: Sequence[str]
    #: Channels x leads.
    wiring: np.ndarray
    _held: dict[tuple[Segment, tuple[int, ...]], Moments] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, source: Source, space: MapSpace, systems: Sequence[System]) -> "Wired":
        """The standard 12 leads, then those of every system."""
        leads = STANDARD_12 + tuple(lead for system in systems for lead in system.lead_set.basis)
        wiring = np.hstack([space.columns(STANDARD_12), *(system.wiring for system in systems)])
        return cls(source, space.channels, leads, wiring)

    def subject_table(self, maps: SubjectTable) -> SubjectTable:
        return SubjectTable(maps.entries, maps.classes, cast(Source, self))

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]:
        blocks = (entries[start : start + _BLOCK_BEATS] for start in range(0, len(entries), _BLOCK_BEATS))
        maps = (beat for block in blocks for beat in self.source.average_beats(block))
        leads = tuple(self.leads)
        return [replace(x, leads=leads, microvolts=x.samples(self.channels) @ self.wiring) for x in maps]

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments:
        key = segment, tuple(entry.key for entry in entries)
        if key not in self._held:
            maps = in_blocks(self.source, entries, segment, self.channels)
            wired = [block.combine(self.leads, self.wiring) for block in maps]
            self._held[key] = Moments(
                tuple(self.leads),
                np.concatenate([block.count for block in wired]),
                np.concatenate([block.sums for block in wired]),
                np.concatenate([block.products for block in wired]),
            )
        return self._held[key].select(leads)


def in_blocks(
    source: Source, entries: Sequence[Entry], segment: Segment, channels: Sequence[str]
) -> Iterator[Moments]:
    """The entries' moments, a few entries at a time."""
    step = max(_BLOCK_VALUES // len(channels) ** 2, 1)
    for start in range(0, len(entries), step):
        yield source.moments(entries[start : start + step], segment, channels)


def pool_maps(source: Source, entries: Sequence[Entry], segment: Segment, channels: Sequence[str]) -> Moments:
    totals = [block.total() for block in in_blocks(source, entries, segment, channels)]
    return Moments.stack(totals, channels).total()
