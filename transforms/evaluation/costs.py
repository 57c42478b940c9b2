"""The one criterion for training sets and fair matrices: the largest cost to any class.

A class's cost is how far its mean RMSE lies above the one that it gets from its own matrix.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.result import Row, interval_rows
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import Ranking, largest_costs, rank_by_worst
from transforms.report import Cell


@dataclass(frozen=True)
class ClassCosts:
    #: The contenders, which are training sets or ways to fit one matrix for everyone.
    names: Sequence[str]
    classes: Sequence[str]
    #: Contenders x classes: the mean RMSE.
    rmse_uv: Estimates
    #: Each class's mean RMSE with its own matrix.
    own_uv: Estimates
    margin_percent: float
    #: The subjects in the smallest class, who limit what can be told.
    smallest_class: int
    #: The cell of a contender, by its position, in a test group.
    cell: Callable[[int, str], Cell]

    @cached_property
    def _logs(self) -> Estimates:
        return self.rmse_uv.log() - self.own_uv.log()

    @cached_property
    def percent(self) -> Interval:
        """Contenders x classes."""
        return self._logs.interval().as_percent()

    @cached_property
    def microvolts(self) -> np.ndarray:
        """Contenders x classes."""
        return self.rmse_uv.value - self.own_uv.value

    @cached_property
    def ranking(self) -> Ranking:
        return rank_by_worst(self._logs, self.margin_percent, self.smallest_class)

    @cached_property
    def largest(self) -> Interval:
        """Each contender's largest cost, in percent."""
        return largest_costs(self._logs, self.ranking.best)

    @property
    def best(self) -> list[str]:
        """The names for ``Report.best``."""
        return [self.names[at] for at in self.ranking.best] if len(self.names) > 1 else []

    def worst_class(self, contender: int) -> int:
        return int(self.percent.value[contender].argmax())

    def class_rows(self, **extra: str) -> Iterator[Row]:
        for at, column in np.ndindex(self.microvolts.shape):
            cell = self.cell(at, self.classes[column])
            yield from interval_rows(cell, "excess_percent", self.percent.at((at, column)), **extra)

    def verdict_rows(self) -> Iterator[Row]:
        leader = self.ranking.leader
        for at in range(len(self.names)):
            cell = self.cell(at, EVERYONE)
            yield from interval_rows(cell, "largest_cost_percent", self.largest.at(at))
            if at != leader:
                gap = self.ranking.gaps[at]
                yield from interval_rows(cell, "verdict_gap_percent", gap, against=self.names[leader])
