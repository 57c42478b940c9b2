"""The subjects behind a stored result's scores, and their recorded against their derived leads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from studyhub.cohorts.snapshots import entries_of
from studyhub.common.cache import SmallCache
from studyhub.experiments.inputs import protocol_of
from studyhub.experiments.models import Experiment
from studyhub.experiments.services import outcome_of
from studyhub.experiments.storing import scores_of
from studyhub.recordings.models import Analysis
from transforms.cohorts.cohort import Entry
from transforms.errors import DataError
from transforms.evaluation.protocol import Overlay, Protocol
from transforms.packing import unpack
from transforms.report import Cell, Link
from transforms.reporting.drawing.overlay import overlay_figure
from transforms.reporting.drawing.plots import Figure, marked
from transforms.reporting.failures import ScoredSubject, SubjectScores

_scores: SmallCache[SubjectScores] = SmallCache(4)


@dataclass(frozen=True)
class TracedSubject:
    title: str
    scored: ScoredSubject
    recording_id: int | None
    #: None if the signals cannot be had, and then the note says why.
    overlay: Overlay | None
    note: str

    @property
    def entry(self) -> Entry:
        return self.scored.entry

    @cached_property
    def figure(self) -> Figure | None:
        return marked(overlay_figure(self.overlay), self.entry.simulated) if self.overlay else None


class Tracer:
    """Opens an experiment's stored scores and fits when they are first needed, for any number of links."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    @cached_property
    def scores(self) -> SubjectScores:
        experiment = self._experiment

        def read() -> SubjectScores:
            scores = scores_of(outcome_of(experiment, "scores"))
            return SubjectScores(scores, self._entries(), experiment.spec.classes, lambda: self._memo)

        # Only an erasure changes the scores, and it changes the snapshot's checksum with them.
        return _scores.get((experiment.pk, experiment.created, experiment.snapshot.checksum), read)

    def subjects(self, link: Link) -> list[TracedSubject]:
        """The linked subject, or the cell's best, median and worst by RMSE."""
        return [
            self._traced(title, each, link.cell) for title, each in self.scores.listing(link).chosen().items()
        ]

    def overlay(self, cell: Cell, entry: Entry) -> Overlay:
        return self._protocol.overlay(self._memo, self.scores.scored_cell(cell, entry), entry)

    def _traced(self, title: str, subject: ScoredSubject, cell: Cell) -> TracedSubject:
        recording = Analysis.objects.filter(pk=subject.entry.key).values_list("recording", flat=True).first()
        try:
            overlay = self.overlay(cell, subject.entry)
        except DataError as error:
            return TracedSubject(title, subject, recording, None, f"No traces: {error}.")
        return TracedSubject(title, subject, recording, overlay, overlay.note)

    @cached_property
    def _memo(self) -> dict[str, Any]:
        memo: dict[str, Any] = unpack(bytes(outcome_of(self._experiment, "memo").memo))
        return memo

    @cached_property
    def _protocol(self) -> Protocol[Any]:
        return protocol_of(self._experiment)

    def _entries(self) -> list[Entry]:
        """The snapshot's entries. Those of release 1.0.0 have no quality flags, so these are looked up."""
        entries = entries_of(self._experiment.snapshot)
        if any(entry.flags for entry in entries):
            return list(entries)
        flagged = Analysis.objects.filter(recording__study=self._experiment.study_id).exclude(flags=[])
        kinds = {
            pk: tuple(sorted({flag["kind"] for flag in flags}))
            for pk, flags in flagged.values_list("pk", "flags")
        }
        return [entry._replace(flags=kinds[entry.key]) if entry.key in kinds else entry for entry in entries]
