"""Matrices that were fitted elsewhere, scored on this cohort."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator

from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError, TransformsError
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.contenders import position_of
from transforms.evaluation.lead_sets import SECOND_RECORDING, LeadSet, distinct, plain_names
from transforms.evaluation.noise_gain import gains_for
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import ScoredSpec, overlay_of, score
from transforms.evaluation.selection import Selection, classes_of, select
from transforms.evaluation.spec import setting
from transforms.evaluation.subgroups import groups_of
from transforms.leads import FRANK, STANDARD_12, follows_exactly
from transforms.methods.transformation import Transformation
from transforms.protocols.diagnosis.findings import derived_amplitudes, with_findings
from transforms.protocols.paired.pairs import Pairs, pair_beat
from transforms.report import Cell
from transforms.reporting.common import describe_scores
from transforms.reporting.comparison import comparison_report
from transforms.reporting.subjects import excluded_sections
from transforms.wording import counted, listed

FIXED = "fixed"
#: The test group of subjects who are in no matrix's training set.
UNSEEN = "not in training"
_FOR_FRANK, _FOR_12_LEADS = "kors-regression", "xue-v2"


class FixedMatrixSpec(ScoredSpec):
    protocol: Literal["fixed-matrix"] = "fixed-matrix"
    matrix: Annotated[list[str], AfterValidator(distinct)] = setting(
        [_FOR_12_LEADS],
        "Matrices",
        "Built in, or from the study's library. The others are compared with the first.",
        min_length=1,
        max_length=12,
    )
    findings: bool = setting(
        False,
        "Does the diagnosis survive?",
        "Compare amplitudes and published rules on recorded and derived leads.",
    )
    basis_layout: str | None = setting(
        None, "Electrode layout", "The placement of the recordings to use.", advanced=True
    )

    def scaled_to(self, cohort: Cohort) -> Self:
        has_frank = any(set(FRANK) <= set(entry.leads) for entry in cohort.entries)
        return self.changed(matrix=[_FOR_FRANK]) if has_frank and self.matrix == [_FOR_12_LEADS] else self


class FixedMatrix(Protocol[FixedMatrixSpec]):
    title = "Score a fixed matrix"
    question = "How well does a published matrix, or one from another study, do on these subjects?"
    spec_type = FixedMatrixSpec

    @cached_property
    def matrices(self) -> dict[str, Transformation]:
        try:
            found = {name: self.cohort.source.matrix(name) for name in self.spec.matrix}
        except TransformsError as error:
            raise DataError(f"matrix: {error}") from None
        kinds = {each.card.target_layout if _converts_placement(each) else "" for each in found.values()}
        if len(kinds) > 1:
            raise DataError("matrix: these derive the leads of different placements; score them separately")
        for name, each in found.items():
            if not any(kinds) and all(follows_exactly(lead, each.basis) for lead in each.targets):
                raise DataError(f"matrix: every target of {name} follows exactly from its basis")
            if self.spec.findings and not _as_scored(each)[1].gives_twelve_leads:
                raise DataError(
                    f"findings: the rules read the 12 standard leads of one recording, and {name} does not "
                    f"give them; it derives {listed(each.targets, 12)} from {listed(each.basis, 12)}"
                )
        return found

    @cached_property
    def pairs(self) -> Pairs | None:
        """For matrices whose target leads are in a second recording."""
        first = next(iter(self.matrices.values()))
        if not _converts_placement(first):
            return None
        layouts = {entry.placement for entry in self.cohort.entries if entry.pair}
        own = first.card.basis_layout if first.card.basis_layout in layouts else None
        return Pairs.find(
            self.spec, self.cohort, self._leads(), self.spec.basis_layout or own, first.card.target_layout
        )

    @cached_property
    def selection(self) -> Selection:
        if self.pairs:
            return self.pairs.selection
        return select(self.spec, self.cohort, self._leads(), self.spec.basis_layout)

    @cached_property
    def subject_table(self) -> SubjectTable:
        return (
            self.pairs.subject_table(fewest=1)
            if self.pairs
            else SubjectTable.of(self.selection.population, self.cohort.source)
        )

    def check(self) -> None:
        _ = self.selection

    def count_parts(self) -> int:
        return len(self.spec.matrix)

    def run_part(self, index: int, progress: Progress) -> Any:
        spec, (fitted, lead_set) = self.spec, _as_scored(self.matrices[self.spec.matrix[index]])
        rows, noisy = (
            np.arange(len(self.subject_table)),
            self.subject_table.with_noise(spec.noise, lead_set.scored),
        )
        blocks = np.array_split(rows, len(rows) // 500 + 1)
        values, read = [], []
        for block in blocks:
            values.append(score(fitted, lead_set, noisy, block, spec))
            if spec.findings:
                read += derived_amplitudes(fitted, lead_set.scored, self.subject_table, block, spec.noise)
            progress(len(values) / len(blocks))
        part = [np.concatenate(values, axis=-2)]
        if spec.noise_uv:
            part.append(
                score(fitted, lead_set, self.subject_table, rows, spec.rmse_only(spec.main_segment))[0, 0]
            )
            part.append(gains_for(fitted, noisy.beats, lead_set.scored))
        return {"scores": part, "amplitudes": np.array(read)}

    def finish(self, parts: Sequence[Any]) -> Result:
        spec, subject_table, classes = self.spec, self.subject_table, classes_of(self.spec, self.cohort)
        contenders = []
        for (name, matrix), part in zip(self.matrices.items(), parts, strict=True):
            lead_set = _as_scored(matrix)[1]
            leads = plain_names(lead_set.scored)
            contenders.append(ContenderScores(FIXED, name, lead_set.name, leads, *part["scores"]))
        groups = groups_of(subject_table, list(classes), spec.subgroups)
        seen = {name: self._in_training(matrix) for name, matrix in self.matrices.items()}
        unseen = ~np.any(list(seen.values()), axis=0)
        if not unseen.all():
            groups[UNSEEN] = unseen
        comparison = Comparison(contenders, subject_table, groups, spec)
        notes = [note for name, mask in seen.items() for note in self._warnings(name, mask, unseen)]
        sources = [
            f"{name} ({x.card.citation})" if x.card.citation else name for name, x in self.matrices.items()
        ]
        report = comparison_report(
            comparison,
            whom="subjects, some of them in the training set" if UNSEEN in groups else "subjects",
            notes=[*notes, *self.selection.notes, *(self.pairs.notes() if self.pairs else [])],
            sections=excluded_sections(self.pairs.matched[1] if self.pairs else []),
            methods=f"We applied {listed(sources)}, unchanged, to the average beats of "
            f"{counted(len(subject_table), 'subject')}. {describe_scores(spec, classes)}",
        )
        partners = self.pairs.partner_keys() if self.pairs else subject_table.keys[:0]
        documents = {name: matrix.to_dict() for name, matrix in self.matrices.items()}
        overlay_data = {"matrices": documents, "keys": subject_table.keys, "partners": partners}
        used = [*subject_table.keys.tolist(), *partners.tolist()]
        result = Result(comparison.rows(), report, used, comparison.scores(), overlay_data=overlay_data)
        if not spec.findings:
            return result
        derived = {each: part["amplitudes"] for each, part in zip(contenders, parts, strict=True)}
        return with_findings(result, comparison, derived)

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        if cell.method not in overlay_data["matrices"]:
            raise DataError("this experiment scored no such matrix")
        fitted, lead_set = _as_scored(Transformation.from_dict(overlay_data["matrices"][cell.method]))
        if len(overlay_data["partners"]):
            beat = pair_beat(
                self.cohort, entry, overlay_data["partners"][position_of(overlay_data["keys"], entry)]
            )
        else:
            beat = self.cohort.source.average_beats([entry])[0]
        note = f"Average beat, derived by {cell.method}."
        return overlay_of(fitted, beat, entry, lead_set.scored, self.spec.noise, note)

    def _leads(self) -> dict[str, list[str]]:
        lead_sets = [_as_scored(matrix)[1] for matrix in self.matrices.values()]
        return {
            "basis": [lead for each in lead_sets for lead in each.basis],
            "targets": [lead for each in lead_sets for lead in each.targets],
            "findings": list(STANDARD_12) if self.spec.findings else [],
        }

    def _in_training(self, matrix: Transformation) -> np.ndarray:
        """Per row. Any recording of a subject counts, not only the one that is scored."""
        trained = set(matrix.card.training_fingerprints)
        subjects = {entry.subject for entry in self.cohort.entries if entry.fingerprint in trained}
        return np.array([entry.subject in subjects for entry in self.subject_table.entries], dtype=bool)

    def _warnings(self, name: str, seen: np.ndarray, unseen_by_all: np.ndarray) -> list[str]:
        card, notes = self.matrices[name].card, []
        if seen.any():
            rest = f' The group "{UNSEEN}" leaves them out.' if unseen_by_all.any() else ""
            notes.append(
                f"Warning: {name} was trained on {seen.sum():,} of these {counted(len(seen), 'subject')}, "
                f"so its scores are too good.{rest}"
            )
        elif not card.training_fingerprints:
            notes.append(f"{name} does not list its training recordings, so an overlap cannot be ruled out.")
        bases = self.pairs.partners.values() if self.pairs else self.subject_table.entries
        placements = sorted({entry.placement for entry in bases})
        if card.basis_layout != " or ".join(placements) and not set(self.matrices[name].basis) <= set(FRANK):
            notes.append(
                f"{name} was made for {card.basis_layout}; these recordings use {listed(placements)}."
            )
        if card.simulated:
            notes.append(f"{name} was fitted on simulated data.")
        return notes


def _converts_placement(matrix: Transformation) -> bool:
    """Whether it derives leads that it also reads, which only makes sense between two placements."""
    return matrix.card.basis_layout != matrix.card.target_layout and bool(
        set(matrix.basis) & set(matrix.targets)
    )


def _as_scored(matrix: Transformation) -> tuple[Transformation, LeadSet]:
    prefix = SECOND_RECORDING if _converts_placement(matrix) else ""
    fitted = replace(matrix, targets=tuple(prefix + lead for lead in matrix.targets))
    return fitted, LeadSet("", fitted.basis, fitted.targets)
