"""The dashboard of a sweep over class shares and training sizes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from operator import itemgetter

import numpy as np

from transforms.cohorts.classes import Rule
from transforms.evaluation.result import MEAN_LEAD, Row, lead_rows, row
from transforms.evaluation.statistics import TTest, paired_t, percent_change
from transforms.protocols.composition.repeats import Repeated
from transforms.protocols.composition.spec import CompositionSpec
from transforms.report import Block, Chart, Figure, Link, Report, Section, Series, Table, Ternary
from transforms.reporting.common import Cells, describe_fits, describe_scores
from transforms.wording import counted, listed, mix, number, numbers, with_range

#: A size is enough when no class's error is more than this many percent above that at the largest size.
ENOUGH_PERCENT = 2
Mix = dict[str, int]


@dataclass(frozen=True)
class MixGrid:
    classes: list[str]
    #: Subjects in each class's test set.
    test: int
    #: Mixes of one size.
    grid: list[Mix]
    #: Of the balanced sets on the learning curve, and of each class's own.
    sizes: list[int]
    own_sizes: dict[str, list[int]]

    @property
    def size(self) -> int:
        return sum(self.grid[0].values())

    def balanced(self, size: int) -> Mix:
        return dict.fromkeys(self.classes, size // len(self.classes))

    def trainings(self) -> dict[str, Mix]:
        own = [{name: size} for name, sizes in self.own_sizes.items() for size in sizes]
        return {mix(counts): counts for counts in (*self.grid, *map(self.balanced, self.sizes), *own)}


class _Sweep:
    """One contender's population RMSE in the main segment, averaged over the leads."""

    def __init__(self, design: MixGrid, outcome: Repeated, facets: dict[str, str]) -> None:
        self.design, self.outcome, self.facets = design, outcome, facets
        self.segment = outcome.spec.main_segment
        self._values = outcome.resampled["population", self.segment, "rmse"].values[..., -1]
        self._at = {name: index for index, name in enumerate(outcome.trainings)}
        self.worst = [
            max(self.excess(counts, name).mean for name in design.classes) for counts in design.grid
        ]

    def repeats(self, counts: Mix, name: str) -> np.ndarray:
        return self._values[:, self._at[mix(counts)], list(self.outcome.groups).index(name)]

    def rmse_uv(self, counts: Mix, name: str) -> TTest:
        return paired_t(self.repeats(counts, name), self._correction)

    def excess(self, counts: Mix, name: str) -> TTest:
        """In percent, over the class's own matrix at the size of the grid."""
        own = self.repeats({name: self.design.size}, name)
        return percent_change(self.repeats(counts, name), own, self._correction)

    @property
    def _correction(self) -> float:
        return self.design.test / self.design.size

    def enough(self) -> int:
        design = self.design
        means = np.array(
            [[self.repeats(design.balanced(x), name).mean() for name in design.classes] for x in design.sizes]
        )
        too_few = np.flatnonzero((means > means[-1] * (1 + ENOUGH_PERCENT / 100)).any(axis=1))
        return design.sizes[too_few[-1] + 1 if len(too_few) else 0]

    def link(self, counts: Mix, name: str) -> Link:
        return Link(cell=self.outcome.cell(mix(counts), name, self.segment))

    def mix_blocks(self) -> Iterator[Block]:
        design = self.design
        maps = {"The worst class": ("Largest excess (%)", self.worst)}
        for name in design.classes:
            maps[f"Tested on {name}"] = ("RMSE (µV)", [self.repeats(x, name).mean() for x in design.grid])
        if len(design.classes) == 3:
            a, b, c = design.classes
            for title, (label, values) in maps.items():
                yield Ternary(
                    title=title,
                    facets=self.facets,
                    corners=(a, b, c),
                    shares=[(x[a], x[b], x[c]) for x in design.grid],
                    values=[round(float(value), 1) for value in values],
                    value_label=label,
                )
        else:
            yield self._by_own_share()
        ranked = [design.grid[at] for at in np.argsort(self.worst, kind="stable")]
        rows: list[Cells] = [
            [
                mix(counts),
                number(worst),
                *(number(self.rmse_uv(counts, name).mean) for name in design.classes),
                *(with_range(*self.excess(counts, name)[:3]) for name in design.classes),
            ]
            for counts, worst in zip(ranked, sorted(self.worst), strict=True)
        ]
        yield Table(
            title="Every mix, fairest first",
            caption="Excess is over the class's own matrix from as many subjects, with its 95% interval.",
            facets=self.facets,
            columns=[
                *("Training set", "Largest excess (%)"),
                *(f"{name} (µV)" for name in design.classes),
                *(f"{name} excess (%)" for name in design.classes),
            ],
            rows=rows,
        )

    def curve_blocks(self) -> Iterator[Block]:
        design = self.design
        curves = {
            "Balanced training set": {x: list(map(design.balanced, design.sizes)) for x in design.classes},
            "Each class's own": {x: [{x: size} for size in sizes] for x, sizes in design.own_sizes.items()},
        }
        for title, mixes in curves.items():
            yield Chart(
                kind="lines",
                title=title,
                caption="Mean over the repeats, with its corrected 95% interval.",
                facets=self.facets,
                x_label="Training subjects",
                y_label="Population RMSE (µV)",
                log_x=True,
                series=[
                    self._series(name, each, [sum(x.values()) for x in each], self.rmse_uv)
                    for name, each in mixes.items()
                    if each
                ],
            )
        yield Table(
            title="Population RMSE (µV) by the size of a balanced set",
            facets=self.facets,
            columns=["Training subjects", *design.classes],
            rows=[
                [size, *(with_range(*self.rmse_uv(design.balanced(size), x)[:3]) for x in design.classes)]
                for size in design.sizes
            ],
        )

    def _by_own_share(self) -> Chart:
        grid, size = self.design.grid, self.design.size
        series = []
        for name in self.design.classes:
            ordered = sorted(grid, key=itemgetter(name))
            series.append(self._series(name, ordered, [100 * x[name] / size for x in ordered], self.excess))
        return Chart(
            kind="lines" if len(series) == 2 else "scatter",
            title="Excess by the class's own share",
            facets=self.facets,
            wide=True,
            x_label="The tested class's share of the training set (%)",
            y_label="Excess over its own matrix (%)",
            series=series,
        )

    def _series(
        self, name: str, mixes: Sequence[Mix], x: Sequence[float], measure: Callable[[Mix, str], TTest]
    ) -> Series:
        y, low, high, _ = zip(*(measure(counts, name) for counts in mixes), strict=True)
        return Series(
            name=name,
            x=[round(float(value), 1) for value in x],
            y=numbers(y),
            low=numbers(low),
            high=numbers(high),
            text=list(map(mix, mixes)),
            links=[self.link(counts, name) for counts in mixes],
        )


def sweep_rows(design: MixGrid, outcomes: Sequence[Repeated]) -> Iterator[Row]:
    for outcome in outcomes:
        sweep = _Sweep(design, outcome, {})
        for (t, (training, counts)), (g, name) in product(
            enumerate(design.trainings().items()), enumerate(outcome.groups)
        ):
            for segment in outcome.spec.segments:
                mean = outcome.resampled["population", segment, "rmse"].mean[t, g]
                cell = outcome.cell(training, name, segment)
                yield from lead_rows(cell, outcome.leads, "population_rmse", mean)
            found, cell = sweep.excess(counts, name), outcome.cell(training, name, sweep.segment)
            for ending, value in (("", found.mean), ("_ci_low", found.low), ("_ci_high", found.high)):
                yield row(cell, MEAN_LEAD, f"excess_percent{ending}", float(value))


def sweep_report(
    design: MixGrid,
    outcomes: Sequence[Repeated],
    spec: CompositionSpec,
    classes: Mapping[str, Rule],
    notes: Sequence[str],
) -> Report:
    names = [f"{each.contender.method.display_name}, {each.contender.lead_set.name}" for each in outcomes]
    sweeps = [
        _Sweep(design, each, {"Fit": name} if len(outcomes) > 1 else {})
        for each, name in zip(outcomes, names, strict=True)
    ]
    first, enough, largest = sweeps[0], sweeps[0].enough(), design.sizes[-1]
    best, worst = design.grid[int(np.argmin(first.worst))], min(first.worst)
    plateau = (
        f"A balanced set of {enough:,} comes within {ENOUGH_PERCENT}% of one of {largest:,} in every class."
        if enough < largest
        else f"The error is still falling at {largest:,} subjects, the largest balanced set tried."
    )
    return Report(
        headline=f"Of {counted(design.size, 'subject')}, the fairest mix is {mix(best)}: "
        f"its worst class is {abs(worst):.1f}% {'above' if worst > 0 else 'below'} its own matrix.",
        detail=f"{plateau} Figures are for {names[0]}, over the {first.segment} of "
        f"{listed(outcomes[0].leads)}.",
        figures=[
            Figure(label="Largest excess, fairest mix", value=f"{worst:+.1f}%", detail=mix(best)),
            Figure(
                label="Largest excess, least fair mix",
                value=f"{max(first.worst):+.1f}%",
                detail=mix(design.grid[int(np.argmax(first.worst))]),
            ),
            Figure(label="Enough subjects", value=f"{enough:,}" if enough < largest else f"≥ {largest:,}"),
        ],
        notes=[
            *notes,
            "The fairest mix was picked on the subjects that score it, so its figure is a little optimistic. "
            "“A fair matrix” chooses class weights without seeing the scored subjects.",
        ],
        sections=[
            Section(title="In what mix", blocks=[block for each in sweeps for block in each.mix_blocks()]),
            Section(title="How many", blocks=[block for each in sweeps for block in each.curve_blocks()]),
        ],
        methods=f"In each of {spec.repeats} repeats (seed {spec.seed}) we drew {design.test} test subjects a "
        f"class and, from the others, {len(design.grid)} training sets of {design.size} in different mixes "
        f"and balanced sets of {listed(map(str, design.sizes), 20)}. {describe_fits(spec)} "
        f"{describe_scores(spec, classes)} Intervals carry Nadeau and Bengio's correction for overlapping "
        f"draws, at a ratio of {design.test} test to {design.size} training subjects.",
    )
