"""What can go wrong with the basis leads in use: noise, and a chest electrode that is out of place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from transforms.beat import Beat
from transforms.beats.strips import Strip
from transforms.leads import PRECORDIAL, lead_columns

NOISE_LEVELS_UV = (10, 25, 50)
#: A shifted electrode lies this share of the way to its neighbour.
_SHIFT = 0.5
#: Robustness is measured on at most this many subjects, drawn at random.
MOST_DISTURBED = 300
METHODS = (
    "For robustness, white noise was added to each basis lead independently, and each chest electrode of the "
    "basis was in turn shifted halfway toward a neighbour. A shifted lead was the mean of its own and the "
    "neighbour's recorded lead, which only approximates a real displacement."
)
Signal = TypeVar("Signal", Beat, Strip)


@dataclass(frozen=True)
class Disturbance:
    #: How its metrics begin in the result rows.
    name: str
    title: str
    noise_uv: float = 0.0
    #: The chest lead that is shifted, and the neighbour toward which.
    shift: tuple[str, str] | None = None

    def applied(self, signal: Signal, basis: Sequence[str], noise: np.ndarray | None) -> Signal:
        """A copy whose basis leads are disturbed. ``noise`` is samples x basis, of 1 µV RMS."""
        samples = signal.microvolts.copy()
        if self.shift:
            own, neighbour = lead_columns(signal.leads, self.shift)
            samples[:, own] += _SHIFT * (samples[:, neighbour] - samples[:, own])
        elif noise is not None:
            samples[:, lead_columns(signal.leads, basis)] += self.noise_uv * noise
        return replace(signal, microvolts=samples)


def disturbances_for(basis: Sequence[str], recorded: Sequence[str]) -> list[Disturbance]:
    """Each level of noise, and each shift of a chest electrode of the basis toward a recorded neighbour."""
    found = [Disturbance(f"noise_{uv}uv", f"Noise of {uv} µV RMS", noise_uv=uv) for uv in NOISE_LEVELS_UV]
    for at, lead in enumerate(PRECORDIAL):
        for other in (
            (*PRECORDIAL[max(at - 1, 0) : at], *PRECORDIAL[at + 1 : at + 2]) if lead in basis else ()
        ):
            if other in recorded:
                name, title = f"shift_{lead}_to_{other}".lower(), f"{lead} shifted halfway to {other}"
                found.append(Disturbance(name, title, shift=(lead, other)))
    return found
