"""The dashboard of a composition experiment: the answer first, then the evidence."""

from collections.abc import Mapping, Sequence
from itertools import product

from transforms.cohorts.classes import Rule
from transforms.evaluation.costs import ClassCosts
from transforms.evaluation.estimates import JACKKNIFE_GROUPS
from transforms.evaluation.result import Fitted
from transforms.evaluation.selection import Selection
from transforms.evaluation.subgroups import empty_subgroup_notes
from transforms.protocols.composition.charts import CompositionView
from transforms.protocols.composition.own_sets import given_own_sets, missing_own_sizes
from transforms.protocols.composition.repeats import Repeated
from transforms.protocols.composition.spec import CompositionSpec
from transforms.report import Block, Report, Section, Table
from transforms.reporting.answer import VERDICT_SECTION
from transforms.reporting.common import (
    describe_fits,
    describe_scores,
    fit_notes,
    lead_order,
    main_first,
    matrix_table,
)
from transforms.reporting.cost_answer import COST, CostAnswer
from transforms.wording import counted, listed, mix

WHICH_TEST = (
    "Trust the corrected intervals, which come from running the experiment again without each of "
    f"{JACKKNIFE_GROUPS} groups of subjects. The paper's paired t-test takes the repeats for new data, "
    f"although they reuse the same subjects, and so it finds differences where there are none."
)
JACKKNIFE = (
    f"The intervals of costs and corrected tests come from a jackknife that refits without each of "
    f"{JACKKNIFE_GROUPS} groups of subjects. For a method or metric that needs the samples, least squares "
    f"stands in for it there, scaled by the spread of the repeats."
)
#: With more leads than this, their heat maps are shown one at a time.
_SIDE_BY_SIDE = 6


def composition_report(
    spec: CompositionSpec,
    outcomes: Sequence[Repeated],
    costs: Sequence[ClassCosts],
    matrices: Sequence[Fitted],
    selection: Selection,
    classes: Mapping[str, Rule],
) -> Report:
    answers = [CostAnswer(each, "training set", "Train on") for each in costs]
    views = [
        CompositionView(spec, outcome, segment, metric)
        for outcome, segment, metric in product(outcomes, main_first(spec), spec.metrics)
    ]
    by_lead = [(view, lead) for view in views for lead in lead_order(view.outcome.leads)]
    crowded = max(len(outcome.leads) for outcome in outcomes) > _SIDE_BY_SIDE
    overview: list[Block] = []
    for answer, outcome in zip(answers, outcomes, strict=True):
        facets = {"Fit": _contender_name(spec, outcome)} if len(outcomes) > 1 else {}
        overview += [answer.chart(facets), answer.table(facets)]
    sections = [
        Section(title=VERDICT_SECTION, blocks=overview),
        Section(
            title="Training set by test class",
            text="Select a cell to see its best, median and worst subjects.",
            blocks=[views[0].overview(), *(view.heatmap(lead, crowded) for view, lead in by_lead if lead[2])],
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
    # The first remark on a card says which subjects were fitted on, and the table of matrices has that.
    notes = fit_notes(
        [
            (
                _contender_name(spec, outcome),
                each.transformation.with_card(notes=each.transformation.card.notes[1:]),
            )
            for outcome, each in firsts
        ]
    )
    notes += _own_set_notes(spec, selection)
    notes += empty_subgroup_notes(spec.subgroups, outcomes[0].groups)
    return Report(
        headline=answers[0].headline(),
        best=costs[0].best,
        detail=f"{COST} Figures are for {_contender_name(spec, outcomes[0])} on the {spec.main_segment} of "
        f"unseen subjects, averaged over {counted(spec.repeats, 'repeat')} and over "
        f"{listed(outcomes[0].leads)}. The library gets a matrix for each training set's mix, fitted on as "
        f"many subjects as the mix allows.",
        figures=answers[0].figures(),
        notes=[*selection.notes, *notes],
        sections=sections,
        methods=f"{_methods(spec, {name: classes[name] for name in spec.needed()})} {answers[0].methods()}",
    )


def _own_set_notes(spec: CompositionSpec, selection: Selection) -> list[str]:
    available = {name: len(each) for name, each in selection.population.members.items()}
    drawn, notes = missing_own_sizes(spec, available), []
    if drawn:
        notes.append(
            f"To measure the costs, each repeat also drew a set of its own for each class that had none: "
            f"{mix(drawn)} subjects."
        )
    if lacking := [x for x, count in spec.test.items() if count and x not in drawn | given_own_sets(spec)]:
        notes.append(
            f"No subject of {listed(lacking)} is left to fit a matrix of its own on, so the cost to those "
            f"subjects is measured against the training set “{spec.reference_name}”."
        )
    return notes


def _contender_name(spec: CompositionSpec, outcome: Repeated) -> str:
    method = outcome.contender.method
    name = method.label or method.title.lower()
    return f"{name} from {outcome.contender.lead_set.name}" if len(spec.resolved_lead_sets()) > 1 else name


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
        f"from the {spec.reference_name} training set were tested with the two-tailed paired t-test over the "
        "repeats, as in the original paper, and with a corrected test, both with Holm's adjustment within "
        f"each lead. {JACKKNIFE}"
    )
