"""Each paper's template, on real data where there is any: python -m benchmarks.papers"""

from collections.abc import Iterator
from dataclasses import replace

import transforms
from benchmarks.common import SHARED
from transforms.cohorts.cohort import Cohort
from transforms.cohorts.memory import cohort_of
from transforms.evaluation.result import Result
from transforms.formats import discover, load, open_found
from transforms.protocols.registry import protocol_type
from transforms.protocols.templates import get_template
from transforms.simulation import CLASSES, simulate_cohort

#: Template -> its data, and the metrics to print for all subjects.
RUNS = {
    "training-set-composition": ("PTB-XL", ["population_rmse"]),
    "extended-regression": ("PTB-XL", ["median_rmse"]),
    "dynamic-frontal-leads": ("PTB-XL", ["median_rmse_over_leads", "median_pearson_over_leads"]),
    "dynamic-frontal-leads-patient-specific": ("PTB-XL", ["median_rmse_over_leads"]),
    "torso-limb-leads": ("simulated pairs", ["mean_mad_over_leads", "mean_r2_over_leads"]),
    "fair-matrix": ("PTB-XL", ["excess_percent"]),
    "mix-sweep": ("PTB-XL", []),
    "lead-ranking": ("PTB-XL", []),
    "diagnosis": ("PTB-XL", ["sokolow_lyon_sensitivity", "sokolow_lyon_kappa", "r_slope"]),
}


def accepted() -> Iterator[tuple[str, transforms.Recording]]:
    for found in discover([SHARED / "data" / "ptb-xl-100hz"], "unused").found:
        recording = load(open_found(found))
        if not transforms.analyse(recording).held:
            yield found.name, recording


def show(result: Result, metrics: list[str]) -> None:
    print(result.report.headline, result.report.detail, *result.report.notes, sep="\n")
    lines: dict[str, list[str]] = {}
    for row in result.rows:
        if row["metric"] in metrics and row["value"] is not None:
            keys = ("metric", "segment", "training", "method", "lead_set", "against", "test")
            lines.setdefault(" | ".join(row.get(key, "") for key in keys), []).append(f"{row['value']:.4g}")
    print(*(f"  {key}: {' '.join(values)}" for key, values in lines.items()), sep="\n")


def main() -> None:
    real = replace(cohort_of(dict(accepted())), classes=get_template("training-set-composition").spec.classes)
    cohorts: dict[str, Cohort] = {
        "PTB-XL": real,
        "simulated pairs": cohort_of(dict(simulate_cohort(100, paired=True)), CLASSES),
    }
    for name, (data, metrics) in RUNS.items():
        spec = get_template(name).spec_for(cohorts[data])
        print(f"\n== {name}, on {data}")
        show(protocol_type(spec.protocol)(spec, cohorts[data]).run(), metrics)


if __name__ == "__main__":
    main()
