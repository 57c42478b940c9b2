"""k-fold cross-validation by subject. It also gives the matrix fitted on everyone."""

from functools import cached_property
from typing import Literal, Self, TypeVar

import numpy as np

from transforms.cohorts.cohort import Cohort
from transforms.cohorts.sampling import assign_folds, generator
from transforms.errors import DataError
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.spec import setting
from transforms.protocols.splitting import SplitProtocol, SplitSpec
from transforms.report import Section
from transforms.reporting.subjects import fold_section


class FoldSpec(SplitSpec):
    folds: int = setting(
        10, "Folds", "Each subject is scored once, by a fit on the other folds.", ge=2, le=1000
    )
    subjects_per_fold: int | None = setting(
        None, "Subjects per fold", "Sets the number of folds instead; 1 leaves one out.", ge=1, le=100_000
    )

    def fold_count(self, subjects: int) -> int:
        return max(round(subjects / self.subjects_per_fold), 2) if self.subjects_per_fold else self.folds

    def scaled_to(self, cohort: Cohort) -> Self:
        subjects = max(len({entry.subject for entry in cohort.entries}), 2)
        per_fold = self.subjects_per_fold and min(self.subjects_per_fold, subjects // 2)
        return self.changed(folds=min(self.folds, subjects), subjects_per_fold=per_fold)


F = TypeVar("F", bound=FoldSpec)


class Folded(SplitProtocol[F]):
    """The last fit has no fold of its own, so it is made on everyone."""

    @property
    def fit_count(self) -> int:
        return self.spec.fold_count(len(self.everyone)) + 1

    @cached_property
    def folds(self) -> np.ndarray:
        return assign_folds(generator(self.spec.seed, "folds"), self.strata(), self.fit_count - 1)

    @property
    def scored_by(self) -> str:
        return f"{self.folds.max() + 1}-fold cross-validation by subject"

    def check(self) -> None:
        super().check()
        subjects, per_fold = len(self.everyone), self.spec.subjects_per_fold
        if per_fold and per_fold >= subjects:
            raise DataError(f"subjects_per_fold: must be below the number of subjects, which is {subjects}")
        if not per_fold and self.spec.folds > subjects:
            raise DataError(f"folds: {self.spec.folds} folds need as many subjects, and there are {subjects}")

    def sections(self, comparison: Comparison) -> list[Section]:
        return [fold_section(comparison, self.folds[self.tested[1]])]


class CrossValidationSpec(FoldSpec):
    protocol: Literal["cross-validation"] = "cross-validation"


class CrossValidation(Folded[CrossValidationSpec]):
    title = "Cross-validation"
    question = "How well does a general matrix do on subjects that it has not seen, class by class?"
    spec_type = CrossValidationSpec
