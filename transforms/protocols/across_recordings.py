"""A subject's own matrix, fitted on their first recording and scored on a later one."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, Literal

import numpy as np

from transforms.errors import DataError
from transforms.evaluation.cohort import Entry
from transforms.evaluation.comparison import Comparison, Contender
from transforms.evaluation.fitting import Arm, arm_of, arms_of, position_of
from transforms.evaluation.panel import Panel
from transforms.evaluation.population import in_time_order
from transforms.evaluation.protocol import Overlay, Progress
from transforms.evaluation.protocols.cross_validation import Folded, FoldSpec
from transforms.evaluation.protocols.patient_specific import PATIENT_SPECIFIC, subject_blocks
from transforms.evaluation.report import Cell, Section
from transforms.evaluation.reports.subjects import characteristics
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import overlay_of
from transforms.evaluation.spec import setting
from transforms.evaluation.tally import Scorer, contender, joined
from transforms.evaluation.wording import counted
from transforms.labels import BASELINE, FOLLOW_UP
from transforms.methods.base import TrainingData
from transforms.transformation import Transformation

#: Single beats to fit on when a method needs an inner split, which one average beat cannot give.
_BEATS_TO_SEARCH_ON = 8


class AcrossRecordingsSpec(FoldSpec):
    protocol: Literal["across-recordings"] = "across-recordings"
    later: Literal["next", "last"] = setting(
        "next", "Later recording", "Which to score, when a subject has several after the baseline."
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
    def tested(self) -> tuple[Panel, np.ndarray]:
        rows = [row for row, entry in enumerate(self.panel.entries) if entry.subject in self.visits]
        later = [self.visits[self.panel.entries[row].subject][1] for row in rows]
        return Panel(later, [self.panel.classes[row] for row in rows], self.cohort.source), np.array(rows)

    @cached_property
    def baselines(self) -> Panel:
        later = self.tested[0]
        return Panel([self.visits[entry.subject][0] for entry in later.entries], later.classes, later.source)

    @cached_property
    def own_arms(self) -> list[Arm]:
        return arms_of(self.spec, [PATIENT_SPECIFIC])

    @cached_property
    def blocks(self) -> list[range]:
        return subject_blocks(len(self.visits), self.own_arms)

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
        for arm in self.own_arms:
            scorer, tallies = Scorer(arm, later, self.spec), []
            for at in range(len(rows)):
                tally = scorer.tally(self._own_fit(arm, baselines, at), np.array([at]))
                tallies.append(tally | {"rows": rows[at : at + 1]})
                progress((len(found) + (at + 1) / len(rows)) / len(self.own_arms))
            found += joined(tallies)
        return found

    def further_contenders(self, parts: Sequence[Any]) -> list[Contender]:
        own = parts[len(self.tasks) :]
        return [
            contender(arm, [part[at] for part in own], len(self.visits), self.spec)
            for at, arm in enumerate(self.own_arms)
        ]

    def finish(self, parts: Sequence[Any]) -> Result:
        result = super().finish(parts)
        result.memo["baselines"] = self.baselines.keys
        return result

    def overlay(self, memo: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        if cell.training != PATIENT_SPECIFIC:
            return super().overlay(memo, cell, entry)
        arm = self.own_arms[arm_of(self.own_arms, cell)]
        row = position_of(memo["keys"], entry)
        key, beat = int(memo["baselines"][row]), self.scored_beat(memo, row, entry)
        if not (baseline := [each for each in self.cohort.entries if each.key == key]):
            raise DataError(f"the baseline recording of {entry.subject} has left the study")
        fitted = self._own_fit(arm, Panel(baseline, [""], self.cohort.source), 0)
        note = f"Average beat, derived by a fit on this subject's baseline recording, {baseline[0].name}."
        return overlay_of(fitted, beat, entry, arm.lead_set.scored, self.spec.noise, note)

    def used(self) -> list[int]:
        return list(
            dict.fromkeys([*super().used(), *self.baselines.keys.tolist(), *self.tested[0].keys.tolist()])
        )

    def describe(self) -> str:
        return (
            f"For each of {counted(len(self.visits), 'subject')} a patient-specific matrix was fitted on the "
            f"baseline recording and scored on the {self.spec.later} recording. General matrices came from "
            f"{super().scored_by} over {counted(len(self.panel), 'subject')} (seed {self.spec.seed}), and "
            "were scored on the same later recordings."
        )

    def notes(self, comparison: Comparison) -> list[str]:
        notes = super().notes(comparison)
        if single := len(self.panel) - len(self.visits):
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

    def _own_fit(self, arm: Arm, baselines: Panel, row: int) -> Transformation:
        spec = self.spec
        beats = (
            baselines.source.single_beats(baselines.entries[row], _BEATS_TO_SEARCH_ON)
            if arm.is_searching
            else []
        )
        beats = beats or [baselines.beats[row]]
        data = TrainingData.of_beats(beats, spec.fitted_segment, seed=spec.seed)
        return arm.for_one_subject().fit(data, arm.lead_set.basis, arm.lead_set.targets)


def _is_another_occasion(first: Entry, other: Entry) -> bool:
    """Not a copy of the first, nor a second device at the same moment."""
    copy = first.fingerprint and first.fingerprint == other.fingerprint
    return not copy and not (first.pair and first.pair == other.pair) and other.visit != BASELINE


def _order_is_known(first: Entry, later: Entry) -> bool:
    return first.visit != later.visit or first.sequence != later.sequence
