"""Transformations that were fitted elsewhere, scored on this cohort, or one of them validated in full."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from transforms.beat import STRIP
from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.overlap import Overlap, find_overlap
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError, TransformsError
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.contenders import position_of
from transforms.evaluation.deriving import overlay_of, subject_overlay
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.noise_gain import gains_for
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import score
from transforms.evaluation.selection import Selection, classes_of, select
from transforms.evaluation.subgroups import groups_of
from transforms.evaluation.verdict import FEWEST_SUBJECTS
from transforms.leads import FRANK, STANDARD_12
from transforms.methods.transformation import Transformation
from transforms.protocols.diagnosis.findings import derived_amplitudes, with_findings
from transforms.protocols.fixed_matrix import UNSEEN
from transforms.protocols.fixed_matrix.spec import FixedMatrixSpec, Scored, converts_placement
from transforms.protocols.fixed_matrix.validation.baselines import AVERAGE_BEAT, linear_fit
from transforms.protocols.fixed_matrix.validation.design import Design
from transforms.protocols.fixed_matrix.validation.measuring import measure_rows
from transforms.protocols.fixed_matrix.validation.outcome import FIXED, Outcome
from transforms.protocols.fixed_matrix.validation.records import Origin
from transforms.protocols.fixed_matrix.validation.report import validation_result
from transforms.protocols.fixed_matrix.validation.steering import LEAST_SQUARES
from transforms.protocols.paired.pairs import Pairs, pair_beat
from transforms.report import Cell
from transforms.reporting.answer import VERDICT_SECTION
from transforms.reporting.common import describe_scores
from transforms.reporting.comparison import comparison_report
from transforms.reporting.subjects import excluded_sections
from transforms.wording import counted, listed

#: The subjects in one part, if their whole recordings are read and if not.
_STRIPS_A_PART, _BEATS_A_PART = 250, 2000


class FixedMatrix(Protocol[FixedMatrixSpec]):
    title = "Score a fixed matrix"
    question = "How well does a published matrix, or one from another study, do on these subjects?"
    spec_type = FixedMatrixSpec

    @cached_property
    def matrices(self) -> dict[str, Transformation]:
        try:
            found = {name: self.cohort.source.matrix(name) for name in self.spec.matrix}
        except TransformsError as error:
            raise DataError(f"matrix: {str(error).removeprefix('matrix: ')}") from None
        if len({each.card.target_layout if converts_placement(each) else "" for each in found.values()}) > 1:
            raise DataError("matrix: these derive the leads of different placements; score them separately")
        return found

    @cached_property
    def scored(self) -> dict[str, Scored]:
        return {name: self.spec.as_scored(name, matrix) for name, matrix in self.matrices.items()}

    @cached_property
    def overlaps(self) -> dict[str, Overlap]:
        return {name: find_overlap(matrix.card, self.cohort) for name, matrix in self.matrices.items()}

    @cached_property
    def candidates(self) -> Cohort:
        """The cohort without declared training subjects, and in a validation without recognised ones too.

        Otherwise recognised subjects are still scored, since the rows of the group "all" have always
        included them. They stay out of the verdict, the dashboard and the per-subject scores.
        """
        cards = [matrix.card for matrix in self.matrices.values()]
        if not (self.spec.validates or any(x.training_subjects or x.training_folds for x in cards)):
            return self.cohort
        trained = {
            x
            for each in self.overlaps.values()
            for x in (each.subjects if self.spec.validates else each.declared)
        }
        entries = [entry for entry in self.cohort.entries if entry.subject not in trained]
        if trained and not entries:
            raise DataError(
                f"all {counted(len(trained), 'subject')} here took part in the training of "
                f"{listed(self.matrices, last='or')}, so nobody is left to judge it on; use other recordings"
            )
        return replace(self.cohort, entries=entries)

    @cached_property
    def pairs(self) -> Pairs | None:
        """For matrices whose target leads are in a second recording."""
        first = next(iter(self.matrices.values()))
        if not converts_placement(first):
            return None
        layouts = {entry.placement for entry in self.cohort.entries if entry.pair}
        own = first.card.basis_layout if first.card.basis_layout in layouts else None
        layout = self.spec.basis_layout or own
        return Pairs.find(self.spec, self.candidates, self._leads(), layout, first.card.target_layout)

    @cached_property
    def selection(self) -> Selection:
        if self.pairs:
            return self.pairs.selection
        try:
            return select(self.spec, self.candidates, self._leads(), self.spec.basis_layout)
        except DataError as error:
            if len(self.candidates.entries) == len(self.cohort.entries):
                raise
            raise DataError(f"once the model's training subjects are left out: {error}") from None

    @cached_property
    def subject_table(self) -> SubjectTable:
        if self.pairs:
            return self.pairs.subject_table(fewest=1)
        return SubjectTable.of(self.selection.population, self.cohort.source)

    @cached_property
    def design(self) -> Design:
        """What a validation scores. Paired recordings and bare average beats have no strips."""
        table, ((name, scored),) = self.subject_table, self.scored.items()
        if len(table) < 2:
            raise DataError(
                "a validation needs at least 2 subjects that the model has not seen, and there is 1"
            )
        if name in (LEAST_SQUARES, AVERAGE_BEAT):
            raise DataError(f"matrix: {name} is the name of a baseline; give the model another name")
        has_strips = not self.pairs and self.cohort.source.preprocessing(table.entries[:1]) is not None
        spec = self.spec.in_full(has_strips)
        return Design(name, *scored, table, spec, tuple(classes_of(spec, self.cohort)))

    def check(self) -> None:
        _ = self.selection
        if self.spec.validates:
            self.design.vocabulary.all_resolved(self.spec.limits)

    @cached_property
    def tasks(self) -> list[tuple[str, np.ndarray]]:
        """A matrix, and the rows of the subjects on whom one part scores it."""
        reads_strips = STRIP in self.spec.segments or any(x.reads_strip for x in self.matrices.values())
        size = _STRIPS_A_PART if reads_strips or self.spec.validates else _BEATS_A_PART
        rows = np.arange(len(self.subject_table))
        return list(product(self.matrices, (rows[start : start + size] for start in rows[::size])))

    def count_parts(self) -> int:
        return len(self.tasks)

    def run_part(self, index: int, progress: Progress) -> Any:
        spec, (name, rows) = self.spec, self.tasks[index]
        if spec.validates:
            return measure_rows(self.design, rows, progress)
        (fitted, lead_set), table = self.scored[name], self.subject_table
        if not self.pairs:
            # A table keeps the beats that it has fetched, so each part gets a small one.
            table, rows = table.take(rows), np.arange(len(rows))
        noisy = table.with_noise(spec.noise, lead_set.scored)
        part = {"values": score(fitted, lead_set, noisy, rows, spec)}
        progress(0.5)
        if spec.noise_uv:
            part["clean"] = score(fitted, lead_set, table, rows, spec.rmse_only(spec.main_segment))[0, 0]
            part["gain"] = gains_for(fitted, noisy.beats_at(rows), lead_set.scored)
        if spec.findings:
            part["amplitudes"] = np.array(
                derived_amplitudes(fitted, lead_set.scored, table, rows, spec.noise)
            )
        return part

    def finish(self, parts: Sequence[Any]) -> Result:
        result = self._validated(parts) if self.spec.validates else self._compared(parts)
        keys = self.subject_table.keys
        partners = self.pairs.partner_keys() if self.pairs else keys[:0]
        # A model that reads whole strips is code or a large file, and is found again by its name.
        unlisted: dict[str, list[str]] = {"training_fingerprints": [], "training_signatures": []}
        documents = {
            name: matrix.with_card(**unlisted).to_dict()
            if matrix.storable and not matrix.reads_strip
            else None
            for name, matrix in self.matrices.items()
        }
        overlay_data = result.overlay_data | {"matrices": documents, "keys": keys, "partners": partners}
        return replace(result, used=[*keys.tolist(), *partners.tolist()], overlay_data=overlay_data)

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        documents, name = overlay_data["matrices"], cell.method
        if is_baseline := self.spec.validates and name == LEAST_SQUARES:
            name = self.spec.matrix[0]
        if name not in documents:
            raise DataError(
                "the population's average beat is not kept with the result"
                if name == AVERAGE_BEAT
                else "this experiment scored no such matrix"
            )
        matrix = Transformation.from_dict(documents[name]) if documents[name] else self.matrices[name]
        (fitted, lead_set), row = self.spec.as_scored(name, matrix), position_of(overlay_data["keys"], entry)
        if is_baseline:
            fitted = linear_fit(
                lead_set, overlay_data["least_squares"]["coefficients"][overlay_data["folds"][row]]
            )
        scored, noise = lead_set.scored, self.spec.noise
        if not len(overlay_data["partners"]):
            return subject_overlay(
                fitted, self.cohort.source, entry, cell.segment, scored, noise, cell.method
            )
        beat = pair_beat(self.cohort, entry, overlay_data["partners"][row])
        return overlay_of(fitted, beat, entry, scored, noise, f"Average beat, derived by {cell.method}.")

    def _validated(self, parts: Sequence[Any]) -> Result:
        name = self.design.name
        # A pair of recordings is one entry of the selection.
        each = 2 if self.pairs else 1
        counts = len(self.candidates.entries), len(self.selection.entries) * each, each
        origin = Origin(self.cohort, self.matrices[name], self.overlaps[name], *counts, self.notes())
        return validation_result(Outcome(self.design, parts), origin, self.spec.limits)

    def _compared(self, parts: Sequence[Any]) -> Result:
        table = self.subject_table
        joined = {name: self._joined(name, parts) for name in self.matrices}
        groups = groups_of(table, list(classes_of(self.spec, self.cohort)), self.spec.subgroups)
        unseen, everyone = self._unseen, np.ones(len(table), dtype=bool)
        if unseen.all():
            return self._scored_on(everyone, groups, joined)
        whole = self._scored_on(everyone, groups | {UNSEEN: unseen}, joined)
        if not unseen.any():
            return self._without_verdict(whole)
        judged = self._scored_on(unseen, groups, joined)
        scores = [*judged.scores, *(each for each in whole.scores if each.cell.test == UNSEEN)]
        rows = [row for row in whole.rows if not row["metric"].startswith("verdict_")]
        rows += [row for row in judged.rows if row["metric"].startswith("verdict_")]
        return replace(judged, rows=rows, scores=scores)

    def _joined(self, name: str, parts: Sequence[Any]) -> dict[str, np.ndarray]:
        own = [part for part, (matrix, _) in zip(parts, self.tasks, strict=True) if matrix == name]
        return {
            key: np.concatenate([part[key] for part in own], -2 if key == "values" else 0) for key in own[0]
        }

    def _scored_on(
        self, chosen: np.ndarray, groups: dict[str, np.ndarray], joined: dict[str, dict[str, np.ndarray]]
    ) -> Result:
        """The result if only the chosen rows had been scored."""
        spec, contenders = self.spec, []
        for name, (_, lead_set) in self.scored.items():
            arrays = [
                np.where(chosen[:, None], joined[name][x], np.nan)
                for x in ("values", "clean", "gain")
                if x in joined[name]
            ]
            values, clean, gain = [*arrays, None, None][:3]
            assert values is not None
            contenders.append(
                ContenderScores(
                    FIXED, name, "", plain_names(lead_set.scored), values, clean, gain, exact=lead_set.exact
                )
            )
        comparison = Comparison(contenders, self.subject_table, groups, spec)
        sources = [
            f"{name} ({x.card.citation})" if x.card.citation else name for name, x in self.matrices.items()
        ]
        is_fair = self._unseen[chosen].all()
        report = comparison_report(
            comparison,
            whom="unseen subjects" if is_fair else "subjects who took part in the training",
            notes=self.notes(),
            sections=excluded_sections(self.pairs.matched[1] if self.pairs else []),
            methods=f"We applied {listed(sources)}, unchanged, to one recording of each of "
            f"{counted(int(chosen.sum()), 'subject')}"
            f"{', leaving out everyone known to have taken part in the training' if is_fair else ''}. "
            f"{describe_scores(spec, classes_of(spec, self.cohort))}",
        )
        result = Result(comparison.rows(), report, [], comparison.scores())
        if spec.findings:
            amplitudes = {each: joined[each.method]["amplitudes"] for each in contenders}
            result = with_findings(result, comparison, amplitudes)
        result.report.headline = " ".join([*self._few_unseen(int(chosen.sum())), result.report.headline])
        return result

    def _few_unseen(self, count: int) -> list[str]:
        """The headline's opening, if its figures rest on few of the subjects or on too few to judge."""
        trained, too_few = len(self.subject_table) - count, count < FEWEST_SUBJECTS
        if trained and (too_few or trained > count):
            return [
                f"Of {counted(trained + count, 'subject')}, {trained:,} took part in the training and are "
                f"left out, which leaves {count:,}{': too few to judge' if too_few else ''}."
            ]
        is_alone = len(self.matrices) == 1
        return [f"There are too few subjects to judge the matrix: {count}."] if too_few and is_alone else []

    def _without_verdict(self, result: Result) -> Result:
        trained = [
            name for name, each in self.overlaps.items() if each.among(self.subject_table.entries).any()
        ]
        changes = {
            "headline": f"There is no verdict: every subject here took part in the training of "
            f"{listed(trained, last='or')}, so the scores are too good. Score it on other recordings.",
            "best": [],
            "detail": "",
            "figures": [],
            "sections": [each for each in result.report.sections if each.title != VERDICT_SECTION],
        }
        rows = [row for row in result.rows if not row["metric"].startswith("verdict_")]
        # As controls they are shown, but no comparison with another experiment judges them.
        scores = [replace(each, is_control=True) for each in result.scores]
        return replace(result, rows=rows, scores=scores, report=result.report.model_copy(update=changes))

    @cached_property
    def _unseen(self) -> np.ndarray:
        """For each row, whether the subject took part in the training of none of the matrices."""
        return ~np.any([each.among(self.subject_table.entries) for each in self.overlaps.values()], axis=0)

    def _leads(self) -> dict[str, list[str]]:
        lead_sets = [each.lead_set for each in self.scored.values()]
        return {
            "basis": [lead for each in lead_sets for lead in each.basis],
            "targets": [lead for each in lead_sets for lead in each.needed_targets],
            "findings": list(STANDARD_12) if self.spec.findings and not self.spec.validates else [],
        }

    def notes(self) -> list[str]:
        """Warnings about the matrices, and who is left out. They are known before the run."""
        warnings = [note for name in self.matrices for note in self._warnings(name)]
        return [*warnings, *self.selection.notes, *(self.pairs.notes() if self.pairs else [])]

    def _warnings(self, name: str) -> list[str]:
        card, overlap, notes = self.matrices[name].card, self.overlaps[name], []
        if left_out := overlap.subjects if self.spec.validates else overlap.declared:
            notes.append(f"Left out because {name} was trained on them: {counted(len(left_out), 'subject')}.")
        if (seen := overlap.among(self.subject_table.entries)).any():
            notes.append(
                f"Warning: {name} was trained on {seen.sum():,} of these {counted(len(seen), 'subject')}. "
                + (
                    f"The verdict and the charts leave them out. In the result rows only the group "
                    f'"{UNSEEN}" does, so the scores of the other groups there are too good.'
                    if self._unseen.any()
                    else "Its scores are too good."
                )
            )
        notes += [f"{name} {doubt}." for doubt in overlap.doubts]
        bases = self.pairs.partners.values() if self.pairs else self.subject_table.entries
        placements = sorted({entry.placement for entry in bases})
        if card.basis_layout != " or ".join(placements) and not set(self.matrices[name].basis) <= set(FRANK):
            notes.append(
                f"{name} was made for {card.basis_layout}; these recordings use {listed(placements)}."
            )
        if card.simulated:
            notes.append(f"{name} was fitted on simulated data.")
        return notes
