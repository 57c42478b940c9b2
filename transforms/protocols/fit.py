"""A matrix fitted on a saved training set, and scored on the study's other subjects."""

from functools import cached_property
from typing import Literal

import numpy as np

from transforms.cohorts.sampling import assign_folds, generator
from transforms.errors import DataError
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.spec import setting
from transforms.protocols.splitting import SplitProtocol, SplitSpec
from transforms.report import Section
from transforms.reporting.subjects import characteristics
from transforms.wording import counted

_FOLDS = 10


class FitSetSpec(SplitSpec):
    protocol: Literal["fit"] = "fit"
    training_set: str | None = setting(
        None, "Training set", "The saved training set to fit on. The study's other subjects are scored."
    )


class FitSet(SplitProtocol[FitSetSpec]):
    """A set that leaves nobody over is cross-validated, so that the matrix still has honest scores."""

    title = "Fit a matrix"
    question = "What matrix does a saved training set give, and how does it do on everyone else?"
    spec_type = FitSetSpec
    looks_beyond_training_set = True

    @cached_property
    def members(self) -> np.ndarray:
        return np.array([bool(entry.drawn_as) for entry in self.everyone.entries])

    @property
    def fit_count(self) -> int:
        return min(_FOLDS, len(self.members)) + 1 if self.members.all() else 1

    @cached_property
    def folds(self) -> np.ndarray:
        if self.members.all():
            return assign_folds(generator(self.spec.seed, "folds"), self.strata(), self.fit_count - 1)
        return np.where(self.members, -1, 0)

    @property
    def scored_by(self) -> str:
        if self.members.all():
            return f"{self.fit_count - 1}-fold cross-validation by subject"
        return f"testing on the {counted(int(np.sum(~self.members)), 'subject')} outside the training set"

    def check(self) -> None:
        if not any(entry.drawn_as for entry in self.cohort.entries):
            raise DataError("training_set: choose the saved training set to fit on")
        if not self.members.any():
            raise DataError("training_set: none of its members has the leads and passes the filters")
        super().check()

    def describe(self) -> str:
        return (
            f"We fitted on a training set of {counted(int(self.members.sum()), 'subject')}, one recording "
            f"each, and evaluated by {self.scored_by}."
        )

    def notes(self, comparison: Comparison) -> list[str]:
        notes = super().notes(comparison)
        classes = np.array(self.subject_table.classes)
        if self.members.all():
            notes.append(
                "No subject is outside the training set, so the scores are cross-validated within it."
            )
        elif used_up := sorted(set(classes[self.members]) - set(classes[~self.members]) - {""}):
            notes.append(f"No score for {', '.join(used_up)}: all of their subjects are in the training set.")
        return notes

    def sections(self, comparison: Comparison) -> list[Section]:
        if self.members.all():
            return []
        sets = {"Training set": self.members, "Other subjects": ~self.members}
        subject_tables = {name: self.subject_table.take(np.flatnonzero(mask)) for name, mask in sets.items()}
        return [
            Section(
                title="Training set against the others", blocks=[characteristics(subject_tables, tested=True)]
            )
        ]
