"""How each subject steers the least-squares baseline, and so the errors of everyone else.

The spread of the subjects' errors misses this part of the sampling error. For a model that is close to
least squares it is the larger part of the uncertainty in their difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.estimates import Estimates
from transforms.evaluation.statistics import TIE, with_lead_mean
from transforms.methods.least_squares import regress, solve, squared_errors
from transforms.moments import Moments

LEAST_SQUARES = "least squares"


@dataclass(frozen=True, eq=False)
class Steering:
    """The influence function of least squares, which a jackknife would approach with many refits."""

    #: Subjects x basis x targets: how each moves the weights, and how the weights move their own RMSE.
    steps: np.ndarray
    gradients: np.ndarray
    #: Subjects x targets, with the fit on everyone.
    rmse_uv: np.ndarray

    @classmethod
    def of(cls, moments: Moments, size: int) -> "Steering":
        """From each subject's moments, whose first ``size`` leads are the basis."""
        coefficients, grams = regress(moments.total(), size), moments.products[:, :size, :size]
        residuals = moments.products[:, :size, size:] - grams @ coefficients[:-1]
        rmse_uv = np.sqrt(squared_errors(moments, coefficients) / moments.count[:, None])
        total = moments.count.sum()
        steps = solve(grams.sum(axis=0) / total, np.eye(size)) @ residuals / total
        gradients = -residuals / (moments.count[:, None] * np.maximum(rmse_uv, TIE))[:, None]
        return cls(steps, gradients, rmse_uv)

    def means(self, rmse_uv: np.ndarray, members: np.ndarray) -> Estimates:
        """The mean of the baseline's errors in a group, with a deviation for every subject of the cohort.

        ``rmse_uv`` is subjects x (the targets, then their mean), in any segment.
        """
        found = Estimates.of_means(np.where(members[:, None], rmse_uv, np.nan))
        return Estimates(found.value, found.deviations + found.value * self._shares(members))

    def widen(
        self, means: Estimates, contenders: Sequence[ContenderScores], rows: np.ndarray, leads: Sequence[str]
    ) -> Estimates:
        """As a Judgement asks of a ``Refitting``: ``means`` are over all targets, for the given rows."""
        members, deviations = np.zeros(len(self.steps), bool), np.zeros((len(self.steps), len(contenders)))
        members[rows], deviations[rows] = True, means.deviations
        at = [each.method for each in contenders].index(LEAST_SQUARES)
        deviations[:, at] += means.value[at] * self._shares(members)[:, -1]
        return Estimates(means.value, deviations)

    def _shares(self, members: np.ndarray) -> np.ndarray:
        """Subjects x (targets, then their mean): the share by which each moves the group's mean RMSE."""
        moved_uv = with_lead_mean(np.einsum("sbt,bt->st", self.steps, self.gradients[members].mean(axis=0)))
        return moved_uv / np.maximum(with_lead_mean(self.rmse_uv[members]).mean(axis=0), TIE)
