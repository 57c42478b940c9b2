"""What the protocols share that fit on some subjects and score on the others."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Literal, TypeVar

import numpy as np

from transforms.beat import Beat
from transforms.cohorts.cohort import Entry
from transforms.cohorts.sampling import pool_others
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.bounding import held_out_bounds
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.contenders import (
    Contender,
    Fit,
    card_scores,
    contender_of,
    contenders_of,
    for_library,
    matrix_name,
    packable,
    position_of,
)
from transforms.evaluation.deriving import overlay_of, subject_overlay
from transforms.evaluation.fold_spread import FoldSpread
from transforms.evaluation.judgement import Refitting
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.refits import Refits
from transforms.evaluation.result import Fitted, Result
from transforms.evaluation.scorer import ComparedSpec, Scorer, gather_scores, joined
from transforms.evaluation.selection import Selection, classes_of, leads_needed, select
from transforms.evaluation.spec import setting
from transforms.evaluation.subgroups import groups_of
from transforms.methods.transformation import Transformation
from transforms.report import Cell, Section
from transforms.reporting.common import describe_fits, describe_scores, fit_notes, matrix_table
from transforms.reporting.comparison import comparison_report
from transforms.reporting.noise import pair_tables
from transforms.wording import counted

GENERAL = "general"
#: Folds that one part takes of a method that needs the samples but does not search.
_FOLDS_A_PART = 12


class SplitSpec(ComparedSpec):
    group_by: Literal["sex", "class"] | None = setting(
        None,
        "Separate matrices",
        "Also fit one matrix for each sex or each class, and compare them with a single matrix for everyone.",
        advanced=True,
    )


S = TypeVar("S", bound=SplitSpec)


class SplitProtocol(Protocol[S]):
    """Fit number k is made on the subjects whose fold is not k, and scores those whose fold is k."""

    @property
    @abstractmethod
    def fit_count(self) -> int:
        """From the entries alone. The last fit goes to the library."""

    @property
    @abstractmethod
    def folds(self) -> np.ndarray:
        """Per row of the subject table; -1 for a subject who is only ever trained on."""

    @property
    @abstractmethod
    def scored_by(self) -> str:
        """Such as "10-fold cross-validation by subject"."""

    @property
    def uses_given_folds(self) -> bool:
        """Whether the split comes from the recordings' labels rather than from a random draw."""
        return False

    @cached_property
    def selection(self) -> Selection:
        return select(self.spec, self.cohort, leads_needed(self.spec), self.spec.basis_layout)

    @cached_property
    def everyone(self) -> SubjectTable:
        return SubjectTable.of(self.selection.population, self.cohort.source)

    @cached_property
    def subject_table(self) -> SubjectTable:
        """The beats to train on."""
        return self.everyone

    @cached_property
    def tested(self) -> tuple[SubjectTable, np.ndarray]:
        """The beats to score, and the row in ``subject_table`` of each one's subject."""
        return self.subject_table, np.arange(len(self.subject_table))

    @cached_property
    def contenders(self) -> list[Contender]:
        return contenders_of(
            self.spec, [GENERAL, f"per {self.spec.group_by}"] if self.spec.group_by else [GENERAL]
        )

    @cached_property
    def tasks(self) -> list[tuple[int, range]]:
        """A contender and some of its fits."""
        fits, tasks = range(self.fit_count), []
        for index, contender in enumerate(self.contenders):
            step = len(fits) if contender.is_pooled else 1 if contender.method.is_slow else _FOLDS_A_PART
            tasks += [(index, fits[start : start + step]) for start in fits[::step]]
        return tasks

    def fits_of(self, parts: Sequence[Any]) -> list[dict[str, list[Any]]]:
        """For each contender, and each group that shares a matrix, its fits in the order of their numbers."""
        fits: list[dict[str, list[Any]]] = [{} for _ in self.contenders]
        for part, (position, _) in zip(parts, self.tasks, strict=False):
            for name, each in part["fits"].items():
                fits[position].setdefault(name, []).extend(each)
        return fits

    def refitting(self, fits: Sequence[Mapping[str, Sequence[Any]]]) -> Refitting | None:
        """What a cross-validation's intervals need. A single split's intervals are about its one fit."""
        if self.fit_count == 1:
            return None
        table, sharing, spec = self.subject_table, self.training_groups, self.spec
        refits = Refits(self.contenders, table, self.tested[1], sharing, spec)
        fitted = list(zip(self.contenders, fits, strict=True))
        return FoldSpread(refits, fitted, table, self.tested, self.folds, sharing, spec)

    def strata(self) -> list[tuple[str, str]]:
        """Each row's class, within its sex if the sexes get matrices of their own."""
        sexes = [entry.sex if self.spec.group_by == "sex" else "" for entry in self.subject_table.entries]
        return list(zip(sexes, self.subject_table.classes, strict=True))

    def check(self) -> None:
        if len(self.everyone) < 2:
            raise DataError("this needs at least 2 subjects, one to fit on and one to score; the study has 1")
        if self.spec.group_by and not self.training_groups(self.contenders[-1], self.everyone):
            raise DataError(f"group_by: no two subjects are known to be of the same {self.spec.group_by}")

    def count_parts(self) -> int:
        return len(self.tasks)

    def run_part(self, index: int, progress: Progress) -> Any:
        position, numbers = self.tasks[index]
        contender, (tested, rows) = self.contenders[position], self.tested
        scorer, groups = (
            Scorer(contender, tested, self.spec),
            self.training_groups(contender, self.subject_table),
        )
        batches, fits = [], {}

        def advance(groups_done: int, share: float) -> None:
            progress((groups_done + share) / len(groups))

        for done, (name, members) in enumerate(groups.items()):
            fits[name] = self._fits(contender, members, numbers, partial(advance, done))
            for number, fit in zip(numbers, fits[name], strict=True):
                held_out = np.flatnonzero((members & (self.folds == number))[rows])
                if fit is not None and len(held_out):
                    batches.append(scorer.score_batch(fit, held_out))
                advance(done, 1)
        kept = {
            name: each if contender.is_pooled else [f and packable(f) for f in each]
            for name, each in fits.items()
        }
        return {"tallies": joined(batches), "fits": kept}

    def finish(self, parts: Sequence[Any]) -> Result:
        spec, (tested, rows) = self.spec, self.tested
        all_scores, fits = [], self.fits_of(parts)
        for position, contender in enumerate(self.contenders):
            own = [part for part, task in zip(parts, self.tasks, strict=False) if task[0] == position]
            all_scores.append(
                gather_scores(contender, [x for part in own for x in part["tallies"]], len(tested), spec)
            )
        classes = classes_of(spec, self.cohort)
        sexes = ["female", "male"] if spec.group_by == "sex" else []
        groups = groups_of(tested, list(classes), spec.subgroups, sexes)
        comparison = Comparison(
            [*all_scores, *self.further_contenders(parts)], tested, groups, spec, self.refitting(fits)
        )
        library = [
            (contender, self._for_library(contender, name, each[name][-1], scores, groups))
            for contender, each, scores in zip(self.contenders, fits, all_scores, strict=True)
            for name in each
            if each[name][-1] is not None
        ]
        matrices = [matrix for _, matrix in library]
        general = [
            (contender.method.display_name, x.transformation)
            for contender, x in library
            if contender.training == GENERAL
        ]
        scored = np.flatnonzero(self.folds[rows] >= 0)
        blocks = [matrix_table(matrices), *pair_tables(matrices, tested, scored)]
        report = comparison_report(
            comparison,
            notes=[*self.selection.notes, *self.notes(comparison), *fit_notes(general)],
            sections=[*self.sections(comparison), Section(title="Matrices", blocks=blocks)],
            methods=f"{self.describe()} {describe_fits(spec)} {describe_scores(spec, classes)}",
        )
        overlay_data = {"keys": tested.keys, "folds": self.folds[rows], "fits": fits}
        overlay_data["groups"] = self._group_labels(tested) if spec.group_by else []
        result = Result(
            comparison.rows(), report, self.used(), comparison.scores(), matrices, overlay_data=overlay_data
        )
        return self.conclude(result, comparison, parts)

    def conclude(self, result: Result, comparison: Comparison, parts: Sequence[Any]) -> Result:
        """For a protocol whose question is not which fit has the lowest error."""
        return result

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        position, row = contender_of(self.contenders, cell), position_of(overlay_data["keys"], entry)
        contender, fold = self.contenders[position], int(overlay_data["folds"][row])
        fits = overlay_data["fits"][position].get(
            "" if contender.training == GENERAL else overlay_data["groups"][row]
        )
        if fold < 0 or fits is None or fits[fold] is None:
            raise DataError(f"{entry.name} was not scored by this fit")
        fitted, scored = contender.transformation(fits[fold]), contender.lead_set.scored
        derived_by, noise = "a fit on other subjects", self.spec.noise
        if beat := self.scored_beat(overlay_data, row, entry):
            return overlay_of(fitted, beat, entry, scored, noise, f"Average beat, derived by {derived_by}.")
        return subject_overlay(fitted, self.cohort.source, entry, cell.segment, scored, noise, derived_by)

    def describe(self) -> str:
        """How the subjects were split, for the methods paragraph."""
        separate = f" A matrix per {self.spec.group_by} was fitted beside the one for all."
        drawn = (
            "with the folds that the labels give"
            if self.uses_given_folds
            else f"stratified by class (seed {self.spec.seed})"
        )
        return (
            f"We evaluated {counted(len(self.subject_table), 'subject')}, one recording each, "
            f"by {self.scored_by}, {drawn}.{separate if self.spec.group_by else ''}"
        )

    def scored_beat(self, overlay_data: dict[str, Any], row: int, entry: Entry) -> Beat | None:
        """The beat that was scored, for a protocol that does not score the entry's own signals."""
        return None

    def used(self) -> list[int]:
        return self.subject_table.keys.tolist()

    def further_contenders(self, parts: Sequence[Any]) -> list[ContenderScores]:
        return []

    def sections(self, comparison: Comparison) -> list[Section]:
        return []

    def notes(self, comparison: Comparison) -> list[str]:
        counts = [each.scored.sum() for each in comparison.contenders]
        if not (without := int(max(counts) - min(counts))):
            return []
        cause = f"for want of a {self.spec.group_by} or of others who share it"
        return [f"Not scored by a separate matrix, {cause}: {counted(without, 'subject')}."]

    def library_entry(self, fitted: Transformation, rows: np.ndarray, name: str, **card: Any) -> Fitted:
        return for_library(fitted, self.subject_table, rows, self.spec, name, **card)

    def _group_labels(self, subject_table: SubjectTable) -> list[str]:
        return (
            subject_table.classes
            if self.spec.group_by == "class"
            else [entry.sex for entry in subject_table.entries]
        )

    def training_groups(self, contender: Contender, subject_table: SubjectTable) -> dict[str, np.ndarray]:
        """Who shares a matrix: name -> whether each row does. A group takes at least two subjects."""
        if contender.training == GENERAL:
            return {"": np.ones(len(subject_table), dtype=bool)}
        labels = self._group_labels(subject_table)
        sizes = Counter(labels)
        names = sorted(name for name in sizes if name and sizes[name] > 1)
        return {name: np.array(labels, dtype=object) == name for name in names}

    def _fits(
        self, contender: Contender, members: np.ndarray, numbers: range, progress: Progress
    ) -> list[Fit | None]:
        """None where a fold leaves nobody to train on."""
        rows = np.flatnonzero(members)
        if contender.is_pooled:
            moments = self.subject_table.moments(self.spec.fitted_segment, contender.lead_set.leads).take(
                rows
            )
            pooled = pool_others(moments, self.folds[rows], len(numbers))
            return [
                fit if count else None
                for fit, count in zip(contender.fit_pooled(pooled), pooled.count, strict=True)
            ]
        fits: list[Fit | None] = []
        for number in numbers:
            training = rows[self.folds[rows] != number]
            fits.append(contender.fit(self.subject_table, training, self.spec) if len(training) else None)
            progress(len(fits) / len(numbers))
        return fits

    def _for_library(
        self,
        contender: Contender,
        group: str,
        fit: Any,
        scores: ContenderScores,
        groups: dict[str, np.ndarray],
    ) -> Fitted:
        spec, members = self.spec, self.training_groups(contender, self.subject_table)[group]
        trained = np.flatnonzero(members & (self.folds != self.fit_count - 1))
        # A batched fit has no card, and one more fit from the moments costs nothing.
        fitted = (
            contender.fit(self.subject_table, trained, spec)
            if contender.is_pooled
            else contender.transformation(fit)
        )
        own = {name: mask & members[self.tested[1]] for name, mask in groups.items()}
        clean = scores.values[spec.segments.index(spec.main_segment), 0]
        rmse_uv = clean if scores.clean_rmse_uv is None else scores.clean_rmse_uv
        tested, rows = self.tested[0], np.flatnonzero(members[self.tested[1]])
        return self.library_entry(
            fitted,
            trained,
            matrix_name(spec, contender, group),
            scores=card_scores(own, scores.leads, rmse_uv),
            bounds=held_out_bounds(
                tested, rows, fitted.basis, scores.leads, rmse_uv[rows], spec.main_segment
            ),
            scored_by=f"{self.scored_by}, over the {spec.main_segment}",
        )
