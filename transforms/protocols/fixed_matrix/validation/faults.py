"""Faults that a validation looks for by name. Each search allows for the number of places that it looks."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import linear_sum_assignment

from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.result import Row, interval_rows
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import ALPHA, TIE, undefined_is_nan
from transforms.evaluation.summary_intervals import mean_interval, quantile_interval
from transforms.evaluation.verdict import FEWEST_SUBJECTS, judge
from transforms.methods.bounds import COVERAGE
from transforms.protocols.diagnosis.rules import named_rows
from transforms.protocols.fixed_matrix.validation.outcome import Coverage, Outcome, percent_above
from transforms.protocols.fixed_matrix.validation.steering import LEAST_SQUARES

#: A lead is at the wrong scale only if the whole interval of its best factor lies this far from 1.
#: Least squares has a factor of 1 however much it shrinks, so shrinkage alone is never reported as this.
_WRONG_SCALE = 1.25
#: Below this correlation with the recorded lead, no factor would mend a derived one.
_LEAST_CORRELATION = 0.5


class Mismatch(NamedTuple):
    #: Derived lead -> the other recorded lead that it resembles, both by position.
    resembles: dict[int, int]
    #: By how many percent the error of those leads would change if they were relabelled.
    percent: Interval


class WrongScale(NamedTuple):
    lead: int
    #: What the derived lead would have to be multiplied by.
    factor: Interval


class FailedGroup(NamedTuple):
    group: str
    #: By how many percent the model's error is above the baseline's, within the group and outside it.
    inside: Interval
    outside: Interval


class HighGroup(NamedTuple):
    group: str
    #: The mean RMSE within the group and outside it.
    inside: Interval
    outside: Interval


class Faults:
    """What the searches find in one validation."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, margin, products = (
            outcome,
            outcome.spec.margin_percent,
            outcome.measured.get("products"),
        )
        self.mismatch = None if products is None else mismatched_leads(products, margin)
        swapped = self.mismatch.resembles if self.mismatch else {}
        self.scales = [] if products is None else [x for x in wrong_scales(products) if x.lead not in swapped]
        rmse_uv, baseline = outcome.rmse_uv()[:, -1], partial(outcome.means, contender=LEAST_SQUARES)
        self.failed = failed_group(rmse_uv, lambda members: baseline(members)[-1], outcome.groups, margin)
        self.high = high_groups(rmse_uv, outcome.groups, margin)
        #: The mean RMSE over the leads that one subject in ten exceeds.
        self.ninth_decile = quantile_interval(rmse_uv, 0.9)

    def rows(self) -> Iterator[Row]:
        outcome = self._outcome
        found = [(EVERYONE, "ninth_decile_rmse", self.ninth_decile)]
        if self.mismatch:
            found.append((EVERYONE, "relabelled_gap_percent", self.mismatch.percent))
        if self.failed:
            found.append((self.failed.group, "failed_group_gap_percent", self.failed.inside))
            found.append((self.failed.group, "other_subjects_gap_percent", self.failed.outside))
        found += [(each.group, "other_subjects_rmse", each.outside) for each in self.high]
        for group, metric, interval in found:
            yield from interval_rows(outcome.model.cell(group, outcome.spec.main_segment), metric, interval)
        cell = outcome.model.cell(EVERYONE, outcome.spec.main_segment)
        for each in self.scales:
            yield from named_rows(cell, outcome.design.leads[each.lead], "gain", {"correction": each.factor})


def mismatched_leads(products: np.ndarray, margin_percent: float) -> Mismatch | None:
    """Derived leads that fit other recorded leads than their own.

    ``products`` holds, for each subject, the mean products of the recorded and then the derived leads.
    """
    count = products.shape[-1] // 2
    squares = np.einsum("sii->si", products)
    distances = squares[:, count:, None] + squares[:, None, :count] - 2 * products[:, count:, :count]
    rmse_uv = np.sqrt(np.maximum(distances, 0))
    derived, recorded = linear_sum_assignment(rmse_uv.mean(axis=0))
    derived, recorded = derived[derived != recorded], recorded[derived != recorded]
    if not len(derived) or len(products) < FEWEST_SUBJECTS:
        return None
    relabelled, own = (Estimates.of_means(rmse_uv[:, derived, x].mean(axis=1)) for x in (recorded, derived))
    percent = relabelled.percent_over(own, ALPHA / (count * (count - 1) / 2))
    found = Mismatch(dict(zip(derived.tolist(), recorded.tolist(), strict=True)), percent)
    return found if judge(percent, margin_percent) == "better" else None


def wrong_scales(products: np.ndarray) -> list[WrongScale]:
    """Derived leads of the right shape that are too small, too large or upside down."""
    count = products.shape[-1] // 2
    squares = np.einsum("sii->si", products)
    recorded, derived = squares[:, :count], squares[:, count:]
    shared = np.einsum("sii->si", products[:, count:, :count])
    with undefined_is_nan():
        power = np.where(derived.mean(axis=0) > TIE, derived.mean(axis=0), np.nan)
        value = shared.mean(axis=0) / power
        factor = Estimates(value, Estimates.of_means((shared - value * derived) / power).deviations)
        correlation = np.nanmean(shared / np.sqrt(recorded * derived), axis=0)
    found = factor.interval(ALPHA / count)
    wrong = (found.low > _WRONG_SCALE) | (found.high < 1 / _WRONG_SCALE)
    wrong &= (np.abs(correlation) >= _LEAST_CORRELATION) & (len(products) >= FEWEST_SUBJECTS)
    return [WrongScale(at, found.at(at)) for at in np.flatnonzero(wrong).tolist()]


def failed_group(
    model_uv: np.ndarray,
    baseline: Callable[[np.ndarray], Estimates],
    groups: dict[str, np.ndarray],
    margin_percent: float,
) -> FailedGroup | None:
    """The group in which the model falls furthest behind the baseline, if it does so more than elsewhere.

    Large errors alone do not count, since tall waves give every method larger errors. ``baseline``
    gives the baseline's mean error among the subjects of a mask.
    """

    def log_ratio(members: np.ndarray) -> Estimates:
        return Estimates.of_means(np.where(members, model_uv, np.nan)).log() - baseline(members).log()

    large = _large(groups)
    found = []
    for name, members in large.items():
        inside, outside, alpha = log_ratio(members), log_ratio(~members), ALPHA / len(large)
        gap, contrast = (each.interval(alpha).as_percent() for each in (inside, inside - outside))
        if judge(gap, margin_percent) == judge(contrast, margin_percent) == "worse":
            found.append((float(contrast.low), FailedGroup(name, gap, outside.interval().as_percent())))
    return max(found, key=lambda each: each[0])[1] if found else None


def high_groups(rmse_uv: np.ndarray, groups: dict[str, np.ndarray], margin_percent: float) -> list[HighGroup]:
    """The groups whose mean error is clearly above that of the other subjects, the largest first."""
    found, large = [], _large(groups)
    for name, members in large.items():
        inside, outside = (np.where(each, rmse_uv, np.nan) for each in (members, ~members))
        if judge(percent_above(inside, outside, ALPHA / len(large)), margin_percent) == "worse":
            found.append(HighGroup(name, mean_interval(inside), mean_interval(outside)))
    return sorted(found, key=lambda each: -each.inside.value)


def bounds_fall_short(found: Coverage, searched: int) -> bool:
    """Whether error bounds clearly hold less often than they claim, in one of so many leads and groups."""
    covered = round(found.coverage.value * found.subjects)
    return bool(special.bdtr(covered, found.subjects, COVERAGE) < ALPHA / searched)


def _large(groups: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The groups with enough subjects both within and outside them."""
    return {name: x for name, x in groups.items() if min(x.sum(), (~x).sum()) >= FEWEST_SUBJECTS}
