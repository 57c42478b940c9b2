"""How the bases of one number of electrodes rank on the learning set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from transforms.evaluation.result import MEAN_LEAD, Row, row
from transforms.protocols.lead_ranking.electrodes import Basis, electrode_count
from transforms.report import Block, Cell, Chart, Series, Table
from transforms.reporting.common import Cells
from transforms.wording import numbers

#: The verdict is about this many electrodes, which give four leads, if that number was tried.
_USUAL_ELECTRODES = 5


@dataclass(frozen=True, eq=False)
class LearningRanks:
    bases: list[Basis]
    #: Everyone first, then the classes.
    groups: list[str]
    #: Bases x groups.
    rmse_uv: np.ndarray

    @property
    def electrodes(self) -> int:
        return electrode_count(self.bases[0])

    @property
    def criteria(self) -> tuple[np.ndarray, np.ndarray]:
        """Each basis's error overall and in its worst class. Rounded, so that ties keep their order."""
        classes = self.rmse_uv[:, 1:] if len(self.groups) > 1 else self.rmse_uv
        return self.rmse_uv[:, 0].round(6), classes.max(axis=1).round(6)

    @property
    def ranks(self) -> list[np.ndarray]:
        return [np.argsort(np.argsort(each, kind="stable")) + 1 for each in self.criteria]

    def shortlist(self, usual: Sequence[Basis], leading: int) -> list[Basis]:
        """The leading bases overall, the best in the worst class, and those in common use."""
        overall, worst = (np.argsort(each, kind="stable").tolist() for each in self.criteria)
        chosen = [self.bases[at] for at in (*overall[:leading], worst[0])]
        return list(dict.fromkeys([*chosen, *(basis for basis in usual if basis in self.bases)]))

    def rows(self, segment: str) -> Iterator[Row]:
        for basis, errors, *ranks in zip(self.bases, self.rmse_uv, *self.ranks, strict=True):
            cell = Cell(lead_set="-".join(basis), segment=segment)
            for group, error in zip(self.groups, errors, strict=True):
                yield row(cell.model_copy(update={"test": group}), MEAN_LEAD, "learning_rmse", error)
            for metric, rank in zip(("overall_rank", "worst_class_rank"), ranks, strict=True):
                yield row(cell, MEAN_LEAD, metric, rank)

    def blocks(self) -> Iterator[Block]:
        (overall, worst), names = self.criteria, [", ".join(basis) for basis in self.bases]
        facets = {"Electrodes": str(self.electrodes)}
        yield Chart(
            kind="scatter",
            title=f"Every choice of {self.electrodes} electrodes",
            caption="Best at the lower left.",
            facets=facets,
            x_label="Mean RMSE, all subjects (µV)",
            y_label="Mean RMSE, worst class (µV)",
            series=[Series(name="Bases", x=overall.round(1).tolist(), y=numbers(worst), text=names)],
        )
        rows: list[Cells] = [
            [name, int(first), int(second), *numbers(errors)]
            for name, first, second, errors in zip(names, *self.ranks, self.rmse_uv, strict=True)
        ]
        yield Table(
            title=f"Ranking of the choices of {self.electrodes} electrodes",
            facets=facets,
            columns=["Basis", "Rank", "Rank by worst class", *(f"{name} (µV)" for name in self.groups)],
            rows=[rows[at] for at in np.argsort(self.ranks[0])],
        )


def main_ranking(rankings: Sequence[LearningRanks]) -> LearningRanks:
    """The ranking that the verdict is about: that of five electrodes, or else the largest with a choice."""
    return max(rankings, key=lambda x: (len(x.bases) > 1, x.electrodes == _USUAL_ELECTRODES, x.electrodes))
