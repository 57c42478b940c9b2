"""How well derived leads agree with recorded ones, in a finding or in an amplitude."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.statistics import ALPHA, TIE, undefined_is_nan
from transforms.evaluation.summary_intervals import sd_interval

UNDEFINED = Interval(np.nan, np.nan, np.nan)
#: Limits of agreement are the bias ± this many SDs.
_LIMIT_SDS = 1.96
#: A small sample may lack the tall waves that err most, so a slope's interval reaches at least this many
#: of the textbook's standard errors.
_LEAST_SLOPE_ERRORS = 2.5
_DRAWS = 4000


class Agreement(NamedTuple):
    subjects: int
    recorded: int
    missed: int
    added: int
    sensitivity: Interval
    specificity: Interval
    kappa: Interval


class BlandAltman(NamedTuple):
    """The agreement of derived with recorded amplitudes. Differences are derived minus recorded, in µV."""

    bias: Interval
    lower_limit: Interval
    upper_limit: Interval
    #: Of derived on recorded amplitudes. Below 1, extreme amplitudes are drawn towards the average.
    slope: Interval
    #: The mean size of the derived amplitudes over that of the recorded ones.
    size_ratio: Interval


def agreement(recorded: np.ndarray, derived: np.ndarray) -> Agreement:
    """How well two readings of a rule agree, with the recorded one as the truth.

    Each holds 1 or 0 for every subject. NaN in either leaves the subject out.
    """
    counts = _counts(recorded, derived)
    absent, added, missed, found = counts
    kappa = float(_kappa(np.array(counts, dtype=float)))
    return Agreement(
        sum(counts),
        missed + found,
        missed,
        added,
        proportion(found, missed + found),
        proportion(absent, absent + added),
        _around(kappa, _kappa(_plausible_shares(counts))),
    )


def kappa_gain(recorded: np.ndarray, derived: np.ndarray, control: np.ndarray) -> Interval:
    """By how much the kappa of ``derived`` exceeds that of ``control``, on the same subjects."""

    def gain(cells: np.ndarray) -> np.ndarray:
        table = cells.reshape(*cells.shape[:-1], 2, 2, 2)
        ours, theirs = (table.sum(axis=axis).reshape(*cells.shape[:-1], 4) for axis in (-1, -2))
        return _kappa(ours) - _kappa(theirs)

    counts = _counts(recorded, derived, control)
    return _around(float(gain(np.array(counts, dtype=float))), gain(_plausible_shares(counts)))


def proportion(count: int, total: int) -> Interval:
    """The share ``count / total`` with Wilson's interval."""
    if not total:
        return UNDEFINED
    z = special.ndtri(1 - ALPHA / 2)
    centre, reach = count + z**2 / 2, z * np.sqrt(count * (total - count) / total + z**2 / 4)
    low, high = np.clip(np.array([centre - reach, centre + reach]) / (total + z**2), 0, 1).tolist()
    return Interval(count / total, min(low, count / total), max(high, count / total))


def bland_altman(recorded: np.ndarray, derived: np.ndarray) -> BlandAltman:
    """From one amplitude a subject. No interval assumes that the errors are normal or of even size."""
    differences = derived - recorded
    bias = Estimates.of_means(differences).interval()
    sizes = Estimates.of_means(np.abs([derived, recorded]).T)
    ratio = Interval(*(1 + each / 100 for each in sizes[0].percent_over(sizes[1])))
    return BlandAltman(
        bias,
        *_limits(bias, sd_interval(differences)),
        slope(recorded, derived),
        ratio._replace(value=sizes.value[0] / sizes.value[1]) if sizes.value[1] > TIE else UNDEFINED,
    )


def slope(x: np.ndarray, y: np.ndarray) -> Interval:
    """The least-squares slope of y on x. Its interval is the jackknife's, since large waves err the most."""
    if len(x) < 3 or np.ptp(x) < TIE:
        return UNDEFINED
    x, y = x - x.mean(), y - y.mean()
    value, leverage = x @ y / (x @ x), 1 / len(x) + x**2 / (x @ x)
    if leverage.max() > 1 - TIE:
        return Interval(value, np.nan, np.nan)
    residuals = y - value * x
    jackknife = Estimates(np.array(value), x * residuals / (1 - leverage) / (x @ x)).interval()
    textbook = np.sqrt(residuals @ residuals / (len(x) - 2) / (x @ x))
    reach = max(jackknife.high - value, _LEAST_SLOPE_ERRORS * textbook)
    return Interval(value, value - reach, value + reach)


def _limits(bias: Interval, sd: Interval) -> tuple[Interval, Interval]:
    """The limits of agreement. Their intervals combine those of the bias and the SD (MOVER)."""
    inward, outward = (
        np.hypot(bias.high - bias.value, _LIMIT_SDS * (end - sd.value)) for end in (sd.low, sd.high)
    )
    lower, upper = bias.value - _LIMIT_SDS * sd.value, bias.value + _LIMIT_SDS * sd.value
    return Interval(lower, lower - outward, lower + inward), Interval(upper, upper - inward, upper + outward)


def _counts(*readings: np.ndarray) -> tuple[int, ...]:
    """The subjects with each combination of the readings, in binary order."""
    stacked = np.array(readings)
    codes = 2 ** np.arange(len(readings))[::-1] @ stacked[:, ~np.isnan(stacked).any(axis=0)]
    return tuple(np.bincount(codes.astype(int), minlength=2 ** len(readings)).tolist())


@lru_cache(maxsize=64)
def _plausible_shares(counts: tuple[int, ...]) -> np.ndarray:
    """Draws x cells, from the shares that could have given these counts (Jeffreys' prior on 2 x 2).

    Kappa's large-sample interval is far too narrow for rare findings, and has no width if all agree.
    """
    return np.random.default_rng(0).dirichlet(np.add(counts, 2 / len(counts)), _DRAWS)


def _kappa(cells: np.ndarray) -> np.ndarray:
    """Cohen's kappa from (... x absent, added, missed, found); NaN if neither reading ever varies."""
    absent, added, missed, found = np.moveaxis(cells, -1, 0)
    chance = (found + added) * (added + absent) + (found + missed) * (missed + absent)
    with undefined_is_nan():
        return 2 * (found * absent - missed * added) / chance


def _around(value: float, draws: np.ndarray) -> Interval:
    if np.isnan(value):
        return UNDEFINED
    low, high = np.quantile(draws, [ALPHA / 2, 1 - ALPHA / 2]).tolist()
    return Interval(value, min(low, value), max(high, value))
