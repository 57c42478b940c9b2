"""The verdict on several contenders, as a headline, tiles, a chart and a table."""

from transforms.evaluation.contender_scores import label_among
from transforms.evaluation.judgement import Judgement
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import FEWEST_SUBJECTS, judge
from transforms.report import Block, Chart, Figure, Link, Section, Series, Table
from transforms.reporting import advice
from transforms.reporting.advice import microvolts, microvolts_within, percent, quoted
from transforms.reporting.common import Cells
from transforms.wording import counted, listed, number, numbers, sentence, with_range

VERDICT_SECTION = "The verdict"
_MOST_TILES = 3


class Answer:
    """Puts a judgement into words. The bad news comes first."""

    def __init__(self, judgement: Judgement) -> None:
        self.judgement, self.ranking = judgement, judgement.ranking
        self.leader = self.ranking.leader
        self.compares = len(judgement.rivals) > 1

    def headline(self, given: str = "") -> str:
        """``given`` is a condition under which the advice holds, such as "With 5 electrodes"."""
        setback = self._setback()
        bad_news = [*self._no_verdict(), *self._against_controls(), *setback]
        opening = " and ".join(filter(None, [given, "over all subjects" if setback else ""]))
        words = self._advice() if self.compares else self._alone()
        return " ".join([*bad_news, sentence(f"{opening}, {words}" if opening else words)])

    def detail(self, whom: str = "unseen subjects") -> str:
        judgement, words = self.judgement, []
        if self.compares:
            words.append(f"With {self._name(self.leader)}, {self._alone()}")
        over = "in" if len(judgement.leads) == 1 else "averaged over"
        words.append(
            f"Figures are for the {judgement.segment} of {whom}, {over} {listed(judgement.leads)}"
            + (
                ", where a lead that is recorded counts as no error."
                if judgement.counts_recorded_leads
                else "."
            )
        )
        return " ".join(words)

    def notes(self) -> list[str]:
        judgement = self.judgement
        if not judgement.unjudged:
            return []
        return [
            f"The verdict leaves out {self._unjudged()}: it needs the same subjects and one set of leads "
            f"that every contender records or derives. Leave the targets empty to derive all the standard "
            f"leads."
        ]

    def figures(self) -> list[Figure]:
        judgement, figures = self.judgement, []
        if group := self._worst_group():
            worst = judgement.errors(group).positive_interval().at(self.leader)
            label = f"Worst group: {group}" + (
                f", with {judgement.label(self.leader)}" if self.compares else ""
            )
            figures.append(
                Figure(label=label, value=microvolts(worst.value), detail=advice.microvolt_range(worst))
            )
        errors = judgement.errors().positive_interval()
        first = list(dict.fromkeys([*self.ranking.order[:2], 0, *self.ranking.order]))[:_MOST_TILES]
        figures += [
            Figure(
                label=f"Mean RMSE: {judgement.label(at)}",
                value=microvolts(errors.value[at]),
                detail=advice.microvolt_range(errors.at(at)),
            )
            for at in (*first, *judgement.controls)
        ]
        return [*figures, Figure(label="Subjects scored", value=f"{judgement.subjects:,}")]

    def section(self) -> Section:
        blocks: list[Block] = [self._errors_chart(), self._groups_table()]
        if len(self.judgement.contenders) > 1:
            blocks = [self._gaps_chart(), self._ranking_table(), self._gaps_table(), self._groups_table()]
        return Section(title=VERDICT_SECTION, blocks=blocks)

    def methods(self) -> str:
        words = "The verdict rests on the mean over the subjects of each subject's mean RMSE over the leads."
        return f"{words} {advice.rule(self.ranking.margin_percent)}" if self.compares else words

    def _name(self, *positions: int, last: str = "and") -> str:
        return quoted(map(self.judgement.label, positions), last)

    def _unjudged(self) -> str:
        everyone = [*self.judgement.contenders, *self.judgement.unjudged]
        return quoted(label_among(each, everyone) for each in self.judgement.unjudged)

    def _no_verdict(self) -> list[str]:
        if self.compares or all(each.is_control for each in self.judgement.unjudged):
            return []
        return [
            f"There is no verdict, since {self._name(self.leader)} and {self._unjudged()} were not scored on "
            f"the same leads and subjects. These figures are for {self._name(self.leader)}."
        ]

    def _worst_group(self) -> str | None:
        judgement = self.judgement
        return max(judgement.large_groups, key=lambda x: judgement.errors(x).value[self.leader], default=None)

    def _alone(self) -> str:
        overall = microvolts_within(self.judgement.errors().positive_interval().at(self.leader))
        if not (group := self._worst_group()):
            return f"the mean RMSE is {overall}."
        worst = microvolts_within(self.judgement.errors(group).positive_interval().at(self.leader))
        return (
            f"the mean RMSE is highest in the group {group}, at {worst}; over all subjects it is {overall}."
        )

    def _against_controls(self) -> list[str]:
        judgement, errors = self.judgement, self.judgement.errors().value
        gaps, words = judgement.over_leader(EVERYONE), []
        for at in judgement.controls if judgement.subjects >= FEWEST_SUBJECTS else ():
            outcome = judge(gaps.at(at), self.ranking.margin_percent)
            if outcome != "worse":
                how = {"better": "worse than", "equivalent": "no better than"}.get(
                    outcome, "not clearly better than"
                )
                words.append(
                    f"{'Even ' * self.compares}{self._name(self.leader)} is {how} the control "
                    f"{self._name(at)}: {microvolts(errors[self.leader])} against {microvolts(errors[at])}."
                )
        return words

    def _setback(self) -> list[str]:
        if not (found := self.judgement.setback()):
            return []
        return [
            f"In the group {found.group}, {self._name(self.leader)} is worse than {self._name(found.rival)}: "
            f"its error is {percent(found.percent, 'higher')}."
        ]

    def _advice(self) -> str:
        ranking, leader = self.ranking, self._name(self.leader)
        worse, equivalent = ranking.those("worse"), ranking.those("equivalent")
        undecided = ranking.those("undecided")
        if undecided:
            rival = undecided[0]
            words = [
                f"there are too few subjects to tell {leader} from {self._name(*undecided)}: the error of "
                f"{self._name(rival)} is {percent(ranking.gaps[rival], 'higher')}.",
                advice.more_subjects(
                    ranking.growth_needed(rival), self.judgement.subjects, pair="those two apart"
                ),
            ]
        elif equivalent:
            words = [
                f"use {self._name(self.leader, *equivalent, last='or')}: they are equivalent, since their "
                f"errors differ by less than {ranking.margin_percent:g}%."
            ]
        else:
            lower = percent(ranking.gaps[worse[0]].inverted(), f"lower than that of {self._name(worse[0])}")
            words = [f"use {leader}: its error is {lower}"]
            if 0 in worse[1:]:
                words[0] += (
                    f", and {percent(ranking.gaps[0].inverted(), f'lower than that of {self._name(0)}')}"
                )
            words[0] += "."
        if worse and (undecided or equivalent):
            named = 0 if 0 in worse else worse[0]
            winner, gap = ranking.losses[named]
            words.append(f"{self._name(named)} is worse than {self._name(winner)}, by {percent(gap)}.")
            if others := [at for at in worse if at != named]:
                words.append(f"{self._name(*others)} {'are' if others[1:] else 'is'} also ruled out.")
        return " ".join(words)

    def _links(self, at: int) -> list[Link | None]:
        each = self.judgement.contenders[at]
        return [Link(cell=each.cell(group, self.judgement.segment)) for group in self.judgement.groups]

    def _series(self, at: int, intervals: list[tuple[float, float, float]]) -> Series:
        y, low, high = map(numbers, zip(*intervals, strict=True))
        name, groups = self.judgement.label(at), list(self.judgement.groups)
        return Series(name=name, x=groups, y=y, low=low, high=high, links=self._links(at))

    def _errors_chart(self) -> Chart:
        errors = [self.judgement.errors(x).positive_interval().at(self.leader) for x in self.judgement.groups]
        return Chart(
            kind="intervals",
            title="Mean RMSE by group",
            caption="With 95% intervals.",
            wide=True,
            x_label="Subjects",
            y_label="Mean RMSE (µV)",
            series=[self._series(self.leader, [*errors])],
        )

    def _gaps_chart(self) -> Chart:
        judgement, margin = self.judgement, self.ranking.margin_percent
        gaps = [judgement.over_leader(group) for group in judgement.groups]
        return Chart(
            kind="intervals",
            title=f"Error above that of {self._name(self.leader)}",
            caption="Paired differences with 95% intervals. An interval between the two lines means that the "
            "difference is too small to matter.",
            wide=True,
            x_label="Subjects",
            y_label="Difference in mean RMSE (%)",
            legend="Fit",
            guides={f"+{margin:g}%": margin, f"−{margin:g}%": -margin},
            series=[
                self._series(at, [each.at(at) for each in gaps])
                for at in (*self.ranking.order[1:], *judgement.controls)
            ],
        )

    def _ranking_table(self) -> Table:
        judgement, order = self.judgement, [*self.ranking.order, *self.judgement.controls]
        errors, gaps = judgement.errors().positive_interval(), judgement.over_leader(EVERYONE)
        rows: list[Cells] = [
            [
                judgement.label(at),
                with_range(*errors.at(at)),
                None if at == self.leader else with_range(*gaps.at(at)),
                "control" if at in judgement.controls else advice.standing(self.ranking, at, judgement.label),
            ]
            for at in order
        ]
        return Table(
            title="Ranking",
            caption=f"On {counted(judgement.subjects, 'subject')}, with 95% intervals.",
            columns=["Fit", "Mean RMSE (µV)", "Above the lowest (%)", "Verdict"],
            rows=rows,
            links=[self._links(at)[0] for at in order],
        )

    def _gaps_table(self) -> Table:
        judgement, rows, links = self.judgement, list[Cells](), list[Link | None]()
        for column, (group, members) in enumerate(judgement.groups.items()):
            errors, gaps = judgement.errors(group).value, judgement.over_leader(group)
            for at in (*self.ranking.order[1:], *judgement.controls):
                difference = number(errors[at] - errors[self.leader])
                rows.append([group, len(members), judgement.label(at), difference, with_range(*gaps.at(at))])
                links.append(self._links(at)[column])
        return Table(
            title=f"Error above that of {self._name(self.leader)} in each group",
            caption="Paired differences in the mean RMSE, with 95% intervals.",
            columns=["Group", "Subjects", "Fit", "Difference (µV)", "Difference (%)"],
            rows=rows,
            links=links,
        )

    def _groups_table(self) -> Table:
        judgement, rows = self.judgement, list[Cells]()
        for group, members in judgement.groups.items():
            errors = judgement.errors(group).positive_interval()
            rows.append([group, len(members), *map(with_range, *errors)])
        return Table(
            title="Mean RMSE in each group",
            caption=f"With 95% intervals. A group of fewer than {FEWEST_SUBJECTS} subjects is too small to "
            f"judge.",
            columns=[
                "Group",
                "Subjects",
                *(f"{judgement.label(at)} (µV)" for at in range(len(errors.value))),
            ],
            rows=rows,
            links=self._links(self.leader),
        )
