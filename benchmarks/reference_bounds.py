"""Calibrate the error bounds of the three reference matrices, and report how often they hold.

python -m benchmarks.reference_bounds [--write]

The matrices were fitted on every PTB-XL subject. So a PTB-XL report subject's error is that of the same
method fitted on the development subjects, whereas a Chapman subject's is that of the matrix itself.
``--write`` puts the bounds on the cards, and changes no coefficient.
"""

import argparse

import numpy as np

import transforms
from benchmarks.reference_data import BASIS, SEGMENT, TARGETS, chapman, one_each, ptb_xl
from benchmarks.reference_matrices import FOLDER, GROUPS, REFERENCE, fit_all, rmse_uv
from benchmarks.reference_network_scores import show_coverage
from transforms.methods.bounds import Bounds, Traits, bound_uv, calibrated, stacked
from transforms.methods.bounds_assessing import beat_traits

FOLDS = 5


def bounds_of(traits: list[Traits], errors_uv: np.ndarray, classes: np.ndarray) -> Bounds:
    by_lead = dict(zip(TARGETS, errors_uv.T, strict=True))
    return calibrated(stacked(traits), by_lead, classes.tolist(), BASIS, segment=SEGMENT, reads=SEGMENT)


def cross_validated(traits: list[Traits], errors_uv: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Subjects x targets: each subject's bounds, from a calibration that left that subject out."""
    folds, found = np.arange(len(traits)) % FOLDS, np.zeros_like(errors_uv)
    for fold in range(FOLDS):
        others = np.flatnonzero(folds != fold)
        bounds = bounds_of([traits[at] for at in others], errors_uv[others], classes[others])
        rule, own = bounds.rule_for(BASIS) or {}, stacked(traits[fold::FOLDS])
        found[folds == fold] = np.column_stack([bound_uv(rule[lead], own) for lead in TARGETS])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--write", action="store_true", help="put the bounds on the built-in matrices")
    arguments = parser.parse_args()
    records = one_each(ptb_xl())
    built_in = {name: transforms.load(name).with_card(bounds=None) for name in REFERENCE}
    refitted = fit_all([record for record in records if not record.for_report], REFERENCE)
    held_out = [("PTB-XL", refitted, record) for record in records if record.for_report]
    held_out += [("Chapman", built_in, record) for record in chapman()]
    traits, errors_uv, labels = [], [], []
    for source, fits, record in held_out:
        whole = transforms.read(record.path)
        given = transforms.Recording(BASIS, whole.rate_hz, whole.samples(BASIS))
        if found := beat_traits(given, transforms.Preprocessing(), SEGMENT):
            traits.append(found)
            errors_uv.append(rmse_uv(fits, record))
            labels.append((source, record.diagnostic_class))
    classes, groups = np.array(labels)[:, 1], {"all": np.ones(len(labels), bool)}
    groups |= {name: (np.array(labels) == name).any(axis=1) for name in (*GROUPS, "PTB-XL", "Chapman")}
    print(", ".join(f"{name} {rows.sum()}" for name, rows in groups.items()))
    for name, errors in zip(REFERENCE, np.swapaxes(errors_uv, 0, 1), strict=True):
        print(f"{name}, {FOLDS}-fold cross-validation of the calibration")
        show_coverage(errors, cross_validated(traits, errors, classes), groups)
        if arguments.write:
            built_in[name].with_card(bounds=bounds_of(traits, errors, classes)).save(FOLDER / f"{name}.json")


if __name__ == "__main__":
    main()
