"""The subjects behind a score: recorded against derived leads."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from studyhub.common.errors import Refused
from studyhub.experiments.inputs import protocol_of
from studyhub.experiments.models import Experiment
from studyhub.experiments.services import outcome_of
from studyhub.experiments.storing import scores_of
from studyhub.recordings.models import Analysis
from transforms.cohorts.cohort import Entry
from transforms.errors import DataError
from transforms.evaluation.protocol import Overlay
from transforms.packing import unpack
from transforms.report import Link
from transforms.reporting.drawing.ecg_paper import ecg_figure
from transforms.reporting.drawing.plots import Figure, marked

_MOST_LEADS = 12
_MARGIN_S = 0.06


@dataclass
class TracedSubject:
    title: str
    entry: Entry
    recording_id: int
    #: Lead -> RMSE in µV.
    rmse_uv: dict[str, float] = field(default_factory=dict)
    #: None if the signals cannot be had, and then the note says why.
    overlay: Overlay | None = None
    note: str = ""

    @cached_property
    def figure(self) -> Figure | None:
        if self.overlay is None:
            return None
        beat = self.overlay.recorded
        leads, span, margin = beat.leads[:_MOST_LEADS], beat.span("PQRST"), round(_MARGIN_S * beat.rate_hz)
        rows = slice(max(span.start - margin, 0), span.stop + margin)
        signals = {
            "Recorded": beat.samples(leads)[rows],
            "Derived": self.overlay.derived.samples(leads)[rows],
        }
        drawn = ecg_figure(
            leads, beat.rate_hz, signals, columns=4 if len(leads) in (4, 8) else min(len(leads), 6)
        )
        return marked(drawn, self.entry.simulated)


class Tracer:
    """Opens an experiment's stored scores and fits once, for any number of links."""

    def __init__(self, experiment: Experiment) -> None:
        outcome = outcome_of(experiment, "scores", "memo")
        self._scores = {each.cell: each for each in scores_of(outcome)}
        self._memo: dict[str, Any] = unpack(bytes(outcome.memo))
        self._protocol = protocol_of(experiment)

    def subjects(self, link: Link) -> list[TracedSubject]:
        """The linked subject, or the cell's best, median and worst by RMSE."""
        scores = self._scores.get(link.cell)
        if scores is None or not len(scores.entries):
            raise Refused("This experiment scored no such combination.")
        keys, rmse = scores.entries.tolist(), scores.metrics["rmse"]
        if link.entry is None:
            by = rmse[:, scores.leads.index(link.lead)] if link.lead in scores.leads else rmse.mean(axis=1)
            order = np.argsort(by, kind="stable")
            rows = {"Best": order[0], "Median": order[len(order) // 2], "Worst": order[-1]}
        elif link.entry in keys:
            rows = {"": keys.index(link.entry)}
        else:
            raise Refused("That subject was not scored here.")
        return [
            self._subject(title, keys[row], link, dict(zip(scores.leads, rmse[row].tolist(), strict=True)))
            for title, row in rows.items()
        ]

    def _subject(self, title: str, key: int, link: Link, rmse_uv: dict[str, float]) -> TracedSubject:
        entry = next(entry for entry in self._protocol.cohort.entries if entry.key == key)
        subject = TracedSubject(
            title, entry, Analysis.objects.values_list("recording", flat=True).get(pk=key), rmse_uv
        )
        try:
            subject.overlay = self._protocol.overlay(self._memo, link.cell, entry)
            subject.note = subject.overlay.note
        except DataError as error:
            subject.note = f"No traces: {error}."
        return subject
