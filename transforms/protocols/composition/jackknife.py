"""The sampling error of scores that are averaged over repeated draws from the same subjects.

The repeats reuse those subjects, so the spread of the repeats cannot say what another cohort would give.
Instead, the whole experiment is run again on the same draws without one group of subjects at a time.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from transforms.cohorts.sampling import Draws
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.contenders import Contender
from transforms.evaluation.estimates import JACKKNIFE_GROUPS
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.protocol import Progress
from transforms.evaluation.scoring import score_moments
from transforms.evaluation.statistics import mean_and_sd, undefined_is_nan
from transforms.methods.linear import Linear
from transforms.moments import Moments
from transforms.protocols.composition.spec import CompositionSpec

#: Scores worked out at once.
_BLOCK_VALUES = 300_000


def refitted_metrics(contender: Contender, spec: CompositionSpec) -> list[str]:
    """The metrics whose jackknife is cheap, because the fits and the scores both come from moments."""
    return [name for name in spec.metrics if METRICS[name].of_sums] if contender.is_pooled else []


def jackknife(
    contender: Contender,
    subject_table: SubjectTable,
    draws: Draws,
    groups: Mapping[str, np.ndarray],
    spec: CompositionSpec,
    progress: Progress,
) -> dict[str, Any]:
    """Run a contender again without each group of subjects. Least squares stands in for a slow one.

    "without" is (jackknife groups x measures x segments x metrics x trainings x test groups x leads + 1),
    averaged over the repeats. "spread" is the ``spread_of`` the RMSE's measures with every subject.
    """
    scoring = spec.model_copy(update={"metrics": refitted_metrics(contender, spec) or ["rmse"]})
    contender = contender if contender.is_pooled else Contender(Linear(), contender.lead_set)
    lead_set, count = contender.lead_set, min(JACKKNIFE_GROUPS, len(subject_table))
    moments = subject_table.moments(spec.fitted_segment, lead_set.leads)
    noisy = subject_table.with_noise(spec.noise, lead_set.scored)
    members = np.array(list(groups.values()))
    size = (count + 1) * len(draws.training) * draws.test.shape[1] * len(lead_set.scored)
    step, total, counted, whole = max(_BLOCK_VALUES // size, 1), 0.0, 0, []
    for start in range(0, spec.repeats, step):
        block = slice(start, start + step)
        pooled = (_pooled(moments, rows[block], count) for rows in draws.training.values())
        fits = np.stack([contender.fit_pooled(each) for each in pooled])
        tested = draws.test[block]
        values = score_moments(fits.swapaxes(1, 2), lead_set, noisy, tested, scoring)
        kept = _kept(tested, count).swapaxes(0, 1)[:, :, None] & members[:, tested].swapaxes(0, 1)
        measures = _measures(values, kept.astype(float))
        whole.append(measures[:, :, 0, :, 0])
        # A subgroup that a deletion leaves too small keeps the value that it had.
        measures = np.where(np.isnan(measures), measures[..., :1, :, :, :], measures)[..., 1:, :, :, :]
        total, counted = total + np.nansum(measures, -3), counted + np.sum(~np.isnan(measures), -3)
        progress(min(start + step, spec.repeats) / spec.repeats)
    with undefined_is_nan():
        without = np.moveaxis(np.divide(total, counted), 4, 0)
    return {"without": without, "spread": spread_of(np.concatenate(whole, axis=-3))}


def spread_of(measures: np.ndarray) -> np.ndarray:
    """How much the repeats differ, from (... x trainings x repeats x groups x leads + 1).

    Returns (2 x ... x trainings x groups x leads + 1): the SD of what the training sets have in common, and
    the SD of what each adds to that.
    """
    common = np.broadcast_to(measures.mean(axis=-4, keepdims=True), measures.shape)
    return mean_and_sd(np.stack([common, measures - common]), -3)[1]


def rescaled(deviations: np.ndarray, spread: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """A stand-in's deviations (jackknife groups x trainings x ...), for scores with the ``wanted`` spread."""
    common = deviations.mean(axis=1, keepdims=True)
    with undefined_is_nan():
        scale = np.where(spread == 0, 0.0, wanted / spread)
    return scale[0] * common + scale[1] * (deviations - common)


def _kept(rows: np.ndarray, count: int) -> np.ndarray:
    """Repeats x (1 + jackknife groups) x subjects: everyone, and then everyone outside each group."""
    return (rows % count)[:, None, :] != np.arange(-1, count)[:, None]


def _pooled(moments: Moments, rows: np.ndarray, count: int) -> Moments:
    """Repeats x (1 + jackknife groups) training sets. A set that would be left empty stays whole."""
    kept, drawn = _kept(rows, count), moments.take(rows)
    weights = (kept | ~kept.any(axis=-1, keepdims=True)).astype(float)
    products = weights @ drawn.products.reshape(*rows.shape, -1)
    return Moments(
        moments.leads,
        (weights @ drawn.count[..., None])[..., 0],
        weights @ drawn.sums,
        products.reshape(*weights.shape[:2], *moments.products.shape[1:]),
    )


def _measures(values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The mean and SD of (... x subjects x leads) within (... x groups x subjects), by matrix products."""
    leads, known = values.shape[-1], ~np.isnan(values)
    with undefined_is_nan():
        if known.all():
            mean, count = values @ np.full((leads, 1), 1 / leads), members.sum(axis=-1, keepdims=True)
        else:
            mean = np.nanmean(values, axis=-1, keepdims=True)
            count = members @ np.concatenate([known, ~np.isnan(mean)], axis=-1)
            values, mean = np.nan_to_num(values), np.nan_to_num(mean)
        sums = np.concatenate([members @ values, members @ mean], axis=-1)
        squares = np.concatenate([members @ values**2, members @ mean**2], axis=-1)
        variance = np.where(count > 1, np.maximum(squares - sums**2 / count, 0) / (count - 1), np.nan)
        return np.stack([sums / count, np.sqrt(variance)])
