"""The verdict on what each training set or shared matrix costs each class, in words and pictures."""

from dataclasses import dataclass

from transforms.evaluation.costs import ClassCosts
from transforms.report import Chart, Figure, Link, Series, Table
from transforms.reporting import advice
from transforms.reporting.advice import microvolts, percent, quoted
from transforms.reporting.common import Cells
from transforms.wording import interval, number, numbers, sentence, shown, with_range

COST = "A class's cost is how far its mean RMSE lies above the one that a matrix of its own gives it."
_MOST_NAMED = 3
_MOST_TILES = 4


@dataclass(frozen=True)
class CostAnswer:
    costs: ClassCosts
    #: What a contender is, such as "training set", and how one is recommended, such as "Train on".
    noun: str
    verb: str

    def headline(self) -> str:
        ranking = self.costs.ranking
        worse, undecided = ranking.those("worse"), ranking.those("undecided")
        cost = f"{self._name(ranking.leader)} {self._costs_at_most(ranking.leader)}"
        if len(ranking.order) == 1:
            return f"The {self.noun} {cost}."
        if not undecided and len(ranking.best) == 1:
            words = [f"{self.verb} {self._name(ranking.leader)}: it {self._costs_at_most(ranking.leader)}."]
        elif not undecided:
            margin = f"their largest costs differ by less than {ranking.margin_percent:g}%"
            words = [f"{self.verb} {self._choice()}: they are equivalent, since {margin}.", f"{cost}."]
        elif worse and len(ranking.best) > _MOST_NAMED:
            words = [
                f"There are too few subjects to tell the other {len(ranking.best)} apart.",
                f"The fairest in this sample is {self._name(ranking.leader)}: it "
                f"{self._costs_at_most(ranking.leader)}.",
            ]
        elif worse:
            words = [
                f"{self.verb} {self._choice()}: there are too few subjects to tell them apart.",
                f"{cost}.",
            ]
        else:
            words = [f"There are too few subjects to tell which {self.noun} is the fairest.", f"{cost}."]
        if worse:
            # Where too many are left to recommend any, the advice is what to avoid.
            at = 0 if undecided and len(ranking.best) > _MOST_NAMED else len(words)
            words.insert(at, f"Avoid {self._name(*worse[::-1])}: {self._harm(worse)}.")
        elif self.costs.largest.low[last := ranking.order[-1]] > ranking.margin_percent:
            words.append(f"The least fair in this sample is {self._name(last)}: {self._harm([last])}.")
        if undecided:
            growth = ranking.growth_needed(undecided[0])
            pair = f"{self._name(ranking.leader)} from {self._name(undecided[0])}"
            words.append(advice.more_subjects(growth, self.costs.smallest_class, " in each class", pair))
        return " ".join(words)

    def figures(self) -> list[Figure]:
        """The largest cost of the least fair contender, and then those of the fairest ones."""
        costs, order, figures = self.costs, self.costs.ranking.order, []
        for at in list(dict.fromkeys([order[-1], *order]))[:_MOST_TILES]:
            found, column = costs.largest.at(at), costs.worst_class(at)
            ends = "" if number(found.low) is None else f"95% interval {interval(found.low, found.high)}%; "
            figures.append(
                Figure(
                    label=f"Largest cost of {self._name(at)}",
                    value=f"{number(found.value):+}%",
                    detail=f"{ends}{costs.classes[column]} subjects get "
                    f"{microvolts(costs.rmse_uv.value[at, column])}, not "
                    f"{microvolts(costs.own_uv.value[column])}",
                )
            )
        return figures

    def chart(self, facets: dict[str, str] | None = None) -> Chart:
        costs = self.costs
        return Chart(
            kind="intervals",
            title=f"What each {self.noun} costs each class",
            caption=f"{COST} The bars are 95% intervals.",
            facets=facets or {},
            wide=True,
            x_label="Diagnostic class",
            y_label="Cost (%)",
            legend=sentence(self.noun),
            guides={"own matrix": 0},
            series=[
                Series(
                    name=name,
                    x=list(costs.classes),
                    y=numbers(costs.percent.value[at]),
                    low=numbers(costs.percent.low[at]),
                    high=numbers(costs.percent.high[at]),
                    text=[f"{value:+.1f} µV" for value in costs.microvolts[at]],
                    links=[Link(cell=costs.cell(at, each)) for each in costs.classes],
                )
                for at, name in enumerate(costs.names)
            ],
        )

    def table(self, facets: dict[str, str] | None = None) -> Table:
        costs, order = self.costs, self.costs.ranking.order
        rows: list[Cells] = [
            [
                costs.names[at],
                advice.standing(costs.ranking, at, costs.names.__getitem__),
                with_range(*costs.largest.at(at)),
                costs.classes[costs.worst_class(at)],
                None if at == order[0] else with_range(*costs.ranking.gaps[at]),
                *numbers(costs.rmse_uv.value[at]),
                *map(with_range, *costs.percent.at(at)),
            ]
            for at in order
        ]
        return Table(
            title=f"Every {self.noun}, fairest first",
            caption="With 95% intervals. The interval of a largest cost allows for the picking of the "
            "worst class. The intervals of the gaps hold for all pairs at once.",
            facets=facets or {},
            columns=[
                *(sentence(self.noun), "Verdict", "Largest cost (%)", "Borne by", "Gap to the fairest (%)"),
                *(f"{name} (µV)" for name in costs.classes),
                *(f"Cost to {name} (%)" for name in costs.classes),
            ],
            rows=rows,
            links=[Link(cell=costs.cell(at, costs.classes[costs.worst_class(at)])) for at in order],
        )

    def methods(self) -> str:
        return (
            f"{COST} Each {self.noun} was judged by its largest cost to any class. "
            f"{advice.rule(self.costs.margin_percent)}"
        )

    def _name(self, *positions: int, last: str = "and") -> str:
        names = [self.costs.names[at] for at in positions]
        if len(names) > _MOST_NAMED:
            others = f"{len(names) - 1} others" if last == "and" else f"one of {len(names) - 1} others"
            return f"{quoted(names[:1])} {last} {others}"
        return quoted(names, last)

    def _choice(self) -> str:
        return self._name(*self.costs.ranking.best, last="or")

    def _costs_at_most(self, at: int) -> str:
        largest = self.costs.largest.at(at)
        if number(largest.high) is None:
            return f"costs no class more than {shown(max(largest.value, 0))}% in this sample"
        if largest.value < 0:
            return f"serves every class better than the class's own matrix, at a cost of {percent(largest)}"
        return f"costs no class more than {percent(largest)}"

    def _harm(self, worse: list[int]) -> str:
        """What the least fair contenders cost their worst classes."""
        costs, words = self.costs, []

        def subject(at: int) -> str:
            return {1: "it", 2: self._name(at)}.get(len(worse), "the first of these")

        for at in worse[::-1][: 2 if len(worse) == 2 else 1]:
            column = costs.worst_class(at)
            words.append(
                f"{subject(at)} costs {costs.classes[column]} subjects "
                f"{microvolts(costs.microvolts[at, column])}, or {percent(costs.largest.at(at))}"
            )
        return ", and ".join(words)
