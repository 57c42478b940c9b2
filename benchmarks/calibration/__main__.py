"""Run every scenario, or those whose titles hold the given words, and print what each found."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.calibration import scenarios
from benchmarks.calibration.checks import Finding
from benchmarks.calibration.cohorts import Population
from benchmarks.calibration.validation import validation
from transforms.cohorts.presets import CORE

_SMALL, _LARGE = dict.fromkeys(CORE, 40), dict.fromkeys(CORE, 1000)
_UNEVEN, _UNEVEN_LARGE = (
    dict(zip(CORE, (120, 30, 30), strict=True)),
    dict(zip(CORE, (1500, 250, 250), strict=True)),
)
_WEIGHTED = ["linear", {"name": "linear", "weighting": "class", "label": "balanced"}]
_NOT_POOLED = {"methods": [{"name": "linear", "weighting": "amplitude"}], "repeats": 20}

SCENARIOS: dict[str, Callable[[Population, int], Iterator[Finding]]] = {
    "Given fits, 30 subjects": partial(scenarios.fixed_fits, subjects=30),
    "Given fits, 1,000 subjects": partial(scenarios.fixed_fits, subjects=1000),
    "Cross-validation, 180 subjects": partial(scenarios.cross_validation, sizes=_UNEVEN, methods=_WEIGHTED),
    "Cross-validation, 2,000 subjects": partial(
        scenarios.cross_validation, sizes=_UNEVEN_LARGE, methods=_WEIGHTED
    ),
    "Cross-validation of extended regression, 180 subjects": partial(
        scenarios.cross_validation, sizes=_UNEVEN, methods=["linear", "extended"]
    ),
    "Cross-validation of extended regression, 2,000 subjects": partial(
        scenarios.cross_validation, sizes=_UNEVEN_LARGE, methods=["linear", "extended"]
    ),
    "Fair matrix with optimised weights, 180 subjects": partial(
        scenarios.fair_matrix, sizes=_UNEVEN, optimised=True
    ),
    "Fair matrix, 2,000 subjects": partial(scenarios.fair_matrix, sizes=_UNEVEN_LARGE, optimised=False),
    "Composition, 40 a class": partial(scenarios.composition, sizes=_SMALL),
    "Composition, 1,000 a class": partial(scenarios.composition, sizes=_LARGE),
    "Composition of like classes, 40 a class": partial(scenarios.composition, sizes=_SMALL, alike=True),
    "Composition of like classes, 1,000 a class": partial(scenarios.composition, sizes=_LARGE, alike=True),
    "Composition of a method that is not refitted, 40 a class": partial(
        scenarios.composition, sizes=_SMALL, **_NOT_POOLED
    ),
    "Mix sweep, 40 a class": partial(scenarios.mix_sweep, sizes=_SMALL, steps=3, sizes_tried=[12, 45, 90]),
    "Mix sweep, 1,000 a class": partial(
        scenarios.mix_sweep, sizes=_LARGE, steps=2, sizes_tried=[48, 192, 768]
    ),
    **{f"Validation, {count:,} subjects": partial(validation, subjects=count) for count in (30, 100, 1000)},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--cohorts", type=int, default=500)
    given, population = parser.parse_args(), Population.of_ptb_xl()
    print(
        f"{given.cohorts} simulated cohorts a scenario. Intervals should cover 92 to 98%, and false verdicts "
        f"stay within 6%."
    )
    for title, scenario in SCENARIOS.items():
        if all(word.casefold() in title.casefold() for word in given.words):
            print(title, *scenario(population, given.cohorts), sep="\n", flush=True)


if __name__ == "__main__":
    main()
