"""By how much a shared matrix's error exceeds that of each class's own matrix."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.result import MEAN_LEAD, Row, row
from transforms.evaluation.statistics import TTest, percent_change
from transforms.report import Chart, Figure, Link, Report, Section, Series, Table
from transforms.reporting.common import Cells
from transforms.wording import listed, number, numbers, shown, with_range

_METHODS = (
    "A class's excess is its mean RMSE with the shared matrix over that with its own matrix, less 1, on the "
    "same folds; its 95% interval comes from the paired differences by the delta method. Optimised class "
    "weights were chosen inside each training set."
)


class Fairness:
    """Errors are means over a class's subjects and the scored leads, in the main segment."""

    def __init__(
        self,
        comparison: Comparison,
        shared: Sequence[ContenderScores],
        own: Sequence[ContenderScores],
        population: Mapping[str, float],
    ) -> None:
        self.shared, self.own, self.population = shared, own, population
        self.segment = comparison.spec.main_segment
        self.classes = [name for name in comparison.groups if name in set(comparison.subject_table.classes)]
        at = comparison.spec.segments.index(self.segment)
        self.rmse_uv = {
            (each, name): each.by_subject[comparison.subjects(own[0], name), at, 0, -1]
            for each, name in product(comparison.contenders, self.classes)
        }

    def excess(self, contender: ContenderScores, yardstick: ContenderScores, name: str) -> TTest:
        return percent_change(self.rmse_uv[contender, name], self.rmse_uv[yardstick, name])

    def worst(self, contender: ContenderScores, yardstick: ContenderScores) -> tuple[float, str]:
        return max((float(self.excess(contender, yardstick, name).mean), name) for name in self.classes)

    def in_population(self, contender: ContenderScores) -> float:
        means = [self.rmse_uv[contender, name].mean() for name in self.population]
        return float(np.average(means, weights=list(self.population.values())))

    def rows(self) -> Iterator[Row]:
        for each, yardstick, name in product(self.shared, self.own, self.classes):
            found, cell = self.excess(each, yardstick, name), each.cell(name, self.segment)
            for ending, value in (("", found.mean), ("_ci_low", found.low), ("_ci_high", found.high)):
                yield row(cell, MEAN_LEAD, f"excess_percent{ending}", float(value), against=yardstick.method)

    def leading(self, report: Report) -> Report:
        """The comparison's report, opening with this question's answer."""
        usual, strict = self.own
        best, first = min(self.shared, key=lambda each: self.worst(each, usual)), self.shared[0]
        excess, _ = self.worst(best, usual)
        verdict = (
            f"leaves no class more than {excess:.1f}% above its own least-squares matrix"
            if round(excess, 1) > 0
            else "does at least as well in every class as that class's own least-squares matrix"
        )
        detail = []
        if first is not best:
            detail.append(f"The “{first.method}” fit leaves {self._worst_class(first, usual)}.")
        detail.append(
            f"Against own matrices fitted for the least mean RMSE, “{best.method}” leaves "
            f"{self._worst_class(best, strict)}."
        )
        if self.population:
            suited = min(self.shared, key=self.in_population)
            detail.append(
                f"In the target population “{suited.method}” is best, at {self.in_population(suited):.1f} µV."
            )
        detail.append(f"Figures are for the {self.segment} of unseen subjects, over {listed(best.leads)}.")
        figures = [
            Figure(
                label=f"{name} with “{best.method}”",
                value=f"{self.rmse_uv[best, name].mean():.0f} µV",
                detail=f"own matrix: {self.rmse_uv[usual, name].mean():.0f} µV",
            )
            for name in self.classes[:4]
        ]
        section = Section(
            title="Against each class's own matrix",
            blocks=[*map(self._chart, self.own), *map(self._table, self.own)],
        )
        return report.model_copy(
            update={
                "headline": f"One matrix, “{best.method}”, {verdict}.",
                "detail": " ".join(detail),
                "figures": figures,
                "sections": [section, *report.sections],
                "methods": f"{report.methods} {_METHODS}",
            }
        )

    def _worst_class(self, contender: ContenderScores, yardstick: ContenderScores) -> str:
        excess, name = self.worst(contender, yardstick)
        return f"its worst class, {name}, at {excess:+.1f}%"

    def _chart(self, yardstick: ContenderScores) -> Chart:
        series = []
        for each in self.shared:
            y, low, high, _ = zip(*(self.excess(each, yardstick, name) for name in self.classes), strict=True)
            series.append(
                Series(
                    name=each.method,
                    x=self.classes,
                    y=numbers(y),
                    low=numbers(low),
                    high=numbers(high),
                    links=[Link(cell=each.cell(name, self.segment)) for name in self.classes],
                )
            )
        return Chart(
            kind="intervals",
            title="Excess over the class's own matrix",
            caption="With 95% intervals. Below zero, the shared matrix is the better one.",
            facets={"Own matrix": yardstick.method},
            wide=True,
            x_label="Diagnostic class",
            y_label="Excess mean RMSE (%)",
            series=series,
            guides={"own matrix": 0},
        )

    def _table(self, yardstick: ContenderScores) -> Table:
        rows: list[Cells] = []
        for each in (*self.shared, yardstick):
            cells: Cells = [each.method if each is not yardstick else "each class's own"]
            for name in self.classes:
                excess = None if each is yardstick else with_range(*self.excess(each, yardstick, name)[:3])
                cells += [number(self.rmse_uv[each, name].mean()), excess]
            rows.append(cells + ([shown(self.in_population(each))] if self.population else []))
        columns = [title for name in self.classes for title in (f"{name} (µV)", f"{name} excess (%)")]
        return Table(
            title="Mean RMSE and excess",
            facets={"Own matrix": yardstick.method},
            columns=["Fit", *columns, *(["Target population (µV)"] if self.population else [])],
            rows=rows,
        )
