"""k-fold cross-validation by subject. It also gives the matrix fitted on everyone."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, Self, TypeVar

import numpy as np
from pydantic import model_validator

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
        10,
        "Folds",
        "The subjects are split into this many groups. Each group is scored by a fit on all the others.",
        advanced=True,
        ge=2,
        le=1000,
    )
    subjects_per_fold: int | None = setting(
        None,
        "Subjects per fold",
        "Give this instead of the number of folds. With 1, each subject is left out in turn.",
        advanced=True,
        ge=1,
        le=100_000,
    )
    given_folds: bool = setting(
        False,
        "Use the given folds",
        "Take each subject's fold from the labels, as PTB-XL gives them, instead of drawing folds at random.",
        advanced=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _folds_may_say_given(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and str(given.get("folds")).strip().lower() == "given":
            return {key: value for key, value in given.items() if key != "folds"} | {"given_folds": True}
        return given

    @model_validator(mode="after")
    def _one_way_to_fold(self) -> Self:
        if self.given_folds and self.subjects_per_fold:
            raise ValueError("subjects_per_fold: leave it empty when the given folds are used")
        return self

    @property
    def key_that_needs_folds(self) -> str:
        return "given_folds" if self.given_folds else super().key_that_needs_folds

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
    def uses_given_folds(self) -> bool:
        return self.spec.given_folds

    @cached_property
    def given_folds(self) -> list[int]:
        """The fold numbers that the subjects' labels hold, in order."""
        return sorted({entry.fold for entry in self.everyone.entries if entry.fold is not None})

    @property
    def fit_count(self) -> int:
        if self.spec.given_folds:
            return len(self.given_folds) + 1
        return self.spec.fold_count(len(self.everyone)) + 1

    @cached_property
    def folds(self) -> np.ndarray:
        if self.spec.given_folds:
            return np.searchsorted(
                self.given_folds, [entry.fold or 0 for entry in self.subject_table.entries]
            )
        return assign_folds(generator(self.spec.seed, "folds"), self.strata(), self.fit_count - 1)

    @property
    def scored_by(self) -> str:
        return f"{self.folds.max() + 1}-fold cross-validation by subject"

    def check(self) -> None:
        super().check()
        if self.spec.given_folds:
            if len(self.given_folds) < 2:
                raise DataError(
                    f"given_folds: every subject is in fold {self.given_folds[0]}; two are needed"
                )
            return
        subjects, per_fold = len(self.everyone), self.spec.subjects_per_fold
        if per_fold and per_fold >= subjects:
            raise DataError(f"subjects_per_fold: must be below the number of subjects, which is {subjects}")
        if not per_fold and self.spec.folds > subjects:
            raise DataError(f"folds: {self.spec.folds} folds need as many subjects, and there are {subjects}")

    def sections(self, comparison: Comparison) -> list[Section]:
        folds = self.folds[self.tested[1]]
        # The table counts from 1, and given folds keep their own numbers.
        return [
            fold_section(comparison, np.take(self.given_folds, folds) - 1 if self.spec.given_folds else folds)
        ]


class CrossValidationSpec(FoldSpec):
    protocol: Literal["cross-validation"] = "cross-validation"


class CrossValidation(Folded[CrossValidationSpec]):
    title = "Cross-validation"
    question = "How well does a general matrix do on subjects that it has not seen, class by class?"
    spec_type = CrossValidationSpec
