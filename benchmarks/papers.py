"""Each paper's template, on real data where there is any: python -m benchmarks.papers [RUN ...]"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import transforms
from benchmarks.common import SHARED
from transforms.cohorts.cohort import Cohort
from transforms.protocols.templates import get_template
from transforms.simulation import CLASSES, simulate_cohort

#: The preprocessing of the extended-regression paper.
AS_IN_THE_PAPER = transforms.Preprocessing(quantum_uv=5, notch_hz=50)
_KEYS = ("metric", "segment", "training", "method", "lead_set", "against", "test")


@cache
def ptb_xl() -> Cohort:
    classes = get_template("training-set-composition").spec.classes
    data = SHARED / "data"
    return transforms.read_cohort(data / "ptb-xl-100hz", data / "labels" / "ptb-xl-100hz.csv", classes)


@cache
def ptb_diagnostic() -> Cohort:
    return transforms.read_cohort(SHARED / "data" / "ptbdb-frank", preprocessing=AS_IN_THE_PAPER)


def simulated_pairs() -> Cohort:
    return transforms.make_cohort(dict(simulate_cohort(60, paired=True)), classes=CLASSES)


@dataclass(frozen=True)
class Run:
    template: str
    cohort: Callable[[], Cohort]
    #: The metrics whose rows are printed.
    metrics: tuple[str, ...] = ()
    changes: dict[str, Any] = field(default_factory=dict)


_SELECTION = ("median_rmse_over_leads", "rmse_wilcoxon_p_over_leads")
_EXTENDED = ("median_rmse", "rmse_sign_p")
RUNS = {
    "composition": Run("training-set-composition", ptb_xl, ("population_rmse",)),
    "extended": Run("extended-regression", ptb_diagnostic, _EXTENDED, {"beats": 100}),
    "extended-ptb-xl": Run("extended-regression", ptb_xl, _EXTENDED, {"segments": ["QRST"]}),
    "selection": Run("dynamic-frontal-leads", ptb_xl, _SELECTION),
    "selection-later": Run("dynamic-frontal-leads-patient-specific", ptb_xl, _SELECTION),
    "torso": Run(
        "torso-limb-leads",
        simulated_pairs,
        ("mean_mad_over_leads", "mean_r2_over_leads", "mean_r2"),
        {"metrics": ["rmse", "mad", "r2"], "folds": 3, "subjects_per_fold": None},
    ),
    "fair-matrix": Run("fair-matrix", ptb_xl, ("excess_percent",)),
    "mix-sweep": Run("mix-sweep", ptb_xl),
    "lead-ranking": Run("lead-ranking", ptb_xl),
    "diagnosis": Run("diagnosis", ptb_xl, ("sokolow_lyon_sensitivity", "sokolow_lyon_kappa", "r_slope")),
}


def show(run: Run) -> None:
    cohort = run.cohort()
    spec = get_template(run.template).spec_for(cohort).changed(**run.changes)
    results = transforms.run(cohort, spec)
    print(cohort, results.verdict.text, results.result.report.detail, *results.notes, sep="\n")
    print(results.methods)
    lines: dict[str, list[str]] = {}
    for row in results.rows:
        if row["metric"] in run.metrics and row["value"] is not None:
            key = " | ".join([*(str(row.get(name, "")) for name in _KEYS), f"n = {row.get('subjects')}"])
            lines.setdefault(key, []).append(f"{row.get('lead', '')} {row['value']:.4g}")
    print(*(f"  {key}: {', '.join(values)}" for key, values in lines.items()), sep="\n", flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(RUNS):
        sys.exit(f"There is no run {', '.join(sorted(unknown))}. The runs are {', '.join(RUNS)}.")
    for name in sys.argv[1:] or RUNS:
        print(f"\n== {name}")
        show(RUNS[name])
