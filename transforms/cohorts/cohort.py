"""The recordings that an experiment may use, and how it fetches their signals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from transforms.beat import Beat, Segment
from transforms.cohorts.classes import Rule
from transforms.leads import STANDARD_LAYOUT
from transforms.methods.transformation import Transformation
from transforms.moments import Moments
from transforms.recording import Recording

if TYPE_CHECKING:
    from transforms.beats import Beats, Preprocessing, Signature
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
    #: The fold that its labels give, such as PTB-XL's ``strat_fold``.
    fold: int | None = None
    #: The name of the data set that it came from, or "".
    source: str = ""
    #: The kinds of its quality flags, sorted: keys of ``transforms.beats.FLAG_TITLES``.
    flags: tuple[str, ...] = ()

    @property
    def placement(self) -> str:
        """The layout that its named leads (I, V2, ...) belong to."""
        return STANDARD_LAYOUT if self.is_map else self.layout


class Source(Protocol):
    """Signals by entry, in the order asked for. Average and single beats share one analysis rate."""

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments: ...

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]: ...

    def single_beats(self, entry: Entry, count: int) -> list[Beat]:
        """The first ``count`` usable beats, in order; fewer if there are not so many."""

    def recordings(self, entries: Sequence[Entry]) -> Iterator[Recording]:
        """Each entry's whole signal as its analysis saw it: corrected, unfiltered and at its own rate."""

    def beats(self, entry: Entry) -> "Beats":
        """Every detected beat, in samples of the entry's recording, with the reason if it was left out."""

    def preprocessing(self, entries: Sequence[Entry]) -> "Preprocessing | None":
        """How these entries were conditioned before averaging, or None if that is not known."""

    def signatures(self, entries: Sequence[Entry]) -> "list[Signature | None]":
        """What identifies each entry's signal at any rate and in any format; None if that is not known."""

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

    @property
    def preprocessing(self) -> "Preprocessing | None":
        """How the signals were conditioned before their beats were averaged, or None if that is not known."""
        return self.source.preprocessing(self.entries)
