"""The public recordings that the reference matrices are fitted and reported on."""

import csv
import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import transforms
from benchmarks.common import SHARED
from transforms.beat import Beat
from transforms.beats import Beats, Marks
from transforms.cohorts.classes import Rule
from transforms.leads import INDEPENDENT_8, LEAD_SETS
from transforms.methods import TrainingData

BASIS, TARGETS = LEAD_SETS["I-II-V2-V5"]
SEGMENT = "QRST"
CLASSES = ("normal", "LVH", "RBBB")
OTHER = "other"


def _rules(normal: Rule, lvh: tuple[str, ...], rbbb: tuple[str, ...]) -> dict[str, Rule]:
    return dict(zip(CLASSES, (normal, Rule(any=lvh, none=rbbb), Rule(any=rbbb, none=lvh)), strict=True))


PTB_XL_RULES = _rules(Rule(only=("NORM",)), ("LVH",), ("CRBBB", "IRBBB"))
# In SNOMED CT: nothing but sinus rhythm, bradycardia, tachycardia or arrhythmia; left ventricular
# hypertrophy or high voltage; right bundle branch block, complete, incomplete or unspecified.
CHAPMAN_RULES = _rules(
    Rule(only=("426783006", "426177001", "427084000", "427393009")),
    ("164873001", "55827005"),
    ("59118001", "713427006", "713426002"),
)


@dataclass(frozen=True)
class Record:
    path: Path
    subject: str
    diagnostic_class: str
    beats: Beats
    marks: Marks
    average: Beat

    @property
    def for_report(self) -> bool:
        """Two PTB-XL subjects in five, fixed before any result was seen. No setting is chosen on them."""
        return int(hashlib.sha256(self.subject.encode()).hexdigest(), 16) % 5 < 2


def ptb_xl(data: Path = SHARED / "data") -> list[Record]:
    """In the order of the record numbers."""
    folder = data / "ptb-xl-100hz"
    with (folder / "labels.csv").open(encoding="utf-8", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["record"])
    return [
        record
        for row in rows
        for record in _accepted(
            folder / f"{row['record']}.hea", row["subject"], row["diagnoses"].split(";"), PTB_XL_RULES
        )
    ]


def chapman(data: Path = SHARED / "data") -> list[Record]:
    paths = sorted((data / "chapman").rglob("*.hea"))
    return [record for path in paths for record in _accepted(path, path.stem, None, CHAPMAN_RULES)]


def _accepted(
    path: Path, subject: str, codes: list[str] | None, rules: Mapping[str, Rule]
) -> Iterator[Record]:
    """The record, unless a study would reject it or hold it for a curator."""
    try:
        recording = transforms.read(path)
    except transforms.ReadError:
        return
    analysis = transforms.analyse(recording)
    if analysis.average and not analysis.held and set(INDEPENDENT_8) <= set(analysis.average.leads):
        labelled = recording.labels.codes if codes is None else codes
        name = next((name for name, rule in rules.items() if rule.matches(labelled)), OTHER)
        yield Record(path, subject, name, analysis.beats, analysis.marks, analysis.average)


def one_each(records: list[Record]) -> list[Record]:
    """Each subject's first record."""
    first: dict[str, Record] = {}
    for record in records:
        first.setdefault(record.subject, record)
    return list(first.values())


def training(records: list[Record]) -> TrainingData:
    return TrainingData.of_beats(
        [record.average for record in records],
        SEGMENT,
        [record.subject for record in records],
        [record.diagnostic_class for record in records],
    )


def interval(ours: np.ndarray, theirs: np.ndarray, summary: Callable[[np.ndarray], float]) -> str:
    """The change in a summary of paired subjects' errors, with its 95% bootstrap interval."""
    draws = np.random.default_rng(0).integers(len(ours), size=(2000, len(ours)))
    low, high = np.percentile(
        [summary(ours[rows]) / summary(theirs[rows]) - 1 for rows in draws], [2.5, 97.5]
    )
    return f"{summary(ours) / summary(theirs) - 1:+.1%} ({low:+.1%} to {high:+.1%})"
