"""Training examples: short stretches of strips, varied as patients and carts vary."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from transforms.leads import FRONTAL, INDEPENDENT_8, PRECORDIAL
from transforms.methods.network.blending import Partners
from transforms.methods.network.completion import Completion, mixing
from transforms.methods.taps import sample_at

#: Many short windows teach more than a few long ones, whose beats are all alike.
WINDOWS = 56
SAMPLES = 128
#: The lead sets of common devices, each with its share of the examples. The rest are drawn at random.
COMMON_BASES = {
    ("I", "II", "V2", "V5"): 0.27,
    ("I", "II", "V3"): 0.1,
    ("I", "II"): 0.1,
    ("I",): 0.1,
    ("II",): 0.04,
    ("I", "II", "V2"): 0.03,
    ("I", "II", "V1", "V5"): 0.03,
}
#: Standard deviations: of the logarithms of speed and gains, and of an electrode's shift, as a share of
#: the way to its neighbour.
_SPEED, _GAIN, _LEAD_GAIN, _SHIFT = 0.1, 0.2, 0.05, 0.1
#: A gain that all leads share also drifts within a window, between so many knots. That changes the sizes
#: of a beat's waves against each other, and leaves the relation between the leads as it is.
_DRIFT, _KNOTS = 0.15, 7
_MOST_NOISE_UV = 15.0
#: The share of windows that are blended with another recording, where their rhythm allows it.
_BLENDED = 0.8


class Batch(NamedTuple):
    """Signals are windows x samples x sources."""

    inputs: np.ndarray
    flags: np.ndarray
    freedom: np.ndarray
    #: The sources in µV, and what least squares leaves unexplained of them.
    recorded: np.ndarray
    wanted: np.ndarray
    #: Windows x sources: least squares' usual RMSE, and how much the source's error counts.
    usual_uv: np.ndarray
    importance: np.ndarray


def random_basis(rng: np.random.Generator) -> tuple[str, ...]:
    """Independent standard leads that leave something to derive."""
    while True:
        frontal = [(), (FRONTAL[rng.integers(6)],), ("I", "II")][rng.choice(3, p=[0.15, 0.3, 0.55])]
        count = rng.choice(7, p=[0.12, 0.3, 0.24, 0.15, 0.09, 0.07, 0.03])
        basis = (*frontal, *(PRECORDIAL[at] for at in sorted(rng.permutation(6)[:count])))
        if 0 < len(basis) < len(INDEPENDENT_8):
            return basis


@lru_cache(maxsize=64)
def _stretching(length: int) -> np.ndarray:
    """The matrix that resamples so many samples to the length of a window."""
    return sample_at(np.eye(length), np.linspace(0, length - 1, SAMPLES)).astype(np.float32)


@cache
def _between_knots() -> np.ndarray:
    """Knots x samples: the weights that join values at evenly spread knots by straight lines."""
    distance = np.linspace(0, _KNOTS - 1, SAMPLES) - np.arange(_KNOTS)[:, None]
    return np.maximum(1 - np.abs(distance), 0)


class Examples:
    """Draws batches from strips (samples x sources) at the network's rate.

    Without a ``basis``, the sources are the eight independent leads and each window gets its own basis.
    """

    def __init__(
        self,
        strips: Sequence[np.ndarray],
        weights: np.ndarray,
        sources: Sequence[str],
        basis: Sequence[str] | None,
        variation: float = 1.0,
    ) -> None:
        self.sources, self.basis, self.variation = tuple(sources), basis, variation
        self.chances = weights / weights.sum()
        each = [strip.T.astype(float) @ strip / len(strip) for strip in strips]
        self.products = np.tensordot(self.chances, each, 1)
        self.strips, self._partners = strips, Partners(strips, self.chances)
        self._completed = cache(self._complete)

    def _complete(self, basis: tuple[str, ...]) -> tuple[np.ndarray, ...]:
        given = mixing(self.sources, basis)
        completion = Completion.of(self.products, given)
        derived = 1 - completion.flags[: len(self.sources)]
        usual = completion.residual_uv + 1
        # A basis with large errors would otherwise get most of the network's attention.
        importance = derived / max(derived @ usual, 1)
        return given @ completion.to_input, completion.flags, completion.freedom, usual, importance

    def _draw_basis(self, rng: np.random.Generator) -> tuple[str, ...]:
        if self.basis is not None:
            return tuple(self.basis)
        at = np.searchsorted(np.cumsum(list(COMMON_BASES.values())), rng.random())
        return list(COMMON_BASES)[at] if at < len(COMMON_BASES) else random_basis(rng)

    def _windows(self, rng: np.random.Generator) -> np.ndarray:
        chosen = rng.choice(len(self.strips), WINDOWS, p=self.chances)
        speeds = np.exp(rng.normal(0, _SPEED * self.variation, WINDOWS)).clip(0.7, 1.4)
        windows = []
        for at, speed, place in zip(chosen, speeds, rng.random(WINDOWS), strict=True):
            strip = self.strips[at]
            # Lengths are multiples of four, which keeps the number of matrices small.
            length = min(len(strip), 4 * round(speed * SAMPLES / 4))
            first = int(place * (len(strip) - length + 1))
            windows.append(_stretching(length) @ self._blended(at, first, length, rng))
        return np.array(windows)

    def _blended(self, at: int, first: int, length: int, rng: np.random.Generator) -> np.ndarray:
        own, (chance, place, share) = self.strips[at][first : first + length], rng.random(3).tolist()
        if chance >= _BLENDED * self.variation:
            return own
        other = self._partners.in_step(at, first, length, place)
        return own if other is None else own + share / 2 * (other - own)

    def _placements(self, rng: np.random.Generator) -> np.ndarray:
        """Windows x sources x sources: other gains, and chest electrodes moved toward a neighbour."""
        count = len(self.sources)
        change = np.tile(np.eye(count), (WINDOWS, 1, 1))
        shared = rng.normal(0, _SHIFT, WINDOWS)
        for at, lead in enumerate(PRECORDIAL):
            shift = (shared + rng.normal(0, _SHIFT, WINDOWS)) * self.variation
            for side in (-1, 1):
                near = PRECORDIAL[at + side] if 0 <= at + side < len(PRECORDIAL) else None
                if lead in self.sources and near in self.sources:
                    own, share = self.sources.index(lead), np.clip(side * shift, 0, 1)
                    change[:, self.sources.index(near), own] += share
                    change[:, own, own] -= share
        chest = np.isin(self.sources, PRECORDIAL)
        gains = rng.normal(0, _GAIN, (WINDOWS, 1)) + rng.normal(0, _LEAD_GAIN, (WINDOWS, count))
        gains += chest * rng.normal(0, _LEAD_GAIN, (WINDOWS, 1))
        return change * np.exp(gains * self.variation)[:, None]

    def batch(self, rng: np.random.Generator) -> Batch:
        signals = self._windows(rng) @ self._placements(rng).astype(np.float32)
        drift = rng.normal(0, _DRIFT * self.variation, (WINDOWS, _KNOTS)) @ _between_knots()
        signals *= np.exp(drift)[..., None]
        # From slightly sharper to as blunt as a 25 Hz low-pass filter.
        blur = rng.uniform(-0.08, 0.15, (WINDOWS, 1, 1)) * self.variation
        signals[:, 1:-1] += blur * np.diff(signals, 2, axis=1)
        noise_uv = _MOST_NOISE_UV * self.variation * rng.random((WINDOWS, 1, len(self.sources))) ** 3
        noise = rng.standard_normal(signals.shape, np.float32) * noise_uv
        each = [self._completed(self._draw_basis(rng)) for _ in range(WINDOWS)]
        to_input, flags, freedom, usual, importance = map(np.array, zip(*each, strict=True))
        parts = (signals + noise) @ to_input, flags, freedom, signals, signals @ freedom, usual, importance
        return Batch(*(part.astype(np.float32) for part in parts))
