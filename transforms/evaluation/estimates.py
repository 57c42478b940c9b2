"""Estimates that carry their sampling error, so that any difference or ratio of them has an interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from transforms.evaluation.statistics import ALPHA, TIE, undefined_is_nan

#: Where an interval needs refitting, the subjects are dealt into this many groups, and each is left out once.
JACKKNIFE_GROUPS = 20
#: In a ratio, a smaller error counts as this one, so that two exact fits are a tie.
_LEAST_ERROR_UV = 0.01


class Interval(NamedTuple):
    """An estimate and the ends of its confidence interval. The three are numbers, or arrays of one shape."""

    value: Any
    low: Any
    high: Any

    def at(self, index: Any) -> "Interval":
        return Interval(*(each[index] for each in self))

    def as_percent(self) -> "Interval":
        """From the logarithm of a ratio, the percentage by which that ratio exceeds 1."""
        with np.errstate(over="ignore"):
            return Interval(*(100 * np.expm1(each) for each in self))

    def inverted(self) -> "Interval":
        """From how many percent A is above B, how many percent B is below A."""
        return Interval(*(100 - 1e4 / (100 + each) for each in self))


@dataclass(frozen=True, eq=False)
class Estimates:
    """An array of estimates from the same subjects."""

    value: np.ndarray
    #: One row for each subject, or each jackknife group, with its part of the sampling error.
    #: The covariance of two estimates is the sum of the products of their deviations.
    deviations: np.ndarray

    @classmethod
    def of_means(cls, values: np.ndarray) -> "Estimates":
        """The means of (subjects x ...). A NaN is a subject without that value."""
        known = ~np.isnan(values)
        count = known.sum(axis=0)
        with undefined_is_nan():
            mean = np.nansum(values, axis=0) / count
            return cls(mean, np.where(known, values - mean, 0.0) / np.sqrt(count * (count - 1)))

    @classmethod
    def of_jackknife(cls, value: np.ndarray, without: np.ndarray) -> "Estimates":
        """``without`` is (groups x ...): the estimates worked out again without each group of subjects."""
        groups = len(without)
        return cls(value, (without.mean(axis=0) - without) * np.sqrt((groups - 1) / groups))

    @classmethod
    def stack(cls, each: Sequence["Estimates"]) -> "Estimates":
        return cls(np.stack([x.value for x in each]), np.stack([x.deviations for x in each], axis=1))

    def __getitem__(self, index: Any) -> "Estimates":
        index = index if isinstance(index, tuple) else (index,)
        return Estimates(self.value[index], self.deviations[(slice(None), *index)])

    def __sub__(self, other: "Estimates") -> "Estimates":
        value = self.value - other.value
        ours, theirs = (np.moveaxis(each.deviations, 0, -1) for each in (self, other))
        return Estimates(value, np.moveaxis(ours - theirs, -1, 0))

    def log(self) -> "Estimates":
        """The logarithms of errors, whose differences are ratios."""
        value = np.maximum(self.value, _LEAST_ERROR_UV)
        return Estimates(np.log(value), self.deviations / value * (self.value >= _LEAST_ERROR_UV))

    @property
    def error(self) -> np.ndarray:
        """The standard errors."""
        return np.sqrt(np.sum(self.deviations**2, axis=0))

    @property
    def degrees_of_freedom(self) -> np.ndarray:
        """One less than the subjects or groups, and fewer still where a few of them carry most of the error.

        A variance from a long-tailed sample is as uncertain as one from a smaller normal sample
        (Satterthwaite), and the errors of derived leads have long tails.
        """
        squares, count = self.deviations**2, np.count_nonzero(self.deviations, axis=0)
        with undefined_is_nan():
            kurtosis = count * np.sum(squares**2, axis=0) / np.sum(squares, axis=0) ** 2
            return np.fmax(np.fmin(count - 1, 2 * count / np.maximum(kurtosis - 1, TIE)), 1)

    def interval(self, alpha: float = ALPHA) -> Interval:
        """Intervals that each miss the truth with chance ``alpha``. One subject gives none: NaN."""
        reach = special.stdtrit(self.degrees_of_freedom, 1 - alpha / 2) * self.error
        return Interval(self.value, self.value - reach, self.value + reach)

    def positive_interval(self, alpha: float = ALPHA) -> Interval:
        """For errors, which are skewed: the intervals are even on the logarithmic scale."""
        logs = self.log().interval(alpha)
        return Interval(self.value, *(self.value * np.exp(end - logs.value) for end in logs[1:]))

    def percent_over(self, baseline: "Estimates", alpha: float = ALPHA) -> Interval:
        """By how many percent these errors exceed the baseline's, on the same subjects."""
        return (self.log() - baseline.log()).interval(alpha).as_percent()

    def p_value(self) -> np.ndarray:
        """The two-sided p that goes with ``interval``, of the value being zero."""
        with undefined_is_nan():
            t = np.where(np.abs(self.value) <= TIE, 0.0, np.abs(self.value) / self.error)
        return 2 * special.stdtr(self.degrees_of_freedom, -t)
