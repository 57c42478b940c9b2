"""Two experiments side by side: a paired verdict, and their result rows matched."""

import re
from dataclasses import asdict, dataclass
from typing import Any

from studyhub.cohorts.snapshots import entries_of
from studyhub.experiments.exports import rows_of
from studyhub.experiments.models import Experiment
from studyhub.experiments.services import outcome_of
from studyhub.experiments.storing import scores_of
from transforms.evaluation.pairing import Side
from transforms.evaluation.result import Result
from transforms.report import Cell, Table, Traces
from transforms.reporting.drawing.figures import draw
from transforms.reporting.drawing.plots import marked
from transforms.reporting.layout import shown_table
from transforms.reporting.metric_names import metric_in_words
from transforms.reporting.pairing import compare_results

Row = dict[str, Any]

#: The keys of a row that say what was measured and on how many subjects, rather than where.
_MEASURE = ("metric", "value", "subjects")
_NOT_A_SCORE = re.compile(r"_(p|ci_low|ci_high|skewness)(_|$)")
_OTHER_SIGNALS = (
    "The two experiments filtered or marked the beats differently, which alone changes the errors. To "
    "compare the fits, run both with the same preprocessing."
)


@dataclass(frozen=True)
class Matched:
    #: The metrics that both have, and the one that ``rows`` are for.
    metrics: list[str]
    metric: str
    #: What tells the rows apart.
    keys: list[str]
    #: The values of the keys, then the first's value, the second's, and the second's less the first's.
    rows: list[tuple[list[Any], float, float, float]]


def match(first: list[Row], second: list[Row], metric: str = "") -> Matched:
    """A key with one value in each experiment is what is being compared, so it need not agree."""
    in_second = {row["metric"] for row in second}
    metrics = [name for name in dict.fromkeys(row["metric"] for row in first) if name in in_second]
    metric = metric if metric in metrics else next(iter(metrics), "")
    sides = [
        [row for row in side if row["metric"] == metric and row["value"] is not None]
        for side in (first, second)
    ]
    names = dict.fromkeys(key for side in sides for row in side for key in row if key not in _MEASURE)
    keys = [
        key
        for key in names
        if key == "lead" or any(len({row.get(key) for row in side}) > 1 for side in sides)
    ]
    ours, theirs = ({tuple(row.get(key) for key in keys): row["value"] for row in side} for side in sides)
    rows = [(list(at), value, theirs[at], theirs[at] - value) for at, value in ours.items() if at in theirs]
    return Matched(metrics, metric, keys, rows)


class Compared:
    """Two experiments, on the subjects that both scored and neither was fitted on."""

    def __init__(self, first: Experiment, second: Experiment, metric: str = "") -> None:
        self.simulated = first.simulated or second.simulated
        sides = [_side(each, letter) for each, letter in ((first, "A"), (second, "B"))]
        self.result: Result = compare_results(sides, first.spec.margin_percent)
        if first.preprocessing != second.preprocessing:
            self.result.report.notes.insert(0, _OTHER_SIGNALS)
        common = sides[0].scored & sides[1].scored
        again = [{_place(row): row["value"] for row in side.summary_rows(common)} for side in sides]
        rows = [
            [row | {"value": values.get(_place(row), row["value"])} for row in rows_of(each)]
            for each, values in zip((first, second), again, strict=True)
        ]
        self.matched = match(rows[0], rows[1], metric)
        #: The metrics in which both values are from the same subjects.
        self.paired_metrics = [
            name
            for name in self.matched.metrics
            if sides[0].scored == sides[1].scored or name in {place[0] for place in again[0]}
        ]

    @property
    def metric_choices(self) -> list[tuple[str, str]]:
        """The paired scores, each with its name in words. P values and ends of intervals are left out."""
        names = [x for x in self.paired_metrics if x == self.matched.metric or not _NOT_A_SCORE.search(x)]
        return [(name, metric_in_words(name)) for name in names]

    @property
    def is_paired(self) -> bool:
        return self.matched.metric in self.paired_metrics

    def blocks(self) -> list[dict[str, Any]]:
        """The verdict's charts and tables, ready for their template."""
        return [
            {"title": block.title, "caption": block.caption}
            | (
                {"table": shown_table(block, lambda _: None)}
                if isinstance(block, Table)
                else {"figure": marked(draw(block), self.simulated)}
            )
            for section in self.result.report.sections
            for block in section.blocks
            if not isinstance(block, Traces)
        ]

    def as_json(self) -> dict[str, Any]:
        return asdict(self.matched) | {
            "simulated": self.simulated,
            "paired": self.is_paired,
            "verdict": self.result.report.verdict.model_dump(),
            "verdict_rows": self.result.rows,
            "notes": self.result.report.notes,
        }


def _side(experiment: Experiment, letter: str) -> Side:
    entries = {entry.key: entry for entry in entries_of(experiment.snapshot)}
    scores = scores_of(outcome_of(experiment, "scores"))
    # The names of several fits are long enough without the experiment's.
    fits = {(each.cell.training, each.cell.method, each.cell.lead_set) for each in scores}
    name = f"experiment {letter}" if len(fits) > 1 else f"{letter}: {experiment.name[:60]}"
    return Side(name, scores, entries, experiment.protocol)


def _place(row: Row) -> tuple[str, ...]:
    return tuple(row[key] for key in ("metric", "lead", *Cell.model_fields))
