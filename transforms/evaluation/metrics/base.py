"""What a metric is computed from: sums that the moments give, or the samples themselves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from transforms.beat import STRIP, Beat, Segment
from transforms.moments import Moments

if TYPE_CHECKING:
    from transforms.beats import Measurements
    from transforms.beats.strips import Strip


class Sums:
    """Sums over samples of recorded and derived leads, as quadratic forms in the moments.

    ``moments`` is stacked (... x subjects). ``recorded`` and ``derived`` are weights
    (... x leads + 1 x targets) on its leads and on a constant. Leading axes broadcast,
    and every sum is (... x subjects x targets).
    """

    def __init__(self, moments: Moments, recorded: np.ndarray, derived: np.ndarray) -> None:
        self.count = moments.count[..., None]
        self._moments = moments
        self._weights = {"recorded": recorded, "derived": derived, "error": derived - recorded}

    def total(self, signal: str) -> np.ndarray:
        """The sum of "recorded", "derived" or "error"."""
        weights = self._weights[signal]
        return self._moments.sums @ weights[..., :-1, :] + self.count * weights[..., -1:, :]

    def product(self, first: str, second: str) -> np.ndarray:
        """The sum of the products of two of those."""
        left, right = self._weights[first], self._weights[second]
        outer = left[..., :-1, None, :] * right[..., None, :-1, :]
        flat = self._moments.products.reshape(*self._moments.count.shape, -1)
        total = flat @ outer.reshape(*outer.shape[:-3], -1, outer.shape[-1])
        left_constant, right_constant = left[..., -1:, :], right[..., -1:, :]
        if left_constant.any() or right_constant.any():
            total += left_constant * self.total(second) + right_constant * self.total(first)
            total -= self.count * left_constant * right_constant
        return total

    def centred(self, first: str, second: str) -> np.ndarray:
        return self.product(first, second) - self.total(first) * self.total(second) / self.count


class SampleSums(Sums):
    """The same sums, one per lead, straight from (samples x leads)."""

    def __init__(self, recorded: np.ndarray, derived: np.ndarray) -> None:
        self.count = np.array(float(len(recorded)))
        self._samples = {"recorded": recorded, "derived": derived, "error": derived - recorded}

    def total(self, signal: str) -> np.ndarray:
        return self._samples[signal].sum(axis=0)

    def product(self, first: str, second: str) -> np.ndarray:
        return np.einsum("ij,ij->j", self._samples[first], self._samples[second])


@dataclass(frozen=True)
class Derivation:
    """One beat's scored leads, recorded and derived, with the same marks."""

    recorded: Beat
    derived: Beat

    def samples(self, segment: Segment) -> tuple[np.ndarray, np.ndarray]:
        rows = self.recorded.span(segment)
        return self.recorded.microvolts[rows], self.derived.microvolts[rows]

    @cached_property
    def measurements(self) -> "tuple[Measurements, Measurements]":
        from transforms.beats import measure

        return measure(self.recorded), measure(self.derived)


@dataclass(frozen=True)
class StripDerivation:
    """One strip's scored leads, recorded and derived, with the baseline removed from both."""

    recorded: "Strip"
    derived: "Strip"

    def samples(self) -> tuple[np.ndarray, np.ndarray]:
        """The recorded and the derived samples x leads, without the rows that fall in a gap."""
        rows = slice(None) if self.recorded.valid.all() else self.recorded.valid
        return self.recorded.microvolts[rows], self.derived.microvolts[rows]


@dataclass(frozen=True)
class Metric:
    """One number per subject and lead, from one of three functions. ``of_sums`` is the quickest."""

    title: str
    unit: str = ""
    of_sums: Callable[[Sums], np.ndarray] | None = None
    #: From a segment's recorded and derived samples x leads.
    of_samples: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    #: For a metric that needs a beat's marks, such as a wave's amplitude.
    of_beat: Callable[[Derivation], np.ndarray] | None = None

    @property
    def by_segment(self) -> bool:
        """False for a metric that is read from the average beat, whichever segment is scored."""
        return self.of_beat is None

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def decimals(self) -> int:
        return 1 if self.unit else 3

    def measure(
        self, derivation: Derivation | None, segment: Segment, strip: StripDerivation | None = None
    ) -> np.ndarray:
        """A value for each lead. Of the beat and the strip, only the one that is read must be given."""
        if self.of_beat:
            assert derivation
            return self.of_beat(derivation)
        if strip and segment == STRIP:
            samples = strip.samples()
        else:
            assert derivation
            samples = derivation.samples(segment)
        if self.of_sums:
            return self.of_sums(SampleSums(*samples))
        assert self.of_samples
        return self.of_samples(*samples)


def ratio(above: np.ndarray, below: np.ndarray, defined: np.ndarray) -> np.ndarray:
    """NaN where it is not defined."""
    return np.where(defined, above, np.nan) / np.where(defined, below, 1.0)
