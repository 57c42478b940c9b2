"""The one rule by which every protocol reaches its verdict.

A contender is worse than another if the interval of their paired difference excludes zero and the
difference reaches the margin. It is equivalent to the leader if their interval lies within the margin.
Otherwise there are too few subjects to tell.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.statistics import ALPHA

#: With fewer subjects an interval cannot be trusted, so nothing is decided.
FEWEST_SUBJECTS = 8
_DRAWS = 2000
#: A standard error of a log ratio below this is rounding error.
_EXACT = 1e-9
#: Contenders this close give the same output, which even a few subjects can show.
_IDENTICAL_PERCENT = 1e-3
#: A study that should decide four times in five needs a difference this many times its interval's reach.
_FOR_POWER = 1.43

Outcome = Literal["better", "worse", "equivalent", "undecided"]
Standing = Literal["leader", "worse", "equivalent", "undecided"]


def judge(percent: Interval, margin_percent: float) -> Outcome:
    """How a contender stands against another, given by how many percent its error is the larger."""
    if percent.high < margin_percent and percent.low > -margin_percent:
        return "equivalent"
    if percent.low > 0 and percent.value >= margin_percent:
        return "worse"
    if percent.high < 0 and percent.value <= -margin_percent:
        return "better"
    return "undecided"


@dataclass(frozen=True)
class Ranking:
    """Contenders, by their positions, against the one with the lowest score."""

    #: The leader first.
    order: list[int]
    #: By how many percent each one's score is above the leader's. The intervals hold all at once,
    #: whichever contender leads, and so allow for the picking.
    gaps: list[Interval]
    standing: list[Standing]
    #: For each that is worse: a contender that beats it, which is the leader where possible, and their gap.
    losses: dict[int, tuple[int, Interval]]
    margin_percent: float

    @property
    def leader(self) -> int:
        return self.order[0]

    @property
    def best(self) -> list[int]:
        """The leader, and every other contender that is not shown to be worse than another."""
        return [at for at in self.order if self.standing[at] != "worse"]

    def those(self, standing: Standing) -> list[int]:
        return [at for at in self.order if self.standing[at] == standing]

    def growth_needed(self, contender: int) -> float:
        """How many times as many subjects would probably decide it, if its gap stays as it is."""
        gap, margin = self.gaps[contender], self.margin_percent
        room = gap.value if gap.value >= margin else max(margin - gap.value, margin / 2)
        return float((_FOR_POWER * (gap.high - gap.low) / 2 / room) ** 2)


def rank(errors: Estimates, margin_percent: float, subjects: int = FEWEST_SUBJECTS) -> Ranking:
    """Rank contenders by their mean errors on the same ``subjects``."""
    return rank_by_worst(errors.log()[:, None], margin_percent, subjects)


def rank_by_worst(costs: Estimates, margin_percent: float, subjects: int = FEWEST_SUBJECTS) -> Ranking:
    """Rank contenders by their largest cost. ``costs`` is (contenders x classes), as logarithms of ratios.

    The intervals are Tukey's, for all pairs at once, with the critical value found by simulation.
    """
    worst = _largest(costs)
    order = np.argsort(worst.value.round(9), kind="stable").tolist()
    known = np.isfinite(costs.deviations).all()
    shifts = (costs.value + _noise(costs)).max(axis=-1) - worst.value if known else worst.value[None] * np.nan
    alpha = _alpha_for_all_pairs(shifts) if known else ALPHA

    def above(other: int) -> list[Interval]:
        gap, spread = worst - worst[other], _spread(shifts - shifts[:, [other]])
        reach = special.stdtrit(gap.degrees_of_freedom, 1 - alpha / 2) * spread
        return [*map(Interval, *Interval(gap.value, gap.value - reach, gap.value + reach).as_percent())]

    losses: dict[int, tuple[int, Interval]] = {}
    for other in order[:-1] if subjects >= FEWEST_SUBJECTS else ():
        for at, gap in enumerate(above(other)):
            if judge(gap, margin_percent) == "worse":
                losses.setdefault(at, (other, gap))
    gaps = above(order[0])

    def standing(at: int) -> Standing:
        if at == order[0] or at in losses:
            return "worse" if at in losses else "leader"
        trusted = subjects >= FEWEST_SUBJECTS or gaps[at].high < _IDENTICAL_PERCENT
        return "equivalent" if trusted and judge(gaps[at], margin_percent) == "equivalent" else "undecided"

    return Ranking(order, gaps, [*map(standing, range(len(order)))], losses, margin_percent)


def largest_costs(costs: Estimates, picked_among: list[int]) -> Interval:
    """Each contender's largest cost to any class, in percent. ``costs`` is as for ``rank_by_worst``.

    The lower end allows for the worst class having been picked, and the upper end for the contender
    having been picked as the cheapest of ``picked_among``.
    """
    classes = max(costs.value.shape[1], 1)
    low = costs.interval(ALPHA / classes).low.max(axis=-1)
    high = costs.interval(_alpha_for_the_lowest(_largest(costs)[picked_among])).high.max(axis=-1)
    return Interval(costs.value.max(axis=-1), low, high).as_percent()


def _largest(costs: Estimates) -> Estimates:
    return costs[np.arange(len(costs.value)), costs.value.argmax(axis=-1)]


def _noise(estimates: Estimates) -> np.ndarray:
    """Draws x the estimates' shape: normal errors whose covariance is exactly that of the estimates."""
    root = np.linalg.qr(estimates.deviations.reshape(len(estimates.deviations), -1), mode="r")
    half = np.linalg.qr(np.random.default_rng(0).standard_normal((max(_DRAWS // 2, len(root)), len(root))))[0]
    return (np.vstack([half, -half]) * np.sqrt(len(half)) @ root).reshape(-1, *estimates.value.shape)


def _spread(shifts: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(shifts**2, axis=0))


def _standardised(shifts: np.ndarray) -> np.ndarray:
    spread = _spread(shifts)
    return shifts / np.where(spread > _EXACT, spread, np.inf)


def _alpha_for_all_pairs(shifts: np.ndarray) -> float:
    """The chance of a miss that each pair's interval may have, if all are to hold 95 times in 100."""
    if shifts.shape[1] <= 2:
        return ALPHA
    pairs = (shifts[:, at + 1 :] - shifts[:, [at]] for at in range(shifts.shape[1] - 1))
    largest = np.max([np.abs(_standardised(each)).max(axis=1) for each in pairs], axis=0)
    return min(2 * float(special.ndtr(-np.quantile(largest, 1 - ALPHA))), ALPHA)


def _alpha_for_the_lowest(candidates: Estimates) -> float:
    if len(candidates.value) < 2 or not np.isfinite(candidates.deviations).all():
        return ALPHA
    luckiest = _standardised(_noise(candidates)).max(axis=1)
    return min(2 * float(special.ndtr(-np.quantile(luckiest, 1 - ALPHA / 2))), ALPHA)
