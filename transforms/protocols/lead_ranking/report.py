"""The dashboard of a ranking of bases."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from transforms.cohorts.classes import Rule
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.result import MEAN_LEAD, Row, row
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import paired_t, percent_change
from transforms.report import Block, Cell, Chart, Figure, Link, Report, Section, Series, Table
from transforms.reporting import charts as comparison_blocks
from transforms.reporting.common import Cells, describe_scores
from transforms.wording import counted, interval, listed, number, numbers, with_range

Basis = tuple[str, ...]
_SAME_LEADS = (
    "Every error is a mean over the same 8 independent leads (I, II, V1 to V6), in which a recorded lead "
    "counts as 0. That makes bases comparable, and these figures lower than a mean over derived leads alone."
)


@dataclass(frozen=True)
class Ranking:
    """The bases of one size, on the learning set."""

    bases: list[Basis]
    #: Everyone first, then the classes.
    groups: list[str]
    #: Bases x groups.
    rmse_uv: np.ndarray

    @property
    def size(self) -> int:
        return len(self.bases[0])

    @property
    def criteria(self) -> tuple[np.ndarray, np.ndarray]:
        """Each basis's error overall and in its worst class. Rounded, so that ties keep their order."""
        classes = self.rmse_uv[:, 1:] if len(self.groups) > 1 else self.rmse_uv
        return self.rmse_uv[:, 0].round(6), classes.max(axis=1).round(6)

    @property
    def ranks(self) -> list[np.ndarray]:
        return [np.argsort(np.argsort(each, kind="stable")) + 1 for each in self.criteria]

    @property
    def winners(self) -> list[Basis]:
        return [self.bases[int(each.argmin())] for each in self.criteria]

    def rows(self, segment: str) -> Iterator[Row]:
        for basis, errors, *ranks in zip(self.bases, self.rmse_uv, *self.ranks, strict=True):
            cell = Cell(lead_set="-".join(basis), segment=segment)
            for group, error in zip(self.groups, errors, strict=True):
                yield row(cell.model_copy(update={"test": group}), MEAN_LEAD, "learning_rmse", error)
            for metric, rank in zip(("overall_rank", "worst_class_rank"), ranks, strict=True):
                yield row(cell, MEAN_LEAD, metric, rank)

    def blocks(self) -> Iterator[Block]:
        (overall, worst), names = self.criteria, [", ".join(basis) for basis in self.bases]
        facets = {"Leads": str(self.size)}
        yield Chart(
            kind="scatter",
            title=f"Every basis of {self.size}",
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
            title=f"Ranking of the bases of {self.size}",
            facets=facets,
            columns=["Basis", "Rank", "Rank by worst class", *(f"{name} (µV)" for name in self.groups)],
            rows=[rows[at] for at in np.argsort(self.ranks[0])],
        )


class _Tested:
    """The winners and the usual bases, on the test set."""

    def __init__(self, rankings: Sequence[Ranking], comparison: Comparison) -> None:
        self.rankings, self.comparison = {each.size: each for each in rankings}, comparison
        self.by_basis = {tuple(each.lead_set.split("-")): each for each in comparison.contenders}

    def errors(self, basis: Basis, group: str = EVERYONE) -> np.ndarray:
        return self.by_basis[basis].by_subject[self.comparison.groups[group], 0, 0, -1]

    def link(self, basis: Basis, group: str = EVERYONE) -> Link:
        return Link(cell=self.by_basis[basis].cell(group, self.comparison.spec.main_segment))

    def role(self, basis: Basis) -> str:
        winners = zip(
            ("best overall", "best in the worst class"), self.rankings[len(basis)].winners, strict=True
        )
        return listed(title for title, winner in winners if winner == basis) or "in common use"

    def table(self) -> Table:
        groups, rows = self.comparison.groups, list[Cells]()
        for basis in self.by_basis:
            winner = self.rankings[len(basis)].winners[0]
            change = with_range(*percent_change(self.errors(basis), self.errors(winner))[:3])
            means = [number(self.errors(basis, group).mean()) for group in groups]
            rows.append([", ".join(basis), self.role(basis), *means, None if basis == winner else change])
        return Table(
            title="Mean RMSE on the test set",
            columns=[
                "Basis",
                "Chosen as",
                *(f"{name} (µV)" for name in groups),
                "Above the best overall (%)",
            ],
            rows=rows,
            links=[*map(self.link, self.by_basis)],
        )

    def chart(self) -> Chart:
        winners, series = [each.winners[0] for each in self.rankings.values()], []
        for group in self.comparison.groups:
            y, low, high, _ = zip(*(paired_t(self.errors(basis, group)) for basis in winners), strict=True)
            series.append(
                Series(
                    name=group,
                    x=[", ".join(basis) for basis in winners],
                    y=numbers(y),
                    low=numbers(low),
                    high=numbers(high),
                    links=[self.link(basis, group) for basis in winners],
                )
            )
        return Chart(
            kind="intervals",
            title="What each further lead buys",
            caption="The best basis of each size, with 95% intervals of the mean.",
            wide=True,
            x_label="Basis",
            y_label="Mean RMSE over 8 leads (µV)",
            series=series,
        )

    def against_usual(self, size: int) -> str:
        winner = self.rankings[size].winners[0]
        usual = next((basis for basis in self.by_basis if len(basis) == size and basis != winner), None)
        if usual is None:
            return ""
        change = percent_change(self.errors(usual), self.errors(winner))
        return (
            f"{', '.join(usual)} ({self.role(usual)}) gives {self.errors(usual).mean():.1f} µV, a change of "
            f"{change.mean:+.1f}% (95% interval {interval(change.low, change.high)})."
        )


def ranking_report(
    rankings: Sequence[Ranking],
    comparison: Comparison,
    learning: int,
    classes: Mapping[str, Rule],
    notes: Sequence[str],
) -> Report:
    tested, spec = _Tested(rankings, comparison), comparison.spec
    main = tested.rankings.get(4, rankings[-1])
    best, count = main.winners[0], sum(len(each.bases) for each in rankings)
    return Report(
        headline=f"The best basis of {main.size} is {', '.join(best)}: {tested.errors(best).mean():.1f} µV "
        f"on {counted(len(comparison.subject_table), 'subject')} who took no part in the choice.",
        detail=tested.against_usual(main.size),
        figures=[
            Figure(
                label=f"Best of {each.size}",
                value=f"{tested.errors(each.winners[0]).mean():.0f} µV",
                detail=", ".join(each.winners[0]),
            )
            for each in rankings
        ],
        notes=[*notes, _SAME_LEADS],
        sections=[
            Section(title="The winners on unseen subjects", blocks=[tested.chart(), tested.table()]),
            Section(
                title="The ranking",
                text="Cross-validated within the learning set. These are the figures that made the choice.",
                blocks=[
                    block
                    for each in sorted(rankings, key=lambda each: each is not main)
                    for block in each.blocks()
                ],
            ),
            Section(title="Class by class", blocks=[*comparison_blocks.by_group(comparison)]),
        ],
        methods=f"We ranked {count} bases of {listed(str(each.size) for each in rankings)} leads by the "
        f"cross-validated error of least squares without intercept on {counted(learning, 'subject')}, and "
        f"scored the winners on {len(comparison.subject_table):,} others "
        f"(stratified by class, seed {spec.seed}). "
        f"{_SAME_LEADS} {describe_scores(spec, classes)}",
    )
