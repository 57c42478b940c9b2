"""Published ECG rules, applied to the amplitudes of a 12-lead beat. docs/methods.md has their sources."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from transforms.beat import Beat
from transforms.beats import measure
from transforms.leads import PRECORDIAL, STANDARD_12

#: The rows of ``amplitudes``.
WAVES = ("R", "S", "T", "ST at J", "ST at J+60")
_CONTIGUOUS = (*pairwise(PRECORDIAL), ("I", "aVL"), ("II", "aVF"), ("III", "aVF"), ("II", "III"))
#: An ST segment that rises by no more than this in 60 ms counts as horizontal. This limit is ours.
_LEVEL_UV = 25


def amplitudes(beat: Beat, leads: Sequence[str] = STANDARD_12) -> np.ndarray:
    """WAVES x the leads, in µV. S is a depth, and a Q deeper than the R counts as one, as in a QS."""
    measured = measure(beat).leads
    return np.transpose(
        [
            (x.r_uv, -min(x.s_uv, x.q_uv if -x.q_uv > x.r_uv else 0), x.t_uv, x.st_j_uv, x.st_j60_uv)
            for x in map(measured.__getitem__, leads)
        ]
    )


@dataclass(frozen=True)
class Readings:
    #: Subjects x WAVES x the 12 leads.
    microvolts: np.ndarray
    #: "female", "male" or "".
    sex: np.ndarray
    #: NaN where unknown.
    age: np.ndarray

    def of(self, wave: str, lead: str) -> np.ndarray:
        return self.microvolts[:, WAVES.index(wave), STANDARD_12.index(lead)]

    def transition(self) -> np.ndarray:
        """The number of the first chest lead whose R is at least its S; 7 if there is none."""
        tall = np.array([self.of("R", lead) >= np.maximum(self.of("S", lead), 1) for lead in PRECORDIAL])
        return np.where(tall.any(axis=0), tall.argmax(axis=0) + 1, 7)


@dataclass(frozen=True)
class Finding:
    title: str
    rule: str
    #: Per subject: 1 if present, 0 if absent, NaN if the rule cannot be applied.
    judge: Callable[[Readings], np.ndarray]


def _sokolow_lyon(x: Readings) -> np.ndarray:
    return x.of("S", "V1") + np.maximum(x.of("R", "V5"), x.of("R", "V6")) >= 3500


def _cornell(x: Readings) -> np.ndarray:
    above = x.of("R", "aVL") + x.of("S", "V3") > np.where(x.sex == "female", 2000, 2800)
    return np.where(x.sex == "", np.nan, above)


def _in_contiguous(holds: Callable[[str], np.ndarray]) -> np.ndarray:
    return np.any([holds(first) & holds(second) for first, second in _CONTIGUOUS], axis=0)


def _st_elevation(x: Readings) -> np.ndarray:
    v2_v3 = np.select([x.sex == "female", (x.sex == "male") & (x.age < 40)], [150, 250], 200)
    return _in_contiguous(lambda lead: x.of("ST at J", lead) >= (v2_v3 if lead in ("V2", "V3") else 100))


def _st_depression(x: Readings) -> np.ndarray:
    def depressed(lead: str) -> np.ndarray:
        j, later = x.of("ST at J", lead), x.of("ST at J+60", lead)
        return (np.maximum(j, later) <= -50) & (later - j <= _LEVEL_UV)

    return _in_contiguous(depressed)


FINDINGS = {
    "sokolow_lyon": Finding("Sokolow-Lyon", "S in V1 plus R in V5 or V6 of at least 3.5 mV", _sokolow_lyon),
    "cornell": Finding(
        "Cornell", "R in aVL plus S in V3 above 2.8 mV in men or 2.0 mV in women; needs the sex", _cornell
    ),
    "st_elevation": Finding(
        "ST elevation",
        "at J in two contiguous leads: 100 µV, but in V2 and V3 150 µV in women, 250 µV in men under 40 "
        "and otherwise 200 µV",
        _st_elevation,
    ),
    "st_depression": Finding(
        "ST depression",
        f"50 µV at J and at J+60 ms in two contiguous leads, rising by at most {_LEVEL_UV} µV in between",
        _st_depression,
    ),
    "early_transition": Finding("Early R/S transition", "R reaches S by V2", lambda x: x.transition() <= 2),
    "late_transition": Finding(
        "Late R/S transition", "R does not reach S by V4", lambda x: x.transition() >= 5
    ),
}
