"""How well derived leads agree with recorded ones, in a finding or in an amplitude."""

from typing import NamedTuple

import numpy as np
from scipy import special

from transforms.evaluation.statistics import ALPHA, TIE, mean_and_sd, paired_t, undefined_is_nan

#: Limits of agreement are the bias ± this many SDs.
_LIMIT_SDS = 1.96


class Estimate(NamedTuple):
    """With its 95% interval; NaN where it is not defined."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan


class Agreement(NamedTuple):
    subjects: int
    recorded: int
    missed: int
    added: int
    sensitivity: Estimate
    specificity: Estimate
    kappa: Estimate


class BlandAltman(NamedTuple):
    """Of derived minus recorded, in µV."""

    bias: Estimate
    lower_limit: float
    upper_limit: float
    #: Of derived on recorded amplitudes. Below 1, extreme amplitudes are drawn towards the average.
    slope: Estimate
    #: The mean size of the derived amplitudes over that of the recorded ones.
    size_ratio: float


def agreement(recorded: np.ndarray, derived: np.ndarray) -> Agreement:
    """Of two verdicts a subject, 1 or 0, with the recorded one as the truth. NaN leaves a subject out."""
    known = ~np.isnan(recorded + derived)
    table = np.bincount((2 * recorded[known] + derived[known]).astype(int), minlength=4).reshape(2, 2)
    (absent, added), (missed, found) = table.tolist()
    return Agreement(
        int(known.sum()),
        missed + found,
        missed,
        added,
        _proportion(found, missed + found),
        _proportion(absent, absent + added),
        _kappa(table),
    )


def _proportion(count: int, total: int) -> Estimate:
    from statsmodels.stats.proportion import proportion_confint

    return (
        Estimate(count / total, *proportion_confint(count, total, ALPHA, "wilson")) if total else Estimate()
    )


def _kappa(table: np.ndarray) -> Estimate:
    from statsmodels.stats.inter_rater import cohens_kappa

    if table.diagonal().max() == table.sum():
        return Estimate()
    with undefined_is_nan():
        found = cohens_kappa(table)
    # The large-sample interval has no width when nobody disagrees, or one verdict never varies.
    if not found.var_kappa > TIE**2:
        return Estimate(float(found.kappa))
    return Estimate(float(found.kappa), max(found.kappa_low, -1), min(found.kappa_upp, 1))


def bland_altman(recorded: np.ndarray, derived: np.ndarray) -> BlandAltman:
    bias, sd = mean_and_sd(derived - recorded)
    size = np.abs(recorded).mean()
    return BlandAltman(
        Estimate(*map(float, paired_t(derived - recorded)[:3])),
        float(bias - _LIMIT_SDS * sd),
        float(bias + _LIMIT_SDS * sd),
        _slope(recorded, derived),
        float(np.abs(derived).mean() / size) if size > TIE else np.nan,
    )


def _slope(x: np.ndarray, y: np.ndarray) -> Estimate:
    from scipy.stats import linregress

    if len(x) < 3 or np.ptp(x) < TIE:
        return Estimate()
    with undefined_is_nan():
        line = linregress(x, y)
    margin = special.stdtrit(len(x) - 2, 1 - ALPHA / 2) * line.stderr
    return Estimate(line.slope, line.slope - margin, line.slope + margin)
