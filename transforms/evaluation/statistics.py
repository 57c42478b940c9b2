"""Summaries and tests. Observations run along the first axis; NaN is a missing one, or no answer."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

ALPHA = 0.05
#: A smaller difference between two scores is rounding error, and counts as a tie.
TIE = 1e-6
_EXACT_WILCOXON_UP_TO = 50


class Summary(NamedTuple):
    mean: np.ndarray
    sd: np.ndarray
    median: np.ndarray
    q1: np.ndarray
    q3: np.ndarray


class TTest(NamedTuple):
    """A mean, its 95% interval, and the two-tailed p of its being zero."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    p: np.ndarray


@contextmanager
def undefined_is_nan() -> Iterator[None]:
    """The SD of one subject, or the mean of none, is NaN and no cause for a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def mean_and_sd(values: np.ndarray, axis: int = 0) -> tuple[np.ndarray, np.ndarray]:
    with undefined_is_nan():
        mean = values.mean(axis, keepdims=True)
        if np.isnan(mean).any():
            return np.nanmean(values, axis), np.nanstd(values, axis, ddof=1)
        return mean.squeeze(axis), values.std(axis, ddof=1, mean=mean)


def quartiles(values: np.ndarray) -> np.ndarray:
    """Lower quartile, median and upper quartile, interpolated linearly.

    One sort serves every column, where ``nanpercentile`` would take them one at a time.
    """
    if not len(values):
        return np.full((3, *values.shape[1:]), np.nan)
    ordered, last = np.sort(values, axis=0), np.maximum(np.sum(~np.isnan(values), axis=0) - 1, 0)
    at = np.multiply.outer([0.25, 0.5, 0.75], last)
    below, above = (np.take_along_axis(ordered, end(at).astype(np.intp), 0) for end in (np.floor, np.ceil))
    return below + (above - below) * (at % 1)


def median(values: np.ndarray, axis: int = 0) -> np.ndarray:
    return quartiles(np.moveaxis(values, axis, 0))[1]


def summarise(values: np.ndarray) -> Summary:
    q1, median, q3 = quartiles(values)
    return Summary(*mean_and_sd(values), median, q1, q3)


def with_lead_mean(values: np.ndarray) -> np.ndarray:
    """(... x leads) with one more column: the mean over the leads."""
    with undefined_is_nan():
        mean = np.nanmean(values, axis=-1, keepdims=True)
    return np.concatenate([values, mean], axis=-1)


def paired_t(differences: np.ndarray) -> TTest:
    """The two-tailed t-test of paired differences."""
    differences = _without_rounding_error(differences)
    count = np.sum(~np.isnan(differences), axis=0)
    mean, sd = mean_and_sd(differences)
    with undefined_is_nan():
        error = sd / np.sqrt(count)
        t = np.where((error == 0) & (mean == 0), 0.0, mean / error)
        margin = special.stdtrit(count - 1, 1 - ALPHA / 2) * error
    return TTest(mean, mean - margin, mean + margin, 2 * special.stdtr(count - 1, -np.abs(t)))


def sign_test(differences: np.ndarray) -> np.ndarray:
    """Exact two-sided p. Ties are dropped."""
    above, below = np.sum(differences > TIE, axis=0), np.sum(differences < -TIE, axis=0)
    p = np.minimum(2 * special.bdtr(np.minimum(above, below), above + below, 0.5), 1.0)
    return np.where(np.isnan(differences).all(axis=0), np.nan, p)


def wilcoxon(differences: np.ndarray) -> np.ndarray:
    """Two-sided signed-rank p per column. Zeros are dropped; exact for up to 50 untied pairs.

    SciPy's gives the same, but takes columns with zeros or gaps one at a time, and a report has thousands.
    """
    from scipy.stats import rankdata

    kept = np.abs(differences) > TIE
    ranks = rankdata(np.where(kept, np.abs(differences), np.inf), axis=0) * kept
    count, squares = kept.sum(axis=0), (ranks**2).sum(axis=0)
    smaller = np.minimum((ranks * (differences > 0)).sum(axis=0), (ranks * (differences < 0)).sum(axis=0))
    with undefined_is_nan():
        p = 2 * special.ndtr((smaller - ranks.sum(axis=0) / 2) / np.sqrt(squares / 4))
    untied = squares == count * (count + 1) * (2 * count + 1) / 6
    for size in np.unique(count[untied & (count <= _EXACT_WILCOXON_UP_TO)]).tolist():
        columns = untied & (count == size)
        p[columns] = 2 * _signed_rank_cdf(size)[smaller[columns].astype(int)]
    return np.where(np.isnan(differences).all(axis=0), np.nan, np.minimum(p, 1.0))


@cache
def _signed_rank_cdf(pairs: int) -> np.ndarray:
    """The distribution function of the sum of the positive ranks, if each rank's sign is a coin toss."""
    chances = np.ones(1)
    for rank in range(1, pairs + 1):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return np.cumsum(chances)


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment, with the whole array as one family."""
    flat = np.ravel(p)
    order = np.argsort(flat)[: np.sum(~np.isnan(flat))]
    adjusted = np.full(flat.shape, np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(flat[order] * np.arange(len(order), 0, -1)), 1.0)
    return adjusted.reshape(np.shape(p))


def lilliefors(values: np.ndarray) -> float:
    """The p of normality, from a table that ends at 0.001 and 0.99."""
    from statsmodels.stats import diagnostic

    values = values[~np.isnan(values)]
    if len(values) < 4 or np.ptp(values) < TIE:
        return np.nan
    return float(diagnostic.lilliefors(values)[1])


def skewness(values: np.ndarray) -> np.ndarray:
    """The third standardised moment, without correction for bias."""
    with undefined_is_nan():
        centred = values - np.nanmean(values, axis=0)
        variance = np.nanmean(centred**2, axis=0)
        return np.where(variance > TIE**2, np.nanmean(centred**3, axis=0) / variance**1.5, np.nan)


def two_sample_t(first: np.ndarray, second: np.ndarray) -> float:
    """Welch's two-tailed p."""
    from scipy import stats

    first, second = first[~np.isnan(first)], second[~np.isnan(second)]
    if min(len(first), len(second)) < 2:
        return np.nan
    with undefined_is_nan():
        return float(stats.ttest_ind(first, second, equal_var=False).pvalue)


def chi_squared(first: np.ndarray, second: np.ndarray) -> float:
    """Pearson's p, without continuity correction, that a trait is as common in two groups."""
    from scipy import stats

    table = np.array([[group.sum(), (~group).sum()] for group in (first, second)])
    if not (table.sum(axis=0).all() and table.sum(axis=1).all()):
        return np.nan
    return float(stats.chi2_contingency(table, correction=False).pvalue)


def _without_rounding_error(differences: np.ndarray) -> np.ndarray:
    return np.where(np.abs(differences) <= TIE, 0.0, differences)
