"""One learning set and one test set."""

from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from transforms.cohorts.sampling import generator, hold_out
from transforms.errors import DataError
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.selection import require_folds
from transforms.evaluation.spec import FoldNumbers, setting
from transforms.protocols.splitting import SplitProtocol, SplitSpec
from transforms.report import Section
from transforms.reporting.subjects import characteristics
from transforms.wording import listed


class HoldOutSpec(SplitSpec):
    protocol: Literal["hold-out"] = "hold-out"
    test_share: float = setting(
        0.5,
        "Test share",
        "The share of each class that is kept out of the fit and used for scoring. 0.5 is half.",
        gt=0,
        lt=1,
    )
    test_folds: FoldNumbers = setting(
        [],
        "Test folds",
        "Score the subjects whose labels give these folds, such as 9, 10, instead of a random share.",
        advanced=True,
    )

    @model_validator(mode="after")
    def _test_folds_are_used(self) -> Self:
        if self.only_folds and (unused := set(self.test_folds) - set(self.only_folds)):
            raise ValueError(f"test_folds: fold {min(unused)} must be listed in only_folds too")
        return self

    @property
    def key_that_needs_folds(self) -> str:
        return "test_folds" if self.test_folds else super().key_that_needs_folds


class HoldOut(SplitProtocol[HoldOutSpec]):
    title = "Hold-out"
    question = "How well does a matrix from a learning set do on a separate test set?"
    spec_type = HoldOutSpec

    @property
    def fit_count(self) -> int:
        return 1

    @cached_property
    def folds(self) -> np.ndarray:
        if given := self.spec.test_folds:
            return np.array([0 if entry.fold in given else -1 for entry in self.subject_table.entries])
        return np.where(
            hold_out(generator(self.spec.seed, "hold-out"), self.strata(), self.spec.test_share), 0, -1
        )

    @property
    def scored_by(self) -> str:
        size, given = np.sum(self.folds == 0), self.spec.test_folds
        if given:
            folds = f"fold{'s' if len(given) > 1 else ''} {listed(map(str, given))}"
            return f"holding out {folds}, a test set of {size:,}"
        return f"holding out a test set of {size:,}"

    @property
    def uses_given_folds(self) -> bool:
        return bool(self.spec.test_folds)

    def check(self) -> None:
        super().check()
        if self.spec.test_folds:
            require_folds("test_folds", self.spec.test_folds, self.subject_table.entries)
            if not (self.folds < 0).any():
                raise DataError("test_folds: these folds hold every subject, which leaves nobody to fit on")

    def sections(self, comparison: Comparison) -> list[Section]:
        sets = {"Learning set": self.folds < 0, "Test set": self.folds == 0}
        subject_tables = {name: self.subject_table.take(np.flatnonzero(mask)) for name, mask in sets.items()}
        return [
            Section(
                title="Learning set against test set", blocks=[characteristics(subject_tables, tested=True)]
            )
        ]
