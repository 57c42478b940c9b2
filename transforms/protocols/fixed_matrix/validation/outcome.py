"""A validation's measurements over all its subjects: estimates with intervals, and the result rows."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from transforms.beat import STRIP
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.result import Row, interval_rows, lead_rows, row
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import ALPHA, with_lead_mean
from transforms.evaluation.subgroups import groups_of
from transforms.evaluation.summary_intervals import mean_interval, summary_intervals
from transforms.protocols.diagnosis.agreement import proportion
from transforms.protocols.diagnosis.amplitudes import AmplitudeChanges
from transforms.protocols.diagnosis.findings import readings_of, replaced_leads
from transforms.protocols.diagnosis.rules import RuleChanges, named_rows
from transforms.protocols.fixed_matrix.validation.baselines import AVERAGE_BEAT
from transforms.protocols.fixed_matrix.validation.beat_kinds import BEAT_KINDS
from transforms.protocols.fixed_matrix.validation.design import Design
from transforms.protocols.fixed_matrix.validation.measuring import Measurements
from transforms.protocols.fixed_matrix.validation.steering import LEAST_SQUARES
from transforms.report import Link

#: The ``training`` of every row of the protocol.
FIXED = "fixed"
#: A baseline -> its name in a metric.
BASELINES = {LEAST_SQUARES: "least_squares", AVERAGE_BEAT: "average_beat"}
#: Stands beside the groups for the subjects with the highest error bounds, who differ from lead to lead.
RISKIEST = "the fifth with the highest bounds"


class Robustness(NamedTuple):
    subjects: int
    #: The mean RMSE without the disturbance and with it, its rise, and the RMS change in the derived leads.
    undisturbed: Interval
    rmse: Interval
    rise_percent: Interval
    change: Interval


class Coverage(NamedTuple):
    subjects: int
    #: The share of the subjects whose RMSE stayed under their bound, and the mean bound in µV.
    coverage: Interval
    mean: Interval


class Outcome:
    """Arrays over leads have one more place at the end, for each subject's mean over the leads."""

    def __init__(self, design: Design, parts: Sequence[Measurements]) -> None:
        self.design, self.spec = design, design.spec
        self.measured = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        scores = np.moveaxis(self.measured["scores"], 0, -2)
        self.contenders = {
            name: ContenderScores(
                FIXED,
                name,
                "",
                design.leads,
                values,
                exact=design.lead_set.exact,
                is_control=name == AVERAGE_BEAT,
            )
            for name, values in zip((design.name, *BASELINES), scores, strict=True)
        }
        self.model = self.contenders[design.name]
        groups = groups_of(design.table, design.classes, self.spec.subgroups)
        steering = design.baselines.steering
        self.comparison = Comparison([*self.contenders.values()], design.table, groups, self.spec, steering)
        #: Only groups with a member, everyone first.
        self.groups = self.comparison.groups
        self.sizes = {name: int(mask.sum()) for name, mask in self.groups.items()}
        #: The groups that tables and charts show. One that holds everyone would only repeat the first.
        self.shown = {
            name: size for name, size in self.sizes.items() if name == EVERYONE or size < len(design.table)
        }

    def link(
        self, group: str = EVERYONE, segment: str = "", lead: str = "", among: Sequence[str] = ()
    ) -> Link:
        """The link to the table of a group's subjects, worst first."""
        cell = self.model.cell(group, segment or self.spec.main_segment)
        return Link(cell=cell, lead=lead, among=list(among), to_table=True)

    def rmse_uv(self, segment: str = "", contender: str = "") -> np.ndarray:
        """Subjects x leads, by default the model's in the main segment."""
        at = self.spec.segments.index(segment or self.spec.main_segment)  # type: ignore[arg-type]
        return self.contenders[contender or self.design.name].by_subject[:, at, 0]

    def error(self, group: str = EVERYONE, segment: str = "", contender: str = "") -> Interval:
        """The mean RMSE in each lead."""
        return self.means(self.groups[group], segment, contender).positive_interval()

    def gap(self, baseline: str, group: str = EVERYONE, segment: str = "", alpha: float = ALPHA) -> Interval:
        """By how many percent the model's mean RMSE in each lead is above a baseline's."""
        ours, theirs = (self.means(self.groups[group], segment, name) for name in ("", baseline))
        return ours.percent_over(theirs, alpha)

    def means(self, members: np.ndarray, segment: str = "", contender: str = "") -> Estimates:
        """The mean RMSE in each lead among some subjects, with the sampling error of any fit included."""
        rmse_uv = self.rmse_uv(segment, contender)
        if contender == LEAST_SQUARES:
            return self.design.baselines.steering.means(rmse_uv, members)
        return Estimates.of_means(np.where(members[:, None], rmse_uv, np.nan))

    @cached_property
    def summaries(self) -> dict[tuple[str, str], dict[str, Interval]]:
        """By group and metric, then by the name of the summary. The arrays are segments x leads."""
        return {
            (group, name): summary_intervals(
                self.model.by_subject[mask, :, at], not METRICS[name].unit, -np.inf if name == "r2" else -1
            )
            for (group, mask), (at, name) in product(self.groups.items(), enumerate(self.spec.metrics))
        }

    @cached_property
    def amplitudes(self) -> AmplitudeChanges | None:
        return self._amplitudes(self.model, 1, self.comparison) if self.design.measures_waves else None

    @cached_property
    def least_squares_amplitudes(self) -> AmplitudeChanges:
        baseline = self.contenders[LEAST_SQUARES]
        everyone = Comparison([baseline], self.design.table, {EVERYONE: self.groups[EVERYONE]}, self.spec)
        return self._amplitudes(baseline, 2, everyone)

    @cached_property
    def findings(self) -> RuleChanges | None:
        design = self.design
        if design.why_no_findings:
            return None
        recorded, derived = np.moveaxis(self.measured["twelve_leads"], 1, 0)
        replaced = replaced_leads(design.lead_set.basis, design.leads)
        return RuleChanges(
            self.comparison, self.model, readings_of(design.table.entries, recorded), derived, replaced, {}
        )

    def beat_rmse_uv(self, kind: str) -> np.ndarray:
        """Subjects x leads, NaN for a subject without a beat of this kind."""
        return with_lead_mean(self.measured["beat_rmse"][:, list(BEAT_KINDS).index(kind)])

    def beat_rise(self, kind: str) -> tuple[int, Interval]:
        """How many subjects have both these and usual beats, and by how many percent these err more."""
        usual, own = (self.beat_rmse_uv(each)[:, -1] for each in ("usual", kind))
        both = ~np.isnan(usual + own)
        return int(both.sum()), percent_above(own[both], usual[both])

    def robustness(self, at: int, group: str = EVERYONE) -> Robustness:
        """The effect of one disturbance, on those of a group's subjects who were disturbed."""
        chosen = self.groups[group] & self.design.is_disturbed
        after, change = with_lead_mean(np.moveaxis(self.measured["disturbed"][chosen, at], 1, 0))
        before = self.rmse_uv(self.design.disturbed_segment)[chosen]
        found = mean_interval(after), percent_above(after, before), mean_interval(change)
        return Robustness(len(after), mean_interval(before), *found)

    @cached_property
    def coverages(self) -> dict[str, list[Coverage]]:
        """By group and for RISKIEST, then by lead. Empty unless the model gave error bounds."""
        if "bounded" not in self.measured:
            return {}
        bounds_uv, rmse_uv = np.moveaxis(self.measured["bounded"], 1, 0)
        known = ~np.isnan(bounds_uv)
        ranks = np.argsort(np.argsort(-np.nan_to_num(bounds_uv), axis=0, kind="stable"), axis=0)
        chosen = {name: members[:, None] & known for name, members in self.groups.items()}
        chosen[RISKIEST] = known & (ranks < known.sum(axis=0) / 5)
        return {
            name: [
                Coverage(len(x), proportion(int(np.sum(rmse_uv[rows, at] <= x)), len(x)), mean_interval(x))
                for at, rows in enumerate(members.T)
                for x in [bounds_uv[rows, at]]
            ]
            for name, members in chosen.items()
        }

    def tags(self) -> list[list[str]]:
        """For each subject, the tags by which the counts in the tables lead to them."""
        tags = self.findings.tags() if self.findings else [[] for _ in self.design.table.entries]
        for kind in BEAT_KINDS if self.design.has_strips else ():
            for at in np.flatnonzero(~np.isnan(self.beat_rmse_uv(kind)[:, -1])).tolist():
                tags[at].append(beat_tag(kind))
        return tags

    def rows(self) -> list[Row]:
        rows = self.comparison.rows()
        for group in self.groups:
            rows += [*self._error_rows(group), *self._beat_rows(group), *self._robustness_rows(group)]
        rows += [*self._bound_rows(), *self._count_rows()]
        changes = [self.amplitudes, self.amplitudes and self.least_squares_amplitudes, self.findings]
        return rows + [x for each in changes if each for x in each.rows()]

    def _amplitudes(
        self, contender: ContenderScores, derived: int, comparison: Comparison
    ) -> AmplitudeChanges:
        waves = self.measured["waves"]
        return AmplitudeChanges(comparison, contender, waves[:, 0], waves[:, derived], {})

    def _rows(self, group: str, segment: str, metric: str, found: Interval, subjects: int) -> list[Row]:
        cell, endings = self.model.cell(group, segment), zip(("", "_ci_low", "_ci_high"), found, strict=True)
        return [
            x
            for end, values in endings
            for x in lead_rows(cell, self.design.leads, metric + end, values, subjects=subjects)
        ]

    def _error_rows(self, group: str) -> Iterator[Row]:
        size, leads = self.sizes[group], len(self.design.leads) + 1
        for at, segment in enumerate(self.spec.segments):
            for name in self.spec.metrics:
                for summary, found in self.summaries[group, name].items():
                    # The comparison has given the values themselves.
                    yield from self._rows(group, segment, f"{summary}_{name}", found.at(at), size)[leads:]
            for baseline, name in BASELINES.items():
                yield from self._rows(
                    group, segment, f"{name}_gap_percent", self.gap(baseline, group, segment), size
                )

    def _beat_rows(self, group: str) -> Iterator[Row]:
        for kind in BEAT_KINDS if self.design.has_strips else ():
            rmse_uv = self.beat_rmse_uv(kind)[self.groups[group]]
            if count := int(np.sum(~np.isnan(rmse_uv[:, -1]))):
                yield from self._rows(group, STRIP, f"{kind}_beats_rmse", mean_interval(rmse_uv), count)

    def _robustness_rows(self, group: str) -> Iterator[Row]:
        design = self.design
        for at, each in enumerate(
            design.disturbances if design.is_disturbed[self.groups[group]].any() else ()
        ):
            found = self.robustness(at, group)
            named = {"undisturbed_rmse": found.undisturbed} if at == 0 else {}
            named |= {f"{each.name}_{x}": getattr(found, x) for x in ("rmse", "rise_percent", "change")}
            for metric, interval in named.items():
                yield from self._rows(group, design.disturbed_segment, metric, interval, found.subjects)

    def _bound_rows(self) -> Iterator[Row]:
        bounds = self.design.fitted.card.bounds
        for name, by_lead in self.coverages.items():
            assert bounds
            group, prefix = (EVERYONE, "riskiest_fifth_bound") if name == RISKIEST else (name, "bound")
            for lead, found in zip(self.design.leads, by_lead, strict=True):
                values = {"coverage": found.coverage, "mean": found.mean}
                rows = named_rows(self.model.cell(group, bounds.segment), lead, prefix, values)
                yield from (each | {"subjects": found.subjects} for each in rows)
            if name != RISKIEST:
                unusual = self.measured["unusual"][self.groups[group]].sum()
                yield row(self.model.cell(group, bounds.segment), "", "unlike_training_data", unusual)

    def _count_rows(self) -> Iterator[Row]:
        cell = self.model.cell(EVERYONE, STRIP)
        for at, kind in enumerate(BEAT_KINDS if self.design.has_strips else ()):
            yield row(cell, "", f"{kind}_beats", self.measured["beat_counts"][:, at].sum())
            subjects, rise = self.beat_rise(kind)
            if at and subjects:
                yield from interval_rows(cell, f"{kind}_beats_rise_percent", rise, subjects=subjects)


def percent_above(errors: np.ndarray, others: np.ndarray, alpha: float = ALPHA) -> Interval:
    """By how many percent the mean of some errors is above that of others in the same subjects."""
    return Estimates.of_means(errors).percent_over(Estimates.of_means(others), alpha)


def beat_tag(kind: str) -> str:
    return f"with {kind} beats"
