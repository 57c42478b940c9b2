"""What an experiment produces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from transforms.methods.transformation import Transformation
from transforms.report import Cell, Report

#: training, test, method, lead_set, segment, lead, metric, value; a protocol may add keys.
Row = dict[str, Any]
MEAN_LEAD = "mean"


def row(cell: Cell, lead: str, metric: str, value: float, **extra: Any) -> Row:
    """A value that is not finite becomes None, which JSON can hold."""
    number = float(value) if math.isfinite(value) else None
    return {**vars(cell), "lead": lead, "metric": metric, "value": number, **extra}


def lead_rows(cell: Cell, leads: Sequence[str], metric: str, values: np.ndarray, **extra: Any) -> list[Row]:
    """A row for each lead, and then a row for the last value, which is the mean over the leads.

    The mean's metric has a name of its own, so that no filter on a metric mixes leads with their mean.
    """
    *each, over_leads = values.tolist()
    rows = [row(cell, lead, metric, value, **extra) for lead, value in zip(leads, each, strict=True)]
    return [*rows, row(cell, MEAN_LEAD, f"{metric}_over_leads", over_leads, **extra)]


def interval_rows(cell: Cell, metric: str, interval: Sequence[float], **extra: Any) -> list[Row]:
    """Three rows over the leads: a value, and the two ends of its interval."""
    endings = zip(("", "_ci_low", "_ci_high"), interval, strict=True)
    return [row(cell, MEAN_LEAD, metric + ending, float(value), **extra) for ending, value in endings]


@dataclass(frozen=True, eq=False)
class Scores:
    """Per-subject scores in one cell."""

    cell: Cell
    #: Entry keys, one per subject.
    entries: np.ndarray
    leads: tuple[str, ...]
    #: Metric -> (subjects x leads). "rmse" is always there.
    metrics: dict[str, np.ndarray]
    #: As in ``ContenderScores``.
    exact: tuple[str, ...] | None = None
    is_control: bool = False


@dataclass(frozen=True)
class Fitted:
    """A matrix for the library, and the keys of the entries it was fitted on."""

    transformation: Transformation
    entries: list[int]


@dataclass(frozen=True)
class Result:
    rows: list[Row]
    report: Report
    #: Keys of every entry that took part.
    used: list[int]
    scores: list[Scores] = field(default_factory=list)
    matrices: list[Fitted] = field(default_factory=list)
    #: Lead systems that the user may save: name -> {"layout": Layout.to_dict(), "matrix": index in matrices}.
    layouts: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: Whatever Protocol.overlay needs later. It must be packable and hold no samples.
    overlay_data: dict[str, Any] = field(default_factory=dict)
