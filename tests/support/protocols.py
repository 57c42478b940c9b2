"""Each protocol, set up on a small planted cohort."""

from tests.support.planted import CLASSES, protocol_on, source_of
from transforms.cohorts.cohort import Cohort

SETS = {"training": {"mixed": {"A": 4, "B": 4, "C": 4}, "A": {"A": 9}}, "test": {"A": 3, "B": 3, "C": 3}}
#: Protocols that fit on some subjects and score others.
GENERAL = {
    "composition": SETS | {"repeats": 4, "methods": ["linear", "extended"]},
    "cross-validation": {"folds": 3, "methods": ["linear", "lasso"], "group_by": "sex"},
    "hold-out": {"methods": ["linear", "lagged"]},
    "fit": {},
    "across-recordings": {"folds": 3},
    "paired": {"folds": 3, "sizes": ["8x8"]},
    "class-weights": {"folds": 2, "methods": [{"name": "linear", "optimise": "worst-class"}]},
    "mix-sweep": {"steps": 1, "repeats": 3, "sizes": [6]},
    "lead-ranking": {"sizes": [4], "required": ["I", "II", "V2"], "candidates": ["I", "II", "V2", "V5"]},
    "diagnosis": {"folds": 3},
}
KEYS = GENERAL | {"patient-specific": {"beats": 4}, "fixed-matrix": {"matrix": "ptbxl-fair"}}


def prepared(name, order=list, **options):
    source = source_of(visits=2, singles=4 * (name == "patient-specific"), paired=name == "paired", **options)
    entries = source.entries
    if name == "fit":
        drawn = {f"{code}0{number}-0": code for code in CLASSES for number in range(6)}
        entries = [each._replace(drawn_as=drawn.get(each.name, "")) for each in entries]
    return protocol_on(Cohort(order(entries), source, CLASSES), name, **KEYS[name])
