"""Fit the three reference matrices and report them on subjects that took no part in any choice.

python -m benchmarks.reference_matrices [--write]

After ``--write``, give the new matrices their error bounds with ``benchmarks.reference_bounds --write``.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import transforms
from benchmarks.reference_data import (
    BASIS,
    CLASSES,
    OTHER,
    SEGMENT,
    TARGETS,
    Record,
    chapman,
    interval,
    one_each,
    ptb_xl,
    training,
)
from transforms import matrices
from transforms.beats import Preprocessing, signal_signature
from transforms.beats.averaging import average_beat
from transforms.cohorts.overlap import card_signatures
from transforms.formats import fingerprint
from transforms.formats.datasets.chapman import CREDIT as CHAPMAN
from transforms.formats.datasets.ptb_xl import CREDIT as PTB_XL
from transforms.methods import make_method
from transforms.methods.card import ClassScore

FOLDER = Path(matrices.__file__).parent / "reference"
GROUPS = (*CLASSES, OTHER)

#: Name -> the method, and the classes that it is fitted on.
REFERENCE = {
    "ptbxl-balanced": ({"name": "linear", "weighting": "class"}, CLASSES),
    "ptbxl-fair": ({"name": "linear", "objective": "mean-rmse", "optimise": "worst-class"}, CLASSES),
    "ptbxl-adaptive": ({"name": "adaptive"}, GROUPS),
}
_OWN = {"least squares": {"name": "linear"}, "mean RMSE": {"name": "linear", "objective": "mean-rmse"}}
_PEERS = {"linear": ({"name": "linear"}, GROUPS)} | {
    f"{name} alone, {how}": (method, (name,)) for how, method in _OWN.items() for name in CLASSES
}

Fits = dict[str, transforms.Transformation]


def _among(records: list[Record], classes: tuple[str, ...]) -> list[Record]:
    return [record for record in records if record.diagnostic_class in classes]


def fit_all(records: list[Record], chosen: dict = _PEERS | REFERENCE) -> Fits:
    return {
        name: make_method(method).fit(training(_among(records, classes)), BASIS, TARGETS)
        for name, (method, classes) in chosen.items()
    }


def rmse_uv(fits: Fits, record: Record) -> np.ndarray:
    """Fits x targets. Each fit is applied to a raw recording of the basis leads alone, so it can know
    nothing of the others, not even their wave marks. Its error is then averaged as any lead is."""
    whole = transforms.read(record.path)
    reduced = transforms.Recording(BASIS, whole.rate_hz, whole.samples(BASIS))
    errors = np.hstack([fit.apply(reduced).microvolts - whole.samples(TARGETS) for fit in fits.values()])
    names = tuple(map(str, range(errors.shape[1])))
    signal, beats = transforms.Recording(names, whole.rate_hz, errors), replace(record.beats, leads=names)
    average = average_beat(signal, beats, Preprocessing(), record.marks).beat
    return np.sqrt((average.samples(names, SEGMENT) ** 2).mean(axis=0)).reshape(len(fits), -1)


class Scores:
    def __init__(self, fits: Fits, records: list[Record]) -> None:
        each = np.array([rmse_uv(fits, record) for record in records])
        #: Fit -> subjects x targets.
        self.rmse_uv = dict(zip(fits, each.swapaxes(0, 1), strict=True))
        classes = np.array([record.diagnostic_class for record in records])
        self.groups = {"all": classes != ""} | {name: classes == name for name in GROUPS}

    def change(self, name: str, against: str, group: str) -> str:
        pair = [self.rmse_uv[each][self.groups[group]].mean(axis=1) for each in (name, against)]
        return interval(*pair, np.mean)

    def show(self, title: str) -> None:
        print(f"\n{title}: mean {SEGMENT} RMSE in µV over subjects and {', '.join(TARGETS)}")
        print(f"{'':28}", *(f"{f'{name} ({rows.sum()})':>13}" for name, rows in self.groups.items()))
        for name, rmse in self.rmse_uv.items():
            print(f"{name:28}", *(f"{rmse[rows].mean():13.1f}" for rows in self.groups.values()))
        for how in _OWN:
            changes = [
                f"{name} {self.change('ptbxl-fair', f'{name} alone, {how}', name)}" for name in CLASSES
            ]
            print(f"ptbxl-fair against each class's own ({how}):", "; ".join(changes))
        changes = [f"{name} {self.change('ptbxl-adaptive', 'linear', name)}" for name in self.groups]
        print("ptbxl-adaptive against linear:", "; ".join(changes))

    def for_card(self, name: str, prefix: str = "") -> list[ClassScore]:
        return [
            ClassScore(
                diagnostic_class=prefix + group,
                lead=lead,
                subjects=len(rmse),
                rmse_uv=round(rmse.mean(), 1),
                sd_uv=round(rmse.std(ddof=1), 1),
            )
            for group in GROUPS
            for lead, rmse in zip(TARGETS, self.rmse_uv[name][self.groups[group]].T, strict=True)
        ]


def write(
    name: str, fitted: transforms.Transformation, records: list[Record], scores: list[ClassScore]
) -> None:
    """``records`` are all that were accepted, since a subject's later records identify them too."""
    trained_on = _among(one_each(records), REFERENCE[name][1])
    subjects = {record.subject for record in trained_on}
    theirs = (transforms.read(record.path) for record in records if record.subject in subjects)
    # Seven digits are far finer than the data, and hide the last bits, in which machines differ.
    rounded = np.vectorize(lambda value: float(f"{value:.7g}"))
    carded = replace(fitted, arrays={key: rounded(array) for key, array in fitted.arrays.items()}).with_card(
        name=name,
        preprocessing=Preprocessing().model_dump(),
        training_fingerprints=sorted({fingerprint(transforms.read(record.path)) for record in trained_on}),
        training_signatures=card_signatures(map(signal_signature, theirs)),
        scores=scores,
        scored_by="PTB-XL: the same method fitted on the development subjects alone, and scored on the rest. "
        "Chapman: this matrix, on recordings that took no part in fitting or tuning",
        data_credit=[
            f"{use} {credit.name} ({credit.licence}): {credit.citation}"
            for use, credit in (("Fitted on", PTB_XL), ("Tested on", CHAPMAN))
        ],
        notes=[*fitted.card.notes, "Fitted on 100 Hz recordings, which hold nothing above 50 Hz."],
    )
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.json").write_bytes(matrices.export(carded, "json"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the built-in matrices")
    arguments = parser.parse_args()
    accepted = ptb_xl()
    records = one_each(accepted)
    development = [record for record in records if not record.for_report]
    inside = Scores(fit_all(development), [record for record in records if record.for_report])
    inside.show(f"PTB-XL report subjects, fitted on {len(development)} development subjects")
    fits = fit_all(records)
    outside = Scores(fits, chapman())
    outside.show(f"Chapman, fitted on {len(records)} PTB-XL subjects")
    for name in REFERENCE:
        if arguments.write:
            write(name, fits[name], accepted, inside.for_card(name) + outside.for_card(name, "Chapman "))
        built_in = transforms.load(name)
        apart = max(np.abs(fits[name].derive(r.average) - built_in.derive(r.average)).max() for r in records)
        print(f"{name}: this fit and the built-in one differ by at most {apart:.3f} µV")


if __name__ == "__main__":
    main()
