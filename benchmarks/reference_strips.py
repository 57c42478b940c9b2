"""The public recordings behind ``twelve-lead``, and the part that each patient plays."""

import csv
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import transforms
from benchmarks.reference_data import CHAPMAN_RULES, OTHER, PTB_XL_RULES
from transforms.formats.datasets.ptb_xl import DATABASE, read_database
from transforms.formats.people import age_of
from transforms.labels import Labels
from transforms.leads import INDEPENDENT_8

#: Each part's share of the patients, in percent. Settings are chosen on the development patients, who
#: then join the training patients. Error bounds are calibrated on the calibration patients.
PARTS = {"test": 15, "calibration": 12, "development": 10, "training": 63}


@dataclass(frozen=True, eq=False)
class Strip:
    path: Path
    source: str
    labels: Labels

    @property
    def subject(self) -> str:
        return f"{self.source} {self.labels.subject}"

    @property
    def part(self) -> str:
        """Follows from the patient's name alone, so that more data never moves anyone."""
        place = int(hashlib.sha256(f"twelve-lead {self.subject}".encode()).hexdigest(), 16) % 100
        return list(PARTS)[np.searchsorted(np.cumsum(list(PARTS.values())), place, side="right")]

    @property
    def diagnostic_class(self) -> str:
        rules = PTB_XL_RULES if self.source == "PTB-XL" else CHAPMAN_RULES
        codes = self.labels.codes
        return next((name for name, rule in rules.items() if codes and rule.matches(codes)), OTHER)

    def read(self) -> transforms.Recording:
        return transforms.read(self.path)


def _ptb_xl(data: Path) -> list[Strip]:
    """Each record once, at 500 Hz where both rates are present."""
    found = {}
    if (labels := data / "labels" / "ptb-xl-100hz.csv").exists():
        with labels.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                known = Labels(
                    subject=row["subject"],
                    codes=tuple(row["diagnoses"].split(";")),
                    sex=row["sex"],
                    age=age_of(row["age"]),
                )
                found[row["record"][:5]] = Strip(
                    data / "ptb-xl-100hz" / f"{row['record']}.hea", "PTB-XL", known
                )
    if (database := data / "ptb-xl" / DATABASE).exists():
        described = read_database(database)
        for path in sorted(database.parent.glob("records[15]00/*/*.hea")):
            found[path.stem[:5]] = Strip(path, "PTB-XL", described[path.stem[:5]])
    return [found[number] for number in sorted(found)]


def _folder(folder: Path, source: str) -> list[Strip]:
    def patient(path: Path) -> str:
        return path.parent.name if path.parent.name.startswith("patient") else path.stem

    return [Strip(path, source, Labels(subject=patient(path))) for path in sorted(folder.rglob("*.hea"))]


def _usable(strips: list[Strip]) -> Iterator[Strip]:
    """Those that can be read and have eight whole independent leads, with the labels in their headers."""
    for strip in strips:
        try:
            recording = strip.read()
            samples = recording.samples(INDEPENDENT_8)
        except transforms.TransformsError:
            continue
        if np.isfinite(samples).all() and np.ptp(samples, axis=0).min() >= 1:
            own = replace(recording.labels, subject=strip.labels.subject)
            yield strip if strip.source == "PTB-XL" else replace(strip, labels=own)


def home_strips(data: Path) -> list[Strip]:
    """The recordings of the hospitals that the network is trained at."""
    chapman = _folder(data / "chapman", "Chapman") + _folder(data / "chapman-more", "Chapman")
    return list(_usable(_ptb_xl(data) + chapman + _folder(data / "ptbdb-frank", "PTB")))


def unseen_hospitals(data: Path) -> list[Strip]:
    folder = data / "other-hospitals"
    return list(_usable(_folder(folder / "georgia", "Georgia") + _folder(folder / "ningbo", "Ningbo")))


def first_of_each(strips: list[Strip], part: str) -> list[Strip]:
    """One recording for each patient of that part."""
    first: dict[str, Strip] = {}
    for strip in strips:
        if strip.part == part:
            first.setdefault(strip.subject, strip)
    return list(first.values())
