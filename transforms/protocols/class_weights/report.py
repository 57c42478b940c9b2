"""What a matrix for everyone costs each class, against the matrix that the class would fit for itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.costs import ClassCosts
from transforms.evaluation.estimates import JACKKNIFE_GROUPS, Estimates
from transforms.evaluation.judgement import Judgement
from transforms.evaluation.result import Result
from transforms.evaluation.verdict import rank
from transforms.report import Block, Section, Table
from transforms.reporting.advice import microvolts_within, percent, quoted, standing
from transforms.reporting.answer import VERDICT_SECTION, Answer
from transforms.reporting.cost_answer import COST, CostAnswer
from transforms.wording import listed, with_range

_METHODS = (
    "Each class's own matrix was fitted on the same folds, and optimised class weights were chosen inside "
    f"each training set. Intervals come from a jackknife that refits without each of {JACKKNIFE_GROUPS} "
    f"groups of subjects, in which fixed class weights stand in for optimised ones."
)


class Fairness:
    """Errors are means over a class's subjects and the scored leads, in the main segment."""

    def __init__(
        self, judgement: Judgement, classes: Sequence[str], own: int, population: Mapping[str, float]
    ) -> None:
        """The judgement's last ``own`` contenders are matrices per class. The verdict uses their first."""
        self.judgement, self.classes, self.population = judgement, classes, population
        self.shared = judgement.contenders[:-own]
        #: Classes x contenders.
        self.errors = Estimates.stack([judgement.errors(name) for name in classes])
        self.costs = {each.method: self._against(each) for each in judgement.contenders[-own:]}

    def concluded(self, result: Result) -> Result:
        """The result of the cross-validation, with this question's verdict in place of the general one."""
        (_, usual), (_, strict) = self.costs.items()
        answer, report, leader = CostAnswer(usual, "fit", "Use"), result.report, usual.ranking.leader
        rows = [row for row in result.rows if not row["metric"].startswith("verdict_gap")]
        rows += [row for name, each in self.costs.items() for row in each.class_rows(against=name)]
        rows += [row | {"metric": f"strict_{row['metric']}"} for row in strict.verdict_rows()]
        blocks: list[Block] = []
        for name, costs in self.costs.items():
            shown, facets = replace(answer, costs=costs), {"Own matrix": name}
            blocks += [shown.chart(facets), shown.table(facets)]
        detail = [
            f"{COST} The own matrices are fitted by least squares. Against own matrices fitted for the least "
            f"mean RMSE, the largest cost of {quoted([usual.names[leader]])} is "
            f"{percent(strict.largest.at(leader))}."
        ]
        if self.population:
            words, table = self._in_population()
            detail, blocks = [*detail, words], [*blocks, table]
        leads = listed(self.judgement.leads)
        detail.append(f"Figures are for the {self.judgement.segment} of unseen subjects, over {leads}.")
        others = [section for section in report.sections if section.title != VERDICT_SECTION]
        changes = {
            "headline": answer.headline(),
            "best": usual.best,
            "detail": " ".join(detail),
            "figures": answer.figures(),
            "sections": [Section(title=VERDICT_SECTION, blocks=blocks), *others],
            "methods": report.methods.replace(
                Answer(self.judgement).methods(), f"{_METHODS} {answer.methods()}"
            ),
        }
        return replace(result, rows=[*rows, *usual.verdict_rows()], report=report.model_copy(update=changes))

    def _against(self, own: ContenderScores) -> ClassCosts:
        judgement = self.judgement
        return ClassCosts(
            [each.method for each in self.shared],
            self.classes,
            Estimates.stack([self.errors[:, at] for at in range(len(self.shared))]),
            self.errors[:, judgement.contenders.index(own)],
            judgement.margin_percent,
            min(len(judgement.groups[name]) for name in self.classes),
            lambda at, group: self.shared[at].cell(group, judgement.segment),
        )

    def _in_population(self) -> tuple[str, Table]:
        """Which fits suit the stated mix of classes, as a sentence and a table."""
        shares = np.array([self.population.get(name, 0.0) for name in self.classes])
        errors, shares = self.errors[:, : len(self.shared)], shares / shares.sum()
        mixed = Estimates(shares @ errors.value, shares @ errors.deviations)
        ranking, means = rank(mixed, self.judgement.margin_percent), mixed.positive_interval()
        leader, *others = (self.shared[at].method for at in ranking.best)
        words = (
            f"In the target population, {quoted([leader])} has the lowest mean RMSE, at "
            f"{microvolts_within(means.at(ranking.leader))}"
            + (f", but it is not shown to be better than {quoted(others, 'or')}." if others else ".")
        )
        return words, Table(
            title="Mean RMSE in the target population",
            caption="With 95% intervals.",
            columns=["Fit", "Mean RMSE (µV)", "Verdict"],
            rows=[
                [
                    self.shared[at].method,
                    with_range(*means.at(at)),
                    standing(ranking, at, lambda x: self.shared[x].method),
                ]
                for at in ranking.order
            ],
        )
