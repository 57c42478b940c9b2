"""The dashboard of a composition experiment: the answer first, then the evidence."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from transforms.cohorts.classes import Rule
from transforms.evaluation.result import Fitted
from transforms.evaluation.selection import Selection
from transforms.evaluation.subgroups import empty_subgroup_notes
from transforms.protocols.composition.charts import CompositionView
from transforms.protocols.composition.repeats import Repeated
from transforms.protocols.composition.spec import CompositionSpec
from transforms.report import Block, Chart, Figure, Link, Report, Section, Series, Table
from transforms.reporting.common import (
    describe_fits,
    describe_scores,
    fit_notes,
    lead_order,
    main_first,
    matrix_table,
)
from transforms.wording import counted, listed, mix, number, numbers, shown

WHICH_TEST = (
    "Trust the corrected test (Nadeau and Bengio): the repeats reuse the same subjects, "
    "so the plain paired t-test is overconfident."
)
#: With more leads than this, their heat maps are shown one at a time.
_SIDE_BY_SIDE = 6
_CLOSE = 0.02


def composition_report(
    spec: CompositionSpec,
    outcomes: Sequence[Repeated],
    matrices: Sequence[Fitted],
    selection: Selection,
    classes: Mapping[str, Rule],
) -> Report:
    answers = [_Answer(spec, outcome) for outcome in outcomes]
    views = [
        CompositionView(spec, outcome, segment, metric)
        for outcome, segment, metric in product(outcomes, main_first(spec), spec.metrics)
    ]
    by_lead = [(view, lead) for view in views for lead in lead_order(view.outcome.leads)]
    crowded = max(len(outcome.leads) for outcome in outcomes) > _SIDE_BY_SIDE
    overview: list[Block] = [answers[0].costs(), views[0].overview(), _ranking(answers)]
    sections = [
        Section(title="The worst class, and what it costs", blocks=overview),
        Section(
            title="Training set by test class",
            text="Select a cell to see its best, median and worst subjects.",
            blocks=[view.heatmap(lead, crowded) for view, lead in by_lead if lead[2]],
        ),
        Section(title="Errors within each class", blocks=[view.boxes(lead) for view, lead in by_lead]),
    ]
    if len(spec.training) > 1:
        blocks = [block for view, lead in by_lead for block in view.differences(lead)]
        sections.append(
            Section(title=f"Differences from {spec.reference_name}", text=WHICH_TEST, blocks=blocks)
        )
    sections += [
        Section(title="The paper's table", blocks=[view.table(lead) for view, lead in by_lead]),
        Section(title="Subjects and matrices", blocks=[_sizes(spec, selection), matrix_table(matrices)]),
    ]
    firsts = zip(outcomes, matrices[:: len(spec.training)], strict=True)
    notes = fit_notes([(_contender_name(spec, outcome), each.transformation) for outcome, each in firsts])
    notes += empty_subgroup_notes(spec.subgroups, outcomes[0].groups)
    return Report(
        headline=answers[0].headline(),
        detail=answers[0].detail(),
        figures=answers[0].figures(),
        notes=[*selection.notes, *notes],
        sections=sections,
        methods=_methods(spec, {name: classes[name] for name in spec.needed()}),
    )


class _Answer:
    """Population RMSE in the main segment, averaged over the leads, for the classes alone."""

    def __init__(self, spec: CompositionSpec, outcome: Repeated) -> None:
        self.spec, self.outcome, self.segment = spec, outcome, spec.main_segment
        self.trainings = list(outcome.trainings)
        self.classes = [name for name in outcome.groups if name in spec.test]
        #: Trainings x classes.
        self.rmse_uv = outcome.resampled["population", self.segment, "rmse"].mean[:, : len(self.classes), -1]
        self.cost_uv = self.rmse_uv - self.rmse_uv.min(axis=0)
        self.cost_share = self.cost_uv / np.maximum(self.rmse_uv.min(axis=0), 1e-6)
        self.order = np.argsort(self.rmse_uv.max(axis=1), kind="stable").tolist()
        self.best = self.order[0]

    def worst_class(self, training: int) -> str:
        return self.classes[int(self.rmse_uv[training].argmax())]

    def link(self, training: int, name: str) -> Link:
        return Link(cell=self.outcome.cell(self.trainings[training], name, self.segment))

    def headline(self) -> str:
        worst = f"{self.worst_class(self.best)}, at {shown(self.rmse_uv[self.best].max(), 0)} µV"
        if len(self.trainings) == 1:
            return f"With the {self.trainings[0]} training set the worst class is {worst}."
        return f"The {self.trainings[self.best]} training set has the best worst class: {worst}."

    def _close_second(self) -> list[str]:
        """A win by a hair should not decide, if the runner-up is kinder to the other classes."""
        best, second = self.order[:2]
        lowest, next_lowest = self.rmse_uv[[best, second]].max(axis=1)
        if (
            next_lowest > lowest * (1 + _CLOSE)
            or self.cost_share[second].max() >= self.cost_share[best].max()
        ):
            return []
        return [
            f"The {self.trainings[second]} set is only {shown(next_lowest - lowest)} µV behind, and costs no "
            f"class more than {self.cost_share[second].max():.1%}."
        ]

    def detail(self) -> str:
        words = []
        if len(self.trainings) > 1:
            costs = [f"{name} {self._cost(self.best, at)}" for at, name in enumerate(self.classes)]
            words.append(f"Against each class's own best training set, that costs {listed(costs, 40)}.")
            words += self._close_second()
            even = int(self.cost_share.max(axis=1).argmin())
            if even != self.best and not (even == self.order[1] and self._close_second()):
                words.append(
                    f"The {self.trainings[even]} set spreads the cost most evenly: no class loses more than "
                    f"{self.cost_share[even].max():.1%}, and its worst class is at "
                    f"{shown(self.rmse_uv[even].max(), 0)} µV."
                )
        words.append(
            f"Figures are population RMSE over the {self.segment}, averaged over "
            f"{counted(self.spec.repeats, 'repeat')} and over {listed(self.outcome.leads)}, "
            f"for {_contender_name(self.spec, self.outcome)}."
        )
        return " ".join(words)

    def figures(self) -> list[Figure]:
        label = f"Best worst class ({self.worst_class(self.best)})"
        worst = f"{shown(self.rmse_uv[self.best].max(), 0)} µV"
        figures = [Figure(label=label, value=worst, detail=f"trained on {self.trainings[self.best]}")]
        for at, name in enumerate(self.classes if len(self.trainings) > 1 else ()):
            own = self.trainings[int(self.rmse_uv[:, at].argmin())]
            now, least = shown(self.rmse_uv[self.best, at], 0), shown(self.rmse_uv[:, at].min(), 0)
            detail = f"{now} µV, against {least} µV trained on {own}"
            figures.append(
                Figure(
                    label=f"Cost to {name}",
                    value=f"+{shown(self.cost_uv[self.best, at])} µV",
                    detail=detail if self.cost_uv[self.best, at] else f"{now} µV, its best",
                )
            )
        return figures

    def costs(self) -> Chart:
        return Chart(
            kind="bars",
            title="What each training set costs each class",
            caption="Population RMSE above that of the class's own best training set, mean of the leads.",
            x_label="Test class",
            y_label="Extra RMSE (µV)",
            series=[
                Series(
                    name=f"trained on {name}",
                    x=self.classes,
                    y=numbers(self.cost_uv[at]),
                    text=[f"+{share:.1%}" for share in self.cost_share[at]],
                    links=[self.link(at, test) for test in self.classes],
                )
                for at, name in enumerate(self.trainings)
            ],
        )

    def _cost(self, training: int, at: int) -> str:
        cost = self.cost_uv[training, at]
        return f"{shown(cost)} µV ({self.cost_share[training, at]:.1%})" if cost else "nothing"


def _contender_name(spec: CompositionSpec, outcome: Repeated) -> str:
    method = outcome.contender.method
    name = method.label or method.title.lower()
    return f"{name} from {outcome.contender.lead_set.name}" if len(spec.resolved_lead_sets()) > 1 else name


def _ranking(answers: Sequence[_Answer]) -> Table:
    ranked = [(answer, at) for answer in answers for at in answer.order]
    several = len(answers) > 1
    return Table(
        title="Training sets by their worst class",
        caption=f"Population RMSE over the {answers[0].segment}, mean of the leads.",
        columns=[
            *(["Method"] if several else []),
            "Training set",
            "Worst class",
            *(f"{name} (µV)" for name in answers[0].classes),
            "Largest cost (%)",
        ],
        rows=[
            [
                *([_contender_name(answer.spec, answer.outcome)] if several else []),
                answer.trainings[at],
                answer.worst_class(at),
                *numbers(answer.rmse_uv[at]),
                number(100 * answer.cost_share[at].max()),
            ]
            for answer, at in ranked
        ],
        links=[answer.link(at, answer.worst_class(at)) for answer, at in ranked],
    )


def _sizes(spec: CompositionSpec, selection: Selection) -> Table:
    names = list(spec.needed())
    sets = {f"Training: {name}": counts for name, counts in spec.training.items()}
    sets |= {"Test": spec.test, "Available": {x: len(selection.population.members[x]) for x in names}}
    return Table(
        title="Subjects in each draw",
        columns=["Set", *names, "Total"],
        rows=[[title, *(each.get(x, 0) for x in names), sum(each.values())] for title, each in sets.items()],
    )


def _methods(spec: CompositionSpec, classes: Mapping[str, Rule]) -> str:
    sets = "; ".join(f"{name}: {mix(counts)}" for name, counts in spec.training.items())
    return (
        f"In each of {counted(spec.repeats, 'repeat')} (seed {spec.seed}) we drew, without replacement, test "
        f"sets of {mix(spec.test)} subjects, and from the remaining subjects the training sets ({sets}). "
        f"{describe_fits(spec)} {describe_scores(spec, classes)} Population RMSE and subject-to-subject "
        "variability are the mean and SD of the RMSE over a test set, averaged over the repeats. Differences "
        f"from the {spec.reference_name} training set were tested with the two-tailed paired t-test and with "
        "the corrected resampled t-test of Nadeau and Bengio, with Holm's adjustment within each lead."
    )
