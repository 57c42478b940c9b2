"""Each kind of experiment, run on many simulated cohorts by the code that the product uses."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from benchmarks.calibration.checks import Finding, cost_findings, coverage, false_share, ranking_findings
from benchmarks.calibration.cohorts import Population
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.judgement import Judgement
from transforms.evaluation.scorer import gather_scores
from transforms.evaluation.subgroups import groups_of
from transforms.evaluation.verdict import rank
from transforms.leads import LEAD_SETS
from transforms.methods.least_squares import regress, squared_errors
from transforms.protocols.class_weights.report import Fairness
from transforms.protocols.composition.protocol import Composition
from transforms.protocols.mix_sweep.report import Sweep
from transforms.protocols.registry import parse_spec, protocol_type

Sizes = Mapping[str, int]
_MARGIN = 2.0
_BALANCED = {"name": "linear", "weighting": "class", "label": "balanced"}


def fixed_fits(population: Population, cohorts: int, subjects: int) -> Iterator[Finding]:
    """Hold-out, patient-specific fits, lead ranking, eigen-leads and Compare: the fits are given."""
    basis, targets = LEAD_SETS["I-II-V2-V5"]
    moments = population.qrst.select(basis + targets)
    trained = [np.ones(len(moments.count)), *(population.classes == x for x in np.unique(population.classes))]
    fits = [regress(moments.total(np.array(weights, dtype=float)), len(basis)) for weights in trained]
    scores = np.column_stack(
        [np.sqrt(squared_errors(moments, x).T / moments.count).mean(axis=0) for x in fits]
    )
    truth, rng = scores.mean(axis=0), np.random.default_rng(0)
    drawn = [scores[rng.integers(len(scores), size=subjects)] for _ in range(cohorts)]
    means = [*map(Estimates.of_means, drawn)]
    yield coverage("a mean RMSE", [each.positive_interval() for each in means], truth)
    yield coverage(
        "a paired difference", [x[1:].percent_over(x[0]) for x in means], 100 * (truth[1:] / truth[0] - 1)
    )
    yield from ranking_findings([rank(each, _MARGIN, subjects) for each in means], truth)
    for count in (2, 4):
        tied = [rank(Estimates.of_means(100 * (x / truth)[:, :count]), _MARGIN, subjects) for x in drawn]
        yield false_share(f"any of {count} equals is ruled out", [len(each.best) < count for each in tied])
    apart = np.array([100, 100 + _MARGIN]) / truth[[0, -1]]
    pairs = [rank(Estimates.of_means(each[:, [0, -1]] * apart), _MARGIN, subjects) for each in drawn]
    yield false_share("equivalent, though a margin apart", [bool(each.those("equivalent")) for each in pairs])


def cross_validation(
    population: Population, cohorts: int, sizes: Sizes, methods: list[Any]
) -> Iterator[Finding]:
    errors, rankings = [], []
    for seed in range(cohorts):
        found = _judged(population, seed, sizes, methods=methods)
        groups = [found.errors(group) for group in ("all", *sizes)]
        errors.append(Estimates.stack([_padded(each, len(groups[0].deviations)) for each in groups]))
        rankings.append(found.ranking)
    truth = np.mean([each.value for each in errors], axis=0)
    yield coverage("a mean RMSE, overall and by class", [each.positive_interval() for each in errors], truth)
    yield coverage(
        "a paired difference, overall and by class",
        [each[:, 1:].percent_over(each[:, :1]) for each in errors],
        100 * (truth[:, 1:] / truth[:, :1] - 1),
    )
    yield from ranking_findings(rankings, truth[0])


def fair_matrix(population: Population, cohorts: int, sizes: Sizes, optimised: bool) -> Iterator[Finding]:
    """The protocol's second yardstick is left out, since it only takes time."""
    search = [{"name": "linear", "optimise": "worst-class", "label": "optimised"}] * optimised
    keys = {"protocol": "class-weights", "methods": ["linear", _BALANCED, *search]}
    found = (_judged(population, seed, sizes, -1, **keys) for seed in range(cohorts))
    yield from cost_findings([Fairness(x, list(sizes), 1, {}).costs["least squares"] for x in found])


def composition(
    population: Population, cohorts: int, sizes: Sizes, alike: bool = False, **keys: Any
) -> Iterator[Finding]:
    costs, differences, papers = [], {"population": list[Interval](), "variability": list[Interval]()}, []
    for seed in range(cohorts):
        spec = parse_spec({"protocol": "composition", "seed": seed, **keys})
        protocol = protocol_type("composition")(spec, population.draw(seed, sizes, alike))
        assert isinstance(protocol, Composition)
        (outcome,), _ = protocol.gather(_parts(protocol))
        costs.append(protocol.costs(outcome))
        for measure, each in differences.items():
            each.append(Interval(*outcome.resampled[measure, "QRST", "rmse"].tests["corrected"][:3]))
        papers.append(outcome.resampled["population", "QRST", "rmse"].tests["paired"].p[:-1, :, -1] <= 0.05)
    for measure, each in differences.items():
        truth = np.zeros_like(each[0].value) if alike else None
        yield coverage(f"a corrected difference in {measure} RMSE", each, truth)
    yield from cost_findings(costs, alike)
    if alike:
        yield Finding("For comparison, the paper's test rejects", 100 * float(np.mean(papers)), (0, 100))


def mix_sweep(
    population: Population, cohorts: int, sizes: Sizes, steps: int, sizes_tried: list[int]
) -> Iterator[Finding]:
    keys = {"steps": steps, "sizes": sizes_tried, "repeats": 50}
    sweeps = []
    for seed in range(cohorts):
        spec = parse_spec({"protocol": "mix-sweep", "seed": seed, **keys})
        protocol: Any = protocol_type("mix-sweep")(spec, population.draw(seed, sizes))
        sweeps.append(Sweep(protocol.design, protocol.composition.gather(_parts(protocol))[0][0], {}))
    design = sweeps[0].design
    curves = [Estimates.stack([x.errors(design.balanced(size)) for size in design.sizes]) for x in sweeps]
    truth = np.mean([each.value for each in curves], axis=0)
    yield coverage("a point on the learning curve", [each.positive_interval() for each in curves], truth)
    shortfall = dict(zip(design.sizes, 100 * ((truth / truth[-1]).max(axis=1) - 1), strict=True))
    yield false_share("a size is called enough", [shortfall.get(x.enough(), 0) >= _MARGIN for x in sweeps])
    yield from cost_findings([each.costs for each in sweeps])


def _parts(protocol: Any) -> list[Any]:
    return [protocol.run_part(index, lambda _: None) for index in range(protocol.count_parts())]


def _judged(
    population: Population, seed: int, sizes: Sizes, upto: int | None = None, **keys: Any
) -> Judgement:
    """A cross-validation's verdict on its contenders before ``upto``, without the rest of its report."""
    spec: Any = parse_spec({"protocol": "cross-validation", "folds": 5, "seed": seed, **keys})
    protocol: Any = protocol_type(spec.protocol)(spec, population.draw(seed, sizes))
    protocol.contenders = protocol.contenders[:upto]
    batches: list[list[Any]] = [[] for _ in protocol.contenders]
    parts = _parts(protocol)
    for (position, _), part in zip(protocol.tasks, parts, strict=True):
        batches[position] += part["tallies"]
    table = protocol.subject_table
    scores = [
        gather_scores(*each, len(table), spec) for each in zip(protocol.contenders, batches, strict=True)
    ]
    refitting = protocol.refitting(protocol.fits_of(parts))
    return Comparison(scores, table, groups_of(table, list(sizes), []), spec, refitting).judgement


def _padded(errors: Estimates, rows: int) -> Estimates:
    """With rows of no deviation added, so that groups of different sizes can be stacked."""
    return Estimates(errors.value, np.pad(errors.deviations, ((0, rows - len(errors.deviations)), (0, 0))))
