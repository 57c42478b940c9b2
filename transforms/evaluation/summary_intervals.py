"""95% intervals for summaries of scores. Subjects run along the first axis, and NaN is a missing score."""

import numpy as np
from scipy import special

from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.statistics import ALPHA, Summary, undefined_is_nan

#: Correlations lie so close to 1 that their shortfalls are measured in these parts of it.
_PARTS = 1e4
#: A small sample usually lacks the rare large errors, and then looks more certain than it is. So the
#: unfavourable end assumes at least these coefficients of variation, which are typical of real derived
#: leads: for a correlation's shortfall from 1, and for the squared deviations of errors.
_SHORTFALL_CV, _SQUARES_CV = 2.5, 3.5


def summary_intervals(
    values: np.ndarray, at_most_one: bool = False, least: float = -np.inf
) -> dict[str, Interval]:
    """An interval for each field of ``Summary``.

    The scores are errors, or else ``at_most_one``, like a correlation. No score can be below ``least``.
    """
    mean = mean_interval(values, at_most_one)
    found = (
        mean._replace(low=np.maximum(mean.low, least)),
        sd_interval(values),
        *(quantile_interval(values, share) for share in (0.5, 0.25, 0.75)),
    )
    return dict(zip(Summary._fields, found, strict=True))


def mean_interval(values: np.ndarray, at_most_one: bool = False) -> Interval:
    """Errors have a long upper tail and correlations a long lower one, and the interval leans that way."""
    if not at_most_one:
        return Estimates.of_means(values).positive_interval()
    value, low, high = Estimates.of_means(_PARTS * (1 - values)).positive_interval()
    high = np.maximum(high, value * _least_factor(_SHORTFALL_CV, np.sum(~np.isnan(values), axis=0)))
    return Interval(1 - value / _PARTS, 1 - high / _PARTS, 1 - low / _PARTS)


def sd_interval(values: np.ndarray) -> Interval:
    """From the jackknife's interval for the logarithm of the variance."""
    known = ~np.isnan(values)
    count = known.sum(axis=0)
    with undefined_is_nan():
        squares = np.where(known, values - np.nanmean(values, axis=0), 0) ** 2
        total = squares.sum(axis=0)
        without = np.log(np.maximum(total - squares * count / (count - 1), 1e-12 * total) / (count - 2))
        deviations = (np.sum(without, axis=0, where=known) / count - without) * known * np.sqrt(1 - 1 / count)
        logs = Estimates(np.log(total / (count - 1)), deviations).interval()
        value, low, high = (np.exp(each / 2) for each in logs)
        found = Interval(value, low, np.maximum(high, value * np.sqrt(_least_factor(_SQUARES_CV, count))))
    return Interval(*(np.where((total == 0) & (count > 2), 0.0, each) for each in found))


def quantile_interval(values: np.ndarray, share: float) -> Interval:
    """Between fractional order statistics (Hutson), for any distribution. An unbounded end is NaN."""
    ordered, count = np.sort(values, axis=0), np.sum(~np.isnan(values), axis=0)

    def at(position: np.ndarray) -> np.ndarray:
        inside = np.clip(position, 0, np.maximum(count - 1, 0))
        below, above = (
            np.take_along_axis(ordered, end(inside).astype(np.intp)[None], 0)[0]
            for end in (np.floor, np.ceil)
        )
        return np.where(inside == position, below + (above - below) * (inside % 1), np.nan)

    shape = (count + 1) * share, (count + 1) * (1 - share)
    ends = (special.betaincinv(*shape, chance) * (count + 1) - 1 for chance in (ALPHA / 2, 1 - ALPHA / 2))
    return Interval(at(share * (count - 1)), *map(at, ends))


def _least_factor(variation: float, count: np.ndarray) -> np.ndarray:
    """How many times its estimate a mean may be, if its values have this coefficient of variation."""
    return np.exp(special.ndtri(1 - ALPHA / 2) * variation / np.sqrt(np.maximum(count, 1)))
