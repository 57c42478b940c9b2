"""The recordings that an experiment may use, and how it fetches their signals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from transforms.beat import Beat, Segment
from transforms.cohorts.classes import Rule
from transforms.leads import STANDARD_LAYOUT
from transforms.methods.transformation import Transformation
from transforms.moments import Moments

if TYPE_CHECKING:
    from transforms.layouts import Layout


class Entry(NamedTuple):
    """One accepted, measurable recording."""

    #: Identifies it to the source. No draw or order may depend on its value.
    key: int
    name: str
    subject: str
    #: The leads of its average beat.
    leads: tuple[str, ...]
    codes: frozenset[str] = frozenset()
    sex: str = ""
    age: float | None = None
    layout: str = STANDARD_LAYOUT
    #: A body-surface map also carries the standard 12 leads, derived from its electrodes.
    is_map: bool = False
    visit: str = ""
    sequence: int | None = None
    pair: str = ""
    #: Beats that were fit for averaging.
    usable_beats: int = 0
    simulated: bool = False
    fingerprint: str = ""
    #: The class that a saved training set drew it for. It stays there, whatever else it fits.
    drawn_as: str = ""

    @property
    def placement(self) -> str:
        """The layout that its named leads (I, V2, ...) belong to."""
        return STANDARD_LAYOUT if self.is_map else self.layout


class Source(Protocol):
    """Signals by entry, always at one analysis rate and in the order asked for."""

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments: ...

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]: ...

    def single_beats(self, entry: Entry, count: int) -> list[Beat]:
        """The first ``count`` usable beats, in order; fewer if there are not so many."""

    def beat_times_s(self, entry: Entry) -> Sequence[float]:
        """When each detected beat falls, on the recording's own clock."""

    def heart_rates_bpm(self, entries: Sequence[Entry]) -> list[float | None]: ...

    def layout(self, name: str) -> "Layout": ...

    def matrix(self, name: str) -> Transformation:
        """A built-in matrix, or one from the study's library."""


@dataclass(frozen=True)
class Cohort:
    entries: Sequence[Entry]
    source: Source
    #: The study's own classes, for a spec that defines none.
    classes: Mapping[str, Rule] = field(default_factory=dict)
