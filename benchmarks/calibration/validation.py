"""The intervals and alarms of a validation and of the diagnosis protocol, for a sound matrix."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.calibration.checks import Finding, coverage, false_share
from benchmarks.calibration.cohorts import Population
from transforms.beats.criteria import FINDINGS, WAVES, Readings, amplitudes
from transforms.cohorts.sampling import pool_others
from transforms.evaluation.deriving import derivation
from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.statistics import with_lead_mean
from transforms.evaluation.summary_intervals import summary_intervals
from transforms.leads import LEAD_SETS, STANDARD_12, lead_columns
from transforms.methods.bounds import COVERAGE
from transforms.methods.least_squares import regress, squared_errors
from transforms.methods.transformation import Transformation
from transforms.protocols.diagnosis.agreement import agreement, bland_altman, kappa_gain, proportion
from transforms.protocols.diagnosis.amplitudes import PLOTTED
from transforms.protocols.diagnosis.findings import with_derived_leads
from transforms.protocols.fixed_matrix.validation import faults
from transforms.protocols.fixed_matrix.validation.baselines import FOLDS
from transforms.protocols.fixed_matrix.validation.outcome import Coverage
from transforms.protocols.fixed_matrix.validation.steering import Steering

_BASIS, _TARGETS = LEAD_SETS["I-II-V2-V5"]
_MARGIN, _GROUPS = 2.0, 8
#: From a mask over a cohort's subjects to their mean errors with least squares.
_Means = Callable[[np.ndarray], Estimates]


class _Measured(NamedTuple):
    """Each array has the population's subjects along its first axis."""

    rmse_uv: np.ndarray
    #: Of a matrix whose weights are a fifth too small.
    poor_rmse_uv: np.ndarray
    correlation: np.ndarray
    products: np.ndarray
    #: x (recorded, derived) x each plotted wave in each target lead.
    waves: np.ndarray
    #: x (recorded, derived, flat) x rules.
    findings: np.ndarray


def validation(population: Population, cohorts: int, subjects: int) -> Iterator[Finding]:
    measured, rng = _measured(population), np.random.default_rng(0)
    everyone = np.arange(len(population.beats))
    drawn = [rng.choice(everyone, subjects) for _ in range(cohorts)]

    def covered(estimate: Callable[[np.ndarray], dict[str, Interval]]) -> Iterator[Finding]:
        """A cohort that gives no interval, such as one without a case, is not counted."""
        found = [estimate(rows) for rows in drawn]
        for name, truth in estimate(everyone).items():
            _, low, high = (np.array(each) for each in zip(*(each[name] for each in found), strict=True))
            given = ~np.isnan(low + high)
            shares = 100 * ((low <= truth.value) & (truth.value <= high)).sum(axis=0) / given.sum(axis=0)
            detail = f" ({shares.min():.0f} to {shares.max():.0f} over {len(shares)})"
            yield Finding(f"Covers: {name}", shares.mean(), (92, 98), detail)

    for estimate in (_summaries, _amplitudes, _findings):
        yield from covered(partial(estimate, measured))
    baselines = [_least_squares(population, rows) for rows in drawn]
    for title, rmse_uv in (("a like", measured.rmse_uv), ("a poor", measured.poor_rmse_uv)):
        gaps = [
            Estimates.of_means(with_lead_mean(rmse_uv[rows])).percent_over(means(np.ones(subjects, bool)))
            for rows, means in zip(drawn, baselines, strict=True)
        ]
        yield coverage(f"the gap of {title} matrix to least squares", gaps)
    yield from _false_alarms(measured, drawn, baselines, rng)


def _summaries(measured: _Measured, rows: np.ndarray) -> dict[str, Interval]:
    errors = summary_intervals(measured.rmse_uv[rows])
    titles = {"mean": "mean", "sd": "SD of the", "median": "median", "q3": "upper quartile of the"}
    found = {f"a lead's {title} RMSE": errors[key] for key, title in titles.items()}
    return found | {
        "a lead's mean correlation": summary_intervals(measured.correlation[rows], True, -1)["mean"]
    }


def _amplitudes(measured: _Measured, rows: np.ndarray) -> dict[str, Interval]:
    each = [bland_altman(*pair) for pair in measured.waves[rows].T]
    return {
        "an amplitude's bias": _joined([x.bias for x in each]),
        "a limit of agreement": _joined([y for x in each for y in (x.lower_limit, x.upper_limit)]),
        "a slope": _joined([x.slope for x in each]),
        "a size ratio": _joined([x.size_ratio for x in each]),
    }


def _findings(measured: _Measured, rows: np.ndarray) -> dict[str, Interval]:
    rules = measured.findings[rows].T
    each = [agreement(recorded, derived) for recorded, derived, _ in rules]
    return {
        "a sensitivity or specificity": _joined([y for x in each for y in (x.sensitivity, x.specificity)]),
        "a kappa": _joined([x.kappa for x in each]),
        "a gain in kappa": _joined([kappa_gain(*readings) for readings in rules]),
    }


def _false_alarms(
    measured: _Measured, drawn: list[np.ndarray], baselines: list[_Means], rng: np.random.Generator
) -> Iterator[Finding]:
    """The groups are drawn at random, so none differs from the other subjects."""
    alarms: dict[str, list[bool]] = {}
    for rows, means in zip(drawn, baselines, strict=True):
        groups = {str(at): rng.random(len(rows)) < rng.uniform(0.1, 0.5) for at in range(_GROUPS)}
        rmse_uv, products = measured.rmse_uv[rows].mean(axis=1), measured.products[rows]
        sizes = [size for each in groups.values() if (size := int(each.sum()))] * len(_TARGETS)
        shares = (proportion(rng.binomial(size, COVERAGE), size) for size in sizes)
        bounds = (Coverage(size, share, share) for size, share in zip(sizes, shares, strict=True))
        for name, found in {
            "a group is failed": faults.failed_group(rmse_uv, partial(_over_leads, means), groups, _MARGIN),
            "a group's errors are the largest": faults.high_groups(rmse_uv, groups, _MARGIN),
            "leads are swapped": faults.mismatched_leads(products, _MARGIN),
            "the gain is wrong": faults.wrong_scales(products),
            "error bounds are too tight": any(faults.bounds_fall_short(x, len(sizes)) for x in bounds),
        }.items():
            alarms.setdefault(name, []).append(bool(found))
    return (false_share(name, each) for name, each in alarms.items())


def _over_leads(means: _Means, members: np.ndarray) -> Estimates:
    return means(members)[-1]


def _least_squares(population: Population, rows: np.ndarray) -> _Means:
    """Each drawn subject is scored by a fit on the other folds."""
    moments, folds = population.qrst.select(_BASIS + _TARGETS).take(rows), np.arange(len(rows)) % FOLDS
    rmse_uv = np.empty((len(rows), len(_TARGETS)))
    for fold, fit in enumerate(regress(pool_others(moments, folds, FOLDS), len(_BASIS))):
        own = moments.take(np.flatnonzero(folds == fold))
        rmse_uv[folds == fold] = np.sqrt(squared_errors(own, fit) / own.count[:, None])
    return partial(Steering.of(moments, len(_BASIS)).means, with_lead_mean(rmse_uv))


def _measured(population: Population) -> _Measured:
    """For least squares on the whole population. Every other subject is taken to be female."""
    x, y = (
        np.vstack([beat.samples(leads, "QRST") for beat in population.beats]) for leads in (_BASIS, _TARGETS)
    )
    fitted = Transformation.from_weights(_BASIS, _TARGETS, np.linalg.lstsq(x, y)[0])
    derived = [derivation(fitted, beat, _TARGETS) for beat in population.beats]
    rmse_uv, correlation = (
        [METRICS[name].measure(x, "QRST") for x in derived] for name in ("rmse", "pearson")
    )
    products = [(both := np.hstack(each.samples("QRST"))).T @ both / len(both) for each in derived]
    completed = (
        with_derived_leads(x, y.derived, _BASIS) for x, y in zip(population.beats, derived, strict=True)
    )
    twelve = np.array([[*map(amplitudes, beats)] for beats in (population.beats, completed)])
    columns, flat = lead_columns(STANDARD_12, _TARGETS), twelve[0].copy()
    flat[..., columns] = 0
    count = len(population.beats)
    recorded = Readings(twelve[0], np.resize(["female", "male"], count), np.full(count, 60.0))
    findings = [
        [x.judge(replace(recorded, microvolts=uv)) for x in FINDINGS.values()] for uv in (*twelve, flat)
    ]
    waves = twelve[:, :, [*map(WAVES.index, PLOTTED)]][..., columns].reshape(2, count, -1)
    pairs = (each.samples("QRST") for each in derived)
    poor_uv = [np.sqrt(np.mean((0.8 * ours - theirs) ** 2, axis=0)) for theirs, ours in pairs]
    arrays = np.array(rmse_uv), np.array(poor_uv), np.array(correlation), np.array(products)
    return _Measured(*arrays, waves.transpose(1, 0, 2), np.array(findings, dtype=float).transpose(2, 0, 1))


def _joined(intervals: list[Interval]) -> Interval:
    return Interval(*np.array(intervals, dtype=float).T)
