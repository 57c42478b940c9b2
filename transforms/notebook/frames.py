"""A result's rows and per-subject scores as tidy pandas frames."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from transforms.cohorts.cohort import Entry
from transforms.evaluation.estimates import Estimates
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.result import MEAN_LEAD, Result, Row, Scores, lead_rows
from transforms.evaluation.statistics import summarise, with_lead_mean
from transforms.protocols.fixed_matrix import UNSEEN
from transforms.report import Cell

_CELL = ["training", "method", "lead_set", "segment", "test"]
#: The row of each metric that a summary shows: a mean over subjects, or over the repeats of a composition.
_SUMMARISED = {f"{kind}_{name}": name for name in METRICS for kind in ("mean", "population")}


def summary_frame(result: Result, by_lead: bool) -> pd.DataFrame:
    """One row for each contender, segment and test group, and perhaps lead, with a column for each metric."""
    scores = {each.cell: each for each in result.scores}
    lines: dict[tuple[Cell, str], dict[str, Any]] = {}
    for row in _rows_to_summarise(result):
        metric = row["metric"].removesuffix("_over_leads")
        if metric not in _SUMMARISED or (row["lead"] != MEAN_LEAD and not by_lead):
            continue
        cell = Cell(**{key: row[key] for key in _CELL})
        line = lines.setdefault((cell, row["lead"]), {key: row[key] for key in (*_CELL, "lead")})
        if "subjects" in row or cell in scores:
            line["subjects"] = row["subjects"] if "subjects" in row else len(scores[cell].entries)
        line[_SUMMARISED[metric]] = np.nan if row["value"] is None else row["value"]
        if metric == "mean_rmse" and cell in scores:
            line["rmse_low"], line["rmse_high"] = _interval(scores[cell], row["lead"])
    frame = pd.DataFrame(lines.values(), columns=None if lines else [*_CELL, "lead", "rmse"])
    return frame if by_lead else frame.drop(columns="lead")


def _rows_to_summarise(result: Result) -> Sequence[Row]:
    """The result's rows, unless they include a model's training subjects, as its scores never do."""
    if not any(each.cell.test == UNSEEN for each in result.scores):
        return result.rows
    return [
        row
        for each in result.scores
        if each.cell.test != UNSEEN
        for metric, values in each.metrics.items()
        for row in lead_rows(each.cell, each.leads, f"mean_{metric}", summarise(with_lead_mean(values)).mean)
    ]


def _interval(scores: Scores, lead: str) -> tuple[float, float]:
    rmse_uv = scores.metrics["rmse"]
    values = rmse_uv.mean(axis=1) if lead == MEAN_LEAD else rmse_uv[:, scores.leads.index(lead)]
    _, low, high = Estimates.of_means(values).positive_interval()
    return float(low), float(high)


def subjects_frame(
    scores: Sequence[Scores], entries: Mapping[int, Entry], classes: Collection[str]
) -> pd.DataFrame:
    """One row for each subject, contender, segment and lead, however many test groups a subject is in."""
    class_of = {
        key: each.cell.test for each in scores if each.cell.test in classes for key in each.entries.tolist()
    }
    done: dict[Cell, set[int]] = {}
    frames = []
    for each in scores:
        seen = done.setdefault(each.cell.model_copy(update={"test": ""}), set())
        new = [row for row, key in enumerate(each.entries.tolist()) if key not in seen]
        if not new:
            continue
        keys = each.entries[new]
        seen.update(keys.tolist())
        columns: dict[str, Any] = {"key": np.repeat(keys, len(each.leads))}
        columns |= {name: getattr(each.cell, name) for name in _CELL[:-1]}
        columns["lead"] = np.tile(each.leads, len(keys))
        frames.append(pd.DataFrame(columns | {name: x[new].ravel() for name, x in each.metrics.items()}))
    values = pd.concat(frames) if frames else pd.DataFrame(columns=["key", *_CELL[:-1], "lead", "rmse"])
    people = pd.DataFrame(
        [
            (key, x.subject, x.name, class_of.get(key, ""), x.sex, x.age, x.source, x.fold, x.simulated)
            for key, x in entries.items()
        ],
        columns=["key", "subject", "record", "class", "sex", "age", "source", "fold", "simulated"],
    ).astype({"age": float, "fold": "Int64"})
    return people.merge(values, on="key", how="right").drop(columns="key")
