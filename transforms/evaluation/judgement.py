"""The verdict on several contenders that were scored on the same subjects."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from transforms.evaluation.contender_scores import ContenderScores, common_leads, label_among
from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.result import MEAN_LEAD, Row, interval_rows, row
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import ALPHA
from transforms.evaluation.verdict import FEWEST_SUBJECTS, Ranking, judge, rank


class Refitting(Protocol):
    """Adds to the sampling error of mean scores the part that comes from the choice of training subjects."""

    def widen(
        self, means: Estimates, contenders: Sequence[ContenderScores], rows: np.ndarray, leads: Sequence[str]
    ) -> Estimates: ...


class Setback(NamedTuple):
    """A group in which the leader is clearly worse than a rival."""

    group: str
    rival: int
    percent: Interval


class Judgement:
    """Contenders are judged by the mean over the subjects of each subject's mean RMSE over one set of leads.

    A contender is referred to by its position in ``contenders``, where the controls come last.
    """

    def __init__(
        self,
        everyone: Sequence[ContenderScores],
        groups: Mapping[str, np.ndarray],
        segments: Sequence[str],
        segment: str,
        margin_percent: float,
        refitting: Refitting | None = None,
    ) -> None:
        """``groups`` holds a mask over the subjects for each test group. ``segment`` is the one judged."""
        self.segment, self.margin_percent, self._refitting = segment, margin_percent, refitting
        self._everyone, self._at = everyone, list(segments).index(segment)
        self.contenders: list[ContenderScores] = []
        #: Those that share no fixed set of leads, or no subject, with the others.
        self.unjudged: list[ContenderScores] = []
        for each in sorted(everyone, key=lambda each: each.is_control):
            trial = [*self.contenders, each]
            alike = common_leads(trial) and np.all([x.scored for x in trial], axis=0).any()
            (self.contenders if alike else self.unjudged).append(each)
        self.leads = common_leads(self.contenders)
        self.rivals = [at for at, each in enumerate(self.contenders) if not each.is_control]
        self.controls = [at for at, each in enumerate(self.contenders) if each.is_control]
        scored = np.all([each.scored for each in self.contenders], axis=0)
        #: Test group -> the rows of its subjects whom every contender scored.
        self.groups = {
            name: np.flatnonzero(mask & scored) for name, mask in groups.items() if (mask & scored).any()
        }
        #: Subjects x contenders.
        self.rmse_uv = np.column_stack([each.rmse_uv(self._at, self.leads) for each in self.contenders])
        self._errors: dict[str, Estimates] = {}

    @property
    def subjects(self) -> int:
        return len(self.groups[EVERYONE])

    @property
    def counts_recorded_leads(self) -> bool:
        """Whether some contender records a lead that the others derive."""
        return any(not set(self.leads) <= set(each.leads) for each in self.contenders)

    def label(self, at: int) -> str:
        return label_among(self.contenders[at], self._everyone)

    def errors(self, group: str = EVERYONE) -> Estimates:
        """Each contender's mean RMSE in a group."""
        if group not in self._errors:
            rows = self.groups[group]
            means = Estimates.of_means(self.rmse_uv[rows])
            if self._refitting:
                means = self._refitting.widen(means, self.contenders, rows, self.leads)
            self._errors[group] = means
        return self._errors[group]

    @cached_property
    def ranking(self) -> Ranking:
        return rank(self.errors()[self.rivals], self.margin_percent, self.subjects)

    @property
    def best(self) -> list[str]:
        """The names for ``Report.best``."""
        return [*map(self.label, self.ranking.best)] if len(self.rivals) > 1 else []

    @cached_property
    def large_groups(self) -> list[str]:
        """The classes and subgroups that have enough subjects to be judged by themselves."""
        return [x for x, rows in self.groups.items() if FEWEST_SUBJECTS <= len(rows) < self.subjects]

    def over_leader(self, group: str) -> Interval:
        """By how many percent each contender's error in a group is above the leader's."""
        errors = self.errors(group)
        found = errors.percent_over(errors[self.ranking.leader])
        if group == EVERYONE:
            for at, gap in enumerate(self.ranking.gaps):
                found.low[at], found.high[at] = gap.low, gap.high
        return found

    def setback(self) -> Setback | None:
        """The leader's largest loss to a rival in any group. Its interval allows for the search."""
        leader, found = self.ranking.leader, []
        searched = len(self.large_groups) * (len(self.rivals) - 1)
        for group in self.large_groups if searched else ():
            errors = self.errors(group)
            percent = errors[leader].percent_over(errors[self.rivals], ALPHA / searched)
            found += [Setback(group, at, percent.at(at)) for at in self.rivals]
        clear = [each for each in found if judge(each.percent, self.margin_percent) == "worse"]
        return max(clear, key=lambda each: each.percent.value, default=None)

    def rows(self) -> Iterator[Row]:
        for group, members in self.groups.items():
            errors, gaps = self.errors(group).positive_interval(), self.over_leader(group)
            for at, each in enumerate(self.contenders):
                cell = each.cell(group, self.segment)
                yield from interval_rows(cell, "verdict_rmse", errors.at(at), subjects=len(members))
                if at != self.ranking.leader:
                    leader = self.label(self.ranking.leader)
                    yield from interval_rows(cell, "verdict_gap_percent", gaps.at(at), against=leader)
                    gap_uv = errors.value[at] - errors.value[self.ranking.leader]
                    yield row(cell, MEAN_LEAD, "verdict_gap_uv", gap_uv, against=leader)
