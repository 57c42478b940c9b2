"""How often intervals hold the truth, and how often verdicts are false."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transforms.evaluation.costs import ClassCosts
from transforms.evaluation.estimates import Interval
from transforms.evaluation.verdict import Ranking


class Finding(NamedTuple):
    what: str
    percent: float
    #: The range that it should lie in.
    target: tuple[float, float]
    detail: str = ""

    def __str__(self) -> str:
        missed = "" if self.target[0] <= round(self.percent) <= self.target[1] else "  MISSED"
        return f"  {self.what:<58}{self.percent:5.1f}%{self.detail}{missed}"


def coverage(what: str, intervals: Sequence[Interval], truth: np.ndarray | None = None) -> Finding:
    """From one Interval a cohort. Without a ``truth``, the mean of the cohorts' estimates stands for it."""
    value, low, high = (np.array(each).reshape(len(intervals), -1) for each in zip(*intervals, strict=True))
    truth = value.mean(axis=0) if truth is None else np.reshape(truth, (-1, value.shape[1]))
    # A class's cost under its own matrix is zero by definition.
    shares = 100 * ((low <= truth) & (truth <= high)).mean(axis=0)[(high > low).any(axis=0)]
    detail = f" ({shares.min():.0f} to {shares.max():.0f} over {len(shares)})" if len(shares) > 1 else ""
    return Finding(f"Covers: {what}", shares.mean(), (92, 98), detail)


def false_share(what: str, false: Sequence[bool]) -> Finding:
    return Finding(f"False: {what}", 100 * float(np.mean(false)), (0, 6))


def ranking_findings(rankings: Sequence[Ranking], scores: np.ndarray) -> list[Finding]:
    """``scores`` are the contenders' true scores. The gaps' intervals claim to hold all at once."""
    held, misranked = [], []
    for each in rankings:
        truth, (_, low, high) = 100 * (scores / scores[each.leader] - 1), np.transpose(each.gaps)
        held.append(np.all((low <= truth + 1e-9) & (truth - 1e-9 <= high)))
        misranked.append(
            any(scores[at] <= scores[winner] * (1 + 1e-9) for at, (winner, _) in each.losses.items())
        )
    return [
        Finding("Covers: all gaps to the picked leader at once", 100 * float(np.mean(held)), (92, 98)),
        false_share("one is called worse than another that is no better", misranked),
    ]


def cost_findings(costs: Sequence[ClassCosts], alike: bool = False) -> list[Finding]:
    """With ``alike`` the classes do not differ, so every training set of one size costs exactly nothing."""
    ratios = np.mean([x.rmse_uv.value for x in costs], axis=0) / np.mean(
        [x.own_uv.value for x in costs], axis=0
    )
    ratios = np.ones_like(ratios) if alike else ratios
    largest = 100 * (ratios.max(axis=1) - 1)
    leaders = [each.ranking.leader for each in costs]
    picked = [each.largest.at(at) for each, at in zip(costs, leaders, strict=True)]
    return [
        coverage("a class's cost", [each.percent for each in costs], 100 * (ratios - 1)),
        coverage("the picked leader's largest cost", picked, largest[leaders]),
        *ranking_findings([each.ranking for each in costs], ratios.max(axis=1)),
    ]
