"""The dashboard of a sweep over class shares and training sizes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from operator import itemgetter

from transforms.cohorts.classes import Rule
from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.result import Row, interval_rows, lead_rows
from transforms.evaluation.verdict import largest_costs
from transforms.protocols.composition.repeats import Repeated
from transforms.protocols.composition.report import JACKKNIFE
from transforms.protocols.composition.spec import CompositionSpec
from transforms.report import Block, Chart, Link, Report, Section, Series, Table, Ternary
from transforms.reporting.advice import percent
from transforms.reporting.answer import VERDICT_SECTION
from transforms.reporting.common import describe_fits, describe_scores
from transforms.reporting.cost_answer import COST, CostAnswer
from transforms.wording import listed, mix, numbers, with_range

Mix = dict[str, int]


@dataclass(frozen=True)
class MixGrid:
    classes: list[str]
    #: Subjects in each class's test set.
    test: int
    #: Mixes of one size.
    grid: list[Mix]
    #: The sizes on the learning curve: of the balanced sets, and of each class's own sets.
    sizes: list[int]
    own_sizes: dict[str, list[int]]
    smallest_class: int

    @property
    def size(self) -> int:
        return sum(self.grid[0].values())

    def balanced(self, size: int) -> Mix:
        return dict.fromkeys(self.classes, size // len(self.classes))

    def trainings(self) -> dict[str, Mix]:
        own = [{name: size} for name, sizes in self.own_sizes.items() for size in sizes]
        return {mix(counts): counts for counts in (*self.grid, *map(self.balanced, self.sizes), *own)}


class Sweep:
    """One contender's population RMSE in the main segment, averaged over the leads."""

    def __init__(self, design: MixGrid, outcome: Repeated, facets: dict[str, str]) -> None:
        self.design, self.outcome, self.facets = design, outcome, facets
        self.segment = outcome.spec.main_segment
        self._errors = outcome.estimates("population", self.segment, "rmse")[..., -1]
        self._at = {name: index for index, name in enumerate(outcome.trainings)}
        own = {name: self._at[mix({name: design.size})] for name in design.classes}
        #: The costs of the mixes in the grid, and of every training set, the learning curve's included.
        self.costs = outcome.costs([*map(mix, design.grid)], own, design.smallest_class)
        self.all_costs = outcome.costs(outcome.trainings, own, design.smallest_class)
        self.answer = CostAnswer(self.costs, "mix", "Train on")

    def errors(self, counts: Mix) -> Estimates:
        """Each class's population RMSE with this training set."""
        return self._errors[self._at[mix(counts)]][[*map(self.outcome.groups.index, self.design.classes)]]

    def rmse_uv(self, counts: Mix, name: str) -> Interval:
        return self.errors(counts).positive_interval().at(self.design.classes.index(name))

    def excess(self, counts: Mix, name: str) -> Interval:
        """The cost to a class in percent, against the class's own matrix at the size of the grid."""
        return self.all_costs.percent.at((self._at[mix(counts)], self.design.classes.index(name)))

    def shortfall(self, size: int) -> Interval:
        """The largest cost to any class of a balanced set of this size, against the largest balanced set."""
        smaller, largest = (self.errors(self.design.balanced(x)).log() for x in (size, self.design.sizes[-1]))
        return largest_costs((smaller - largest)[None], [0]).at(0)

    def enough(self) -> int | None:
        """The size from which every balanced set is shown to be within the margin of the largest one."""
        margin, found = self.outcome.spec.margin_percent, None
        for size in self.design.sizes[-2::-1]:
            if not self.shortfall(size).high < margin:
                break
            found = size
        return found

    def how_many(self) -> str:
        sizes, margin = self.design.sizes, self.outcome.spec.margin_percent
        if enough := self.enough():
            return (
                f"A balanced set of {enough:,} is enough: against one of {sizes[-1]:,} it costs no class "
                f"more than {percent(self.shortfall(enough))}."
            )
        if len(sizes) < 2:
            return ""
        return (
            f"No balanced set of fewer than {sizes[-1]:,} subjects is shown to come within {margin:g}% of "
            f"one that large: a set of {sizes[-2]:,} costs its worst class "
            f"{percent(self.shortfall(sizes[-2]))}."
        )

    def link(self, counts: Mix, name: str) -> Link:
        return Link(cell=self.outcome.cell(mix(counts), name, self.segment))

    def verdict_blocks(self) -> Iterator[Block]:
        if len(self.design.classes) == 3:
            yield self._triangle(
                "The largest cost to any class", "Largest cost (%)", self.costs.largest.value
            )
        else:
            yield self._by_own_share()
        yield self.answer.table(self.facets)

    def class_blocks(self) -> Iterator[Block]:
        for name in self.design.classes if len(self.design.classes) == 3 else ():
            errors = [self.rmse_uv(counts, name).value for counts in self.design.grid]
            yield self._triangle(f"Tested on {name}", "RMSE (µV)", errors)

    def _triangle(self, title: str, label: str, values: Iterable[float]) -> Ternary:
        a, b, c = self.design.classes
        return Ternary(
            title=title,
            caption="Each dot is a training mix. A corner is a training set of that class alone.",
            facets=self.facets,
            corners=(a, b, c),
            shares=[(x[a], x[b], x[c]) for x in self.design.grid],
            values=[round(float(value), 1) for value in values],
            value_label=label,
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
                caption="Mean over the repeats, with its 95% interval.",
                facets=self.facets,
                x_label="Training subjects",
                y_label="Population RMSE (µV)",
                legend="Tested class",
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
                [size, *(with_range(*self.rmse_uv(design.balanced(size), x)) for x in design.classes)]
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
            title="Cost by the class's own share",
            facets=self.facets,
            wide=True,
            x_label="The tested class's share of the training set (%)",
            y_label="Cost (%)",
            legend="Tested class",
            series=series,
        )

    def _series(
        self, name: str, mixes: Sequence[Mix], x: Sequence[float], measure: Callable[[Mix, str], Interval]
    ) -> Series:
        y, low, high = zip(*(measure(counts, name) for counts in mixes), strict=True)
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
        sweep = Sweep(design, outcome, {})
        for (t, (training, counts)), (g, name) in product(
            enumerate(design.trainings().items()), enumerate(outcome.groups)
        ):
            for segment in outcome.spec.segments:
                mean = outcome.resampled["population", segment, "rmse"].mean[t, g]
                cell = outcome.cell(training, name, segment)
                yield from lead_rows(cell, outcome.leads, "population_rmse", mean)
            cell = outcome.cell(training, name, sweep.segment)
            yield from interval_rows(cell, "verdict_rmse", sweep.rmse_uv(counts, name))
        yield from sweep.all_costs.class_rows()
        yield from sweep.costs.verdict_rows()


def sweep_report(
    design: MixGrid,
    outcomes: Sequence[Repeated],
    spec: CompositionSpec,
    classes: Mapping[str, Rule],
    notes: Sequence[str],
) -> Report:
    names = [f"{each.contender.method.display_name}, {each.contender.lead_set.name}" for each in outcomes]
    sweeps = [
        Sweep(design, each, {"Fit": name} if len(outcomes) > 1 else {})
        for each, name in zip(outcomes, names, strict=True)
    ]
    first, even = sweeps[0], mix(design.balanced(design.size))
    balanced = ""
    if even in first.costs.names:
        among = "among" if even in first.costs.best else "not among"
        cost = percent(first.costs.largest.at(first.costs.names.index(even)))
        balanced = f"The balanced mix is {among} the fairest, with a largest cost of {cost}."
    figures = f"Figures are for {names[0]}, over the {first.segment} of {listed(outcomes[0].leads)}."
    sections = [
        Section(title=VERDICT_SECTION, blocks=[x for each in sweeps for x in each.verdict_blocks()]),
        Section(title="Class by class", blocks=[x for each in sweeps for x in each.class_blocks()]),
        Section(title="How many subjects", blocks=[x for each in sweeps for x in each.curve_blocks()]),
    ]
    return Report(
        headline=first.answer.headline(),
        best=first.costs.best,
        detail=" ".join(filter(None, [balanced, first.how_many(), COST, figures])),
        figures=first.answer.figures(),
        notes=list(notes),
        sections=[section for section in sections if section.blocks],
        methods=f"In each of {spec.repeats} repeats (seed {spec.seed}) we drew {design.test} test subjects a "
        f"class and, from the others, {len(design.grid)} training sets of {design.size} in different mixes "
        f"and balanced sets of {listed(map(str, design.sizes), 20)}. {describe_fits(spec)} "
        f"{describe_scores(spec, classes)} {first.answer.methods()} {JACKKNIFE}",
    )
