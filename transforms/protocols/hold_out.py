"""One learning set and one test set."""

from functools import cached_property
from typing import Literal

import numpy as np

from transforms.cohorts.sampling import generator, hold_out
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.spec import setting
from transforms.protocols.splitting import SplitProtocol, SplitSpec
from transforms.report import Section
from transforms.reporting.subjects import characteristics


class HoldOutSpec(SplitSpec):
    protocol: Literal["hold-out"] = "hold-out"
    test_share: float = setting(0.5, "Test share", "The share of each class that is held out.", gt=0, lt=1)


class HoldOut(SplitProtocol[HoldOutSpec]):
    title = "Hold-out"
    question = "How well does a matrix from a learning set do on a separate test set?"
    spec_type = HoldOutSpec

    @property
    def fit_count(self) -> int:
        return 1

    @cached_property
    def folds(self) -> np.ndarray:
        return np.where(
            hold_out(generator(self.spec.seed, "hold-out"), self.strata(), self.spec.test_share), 0, -1
        )

    @property
    def scored_by(self) -> str:
        return f"holding out a test set of {np.sum(self.folds == 0):,}"

    def sections(self, comparison: Comparison) -> list[Section]:
        sets = {"Learning set": self.folds < 0, "Test set": self.folds == 0}
        subject_tables = {name: self.subject_table.take(np.flatnonzero(mask)) for name, mask in sets.items()}
        return [
            Section(
                title="Learning set against test set", blocks=[characteristics(subject_tables, tested=True)]
            )
        ]
