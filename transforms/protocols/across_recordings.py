"""A subject's own matrix, fitted on their first recording and scored on a later one."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, Literal

import numpy as np

from transforms.beat import STRIP
from transforms.cohorts.cohort import Entry
from transforms.cohorts.population import in_time_order
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.contender_scores import PATIENT_SPECIFIC
from transforms.evaluation.contenders import Contender, contender_of, contenders_of, position_of
from transforms.evaluation.deriving import subject_overlay
from transforms.evaluation.protocol import Overlay, Progress
from transforms.evaluation.result import Result
from transforms.evaluation.scorer import Scorer, gather_scores, joined
from transforms.evaluation.spec import setting
from transforms.labels import BASELINE, FOLLOW_UP
from transforms.methods.base import TrainingData
from transforms.methods.transformation import Transformation
from transforms.protocols.cross_validation import Folded, FoldSpec
from transforms.protocols.patient_specific import subject_blocks
from transforms.report import Cell, Section
from transforms.reporting.subjects import characteristics
from transforms.wording import counted

#: Single beats to fit on when a method needs an inner split, which one average beat cannot give.
_BEATS_TO_SEARCH_ON = 8


class AcrossRecordingsSpec(FoldSpec):
    protocol: Literal["across-recordings"] = "across-recordings"
    later: Literal["next", "last"] = setting(
        "next", "Later recording", "Which recording to score, if a subject has several after the baseline."
    )


class AcrossRecordings(Folded[AcrossRecordingsSpec]):
    title = "Patient-specific across recordings"
    question = (
        "Does a matrix from a subject's baseline recording still beat the general one on a later recording?"
    )
    spec_type = AcrossRecordingsSpec

    @cached_property
    def visits(self) -> dict[str, tuple[Entry, Entry]]:
        """Subject -> their baseline and their later recording."""
        found = {}
        for subject, each in groupby(in_time_order(self.selection.entries), lambda entry: entry.subject):
            first, *others = each
            later = [entry for entry in others if _is_another_occasion(first, entry)]
            later = [entry for entry in later if entry.visit == FOLLOW_UP] or later
            if later:
                found[subject] = first, later[0 if self.spec.later == "next" else -1]
        return found

    @cached_property
    def tested(self) -> tuple[SubjectTable, np.ndarray]:
        rows = [row for row, entry in enumerate(self.subject_table.entries) if entry.subject in self.visits]
        later = [self.visits[self.subject_table.entries[row].subject][1] for row in rows]
        return SubjectTable(
            later, [self.subject_table.classes[row] for row in rows], self.cohort.source
        ), np.array(rows)

    @cached_property
    def baselines(self) -> SubjectTable:
        later = self.tested[0]
        return SubjectTable(
            [self.visits[entry.subject][0] for entry in later.entries], later.classes, later.source
        )

    @cached_property
    def own_contenders(self) -> list[Contender]:
        return contenders_of(self.spec, [PATIENT_SPECIFIC])

    @cached_property
    def blocks(self) -> list[range]:
        return subject_blocks(len(self.visits), self.own_contenders)

    @property
    def scored_by(self) -> str:
        return f"{super().scored_by}, on later recordings"

    def check(self) -> None:
        if not self.visits:
            raise DataError(
                "no subject has a second recording; name each recording's subject in the labels file, and "
                f"its visit ({BASELINE} or {FOLLOW_UP}) or sequence"
            )
        super().check()

    def count_parts(self) -> int:
        return len(self.tasks) + len(self.blocks)

    def run_part(self, index: int, progress: Progress) -> Any:
        if index < len(self.tasks):
            return super().run_part(index, progress)
        rows = np.array(self.blocks[index - len(self.tasks)])
        later, baselines = self.tested[0].take(rows), self.baselines.take(rows)
        found: list[Any] = []
        for contender in self.own_contenders:
            scorer, batches = Scorer(contender, later, self.spec), []
            for at in range(len(rows)):
                batch = scorer.score_batch(self._own_fit(contender, baselines, at), np.array([at]))
                batches.append(batch | {"rows": rows[at : at + 1]})
                progress((len(found) + (at + 1) / len(rows)) / len(self.own_contenders))
            found += joined(batches)
        return found

    def further_contenders(self, parts: Sequence[Any]) -> list[ContenderScores]:
        own = parts[len(self.tasks) :]
        return [
            gather_scores(contender, [part[at] for part in own], len(self.visits), self.spec)
            for at, contender in enumerate(self.own_contenders)
        ]

    def finish(self, parts: Sequence[Any]) -> Result:
        result = super().finish(parts)
        result.overlay_data["baselines"] = self.baselines.keys
        return result

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        if cell.training != PATIENT_SPECIFIC:
            return super().overlay(overlay_data, cell, entry)
        contender = self.own_contenders[contender_of(self.own_contenders, cell)]
        row = position_of(overlay_data["keys"], entry)
        key = int(overlay_data["baselines"][row])
        if not (baseline := [each for each in self.cohort.entries if each.key == key]):
            raise DataError(f"the baseline recording of {entry.subject} has left the study")
        fitted = self._own_fit(contender, SubjectTable(baseline, [""], self.cohort.source), 0)
        by, scored = (
            f"a fit on this subject's baseline recording, {baseline[0].name}",
            contender.lead_set.scored,
        )
        return subject_overlay(fitted, self.cohort.source, entry, cell.segment, scored, self.spec.noise, by)

    def used(self) -> list[int]:
        return list(
            dict.fromkeys([*super().used(), *self.baselines.keys.tolist(), *self.tested[0].keys.tolist()])
        )

    def describe(self) -> str:
        return (
            f"For each of {counted(len(self.visits), 'subject')} a patient-specific matrix was fitted on the "
            f"baseline recording and scored on the {self.spec.later} recording. General matrices came from "
            f"{super().scored_by} over {counted(len(self.subject_table), 'subject')} "
            f"(seed {self.spec.seed}), and "
            "were scored on the same later recordings."
        )

    def notes(self, comparison: Comparison) -> list[str]:
        notes = super().notes(comparison)
        if single := len(self.subject_table) - len(self.visits):
            notes.append(
                f"With no later recording, and so only in the general fits: {counted(single, 'subject')}."
            )
        if unordered := sum(not _order_is_known(*pair) for pair in self.visits.values()):
            notes.append(
                f"With no visit or sequence in their labels, and so taken in the order of their recordings' "
                f"names: {counted(unordered, 'subject')}."
            )
        return notes

    def sections(self, comparison: Comparison) -> list[Section]:
        table = characteristics({"Baseline": self.baselines, "Later": self.tested[0]}, tested=False)
        return [Section(title="Baseline against later recordings", blocks=[table])]

    def _own_fit(self, contender: Contender, baselines: SubjectTable, row: int) -> Transformation:
        spec, method, lead_set = self.spec, contender.for_one_subject(), contender.lead_set
        if spec.fitted_segment == STRIP:
            return method.fit(
                baselines.training(np.array([row]), STRIP, spec.seed), lead_set.basis, lead_set.targets
            )
        beats = (
            baselines.source.single_beats(baselines.entries[row], _BEATS_TO_SEARCH_ON)
            if contender.method.is_slow
            else []
        )
        beats = beats or [baselines.beats[row]]
        data = TrainingData.of_beats(beats, spec.fitted_segment, seed=spec.seed)
        return method.fit(data, lead_set.basis, lead_set.targets)


def _is_another_occasion(first: Entry, other: Entry) -> bool:
    """Not a copy of the first, nor a second device at the same moment."""
    copy = first.fingerprint and first.fingerprint == other.fingerprint
    return not copy and not (first.pair and first.pair == other.pair) and other.visit != BASELINE


def _order_is_known(first: Entry, later: Entry) -> bool:
    return first.visit != later.visit or first.sequence != later.sequence
