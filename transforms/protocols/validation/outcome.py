"""A validation's measurements over all its subjects: estimates with intervals, and the result rows."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from transforms.beat import STRIP
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.result import Row, lead_rows
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import ALPHA, with_lead_mean
from transforms.evaluation.subgroups import groups_of
from transforms.evaluation.summary_intervals import mean_interval, summary_intervals
from transforms.protocols.diagnosis.agreement import proportion
from transforms.protocols.diagnosis.amplitudes import AmplitudeChanges
from transforms.protocols.diagnosis.findings import readings_of, replaced_leads
from transforms.protocols.diagnosis.rules import RuleChanges, named_rows
from transforms.protocols.validation.baselines import AVERAGE_BEAT, LEAST_SQUARES
from transforms.protocols.validation.beat_kinds import BEAT_KINDS
from transforms.protocols.validation.design import Design
from transforms.protocols.validation.measuring import Measurements
from transforms.report import Link

#: The ``training`` of every row of the protocol.
FIXED = "fixed"
#: A baseline -> its name in a metric.
BASELINES = {LEAST_SQUARES: "least_squares", AVERAGE_BEAT: "average_beat"}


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
        self.comparison = Comparison(list(self.contenders.values()), design.table, groups, self.spec)
        #: Only groups with a member, everyone first.
        self.groups = self.comparison.groups
        self.sizes = {name: int(mask.sum()) for name, mask in self.groups.items()}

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
        return mean_interval(self.rmse_uv(segment, contender)[self.groups[group]])

    def gap(self, baseline: str, group: str = EVERYONE, segment: str = "", alpha: float = ALPHA) -> Interval:
        """By how many percent the model's mean RMSE in each lead is above a baseline's."""
        return percent_above(*(self.rmse_uv(segment, x)[self.groups[group]] for x in ("", baseline)), alpha)

    @cached_property
    def summaries(self) -> dict[tuple[str, str], dict[str, Interval]]:
        """By group and metric, then by the name of the summary. The arrays are segments x leads."""
        return {
            (group, name): summary_intervals(self.model.by_subject[mask, :, at], not METRICS[name].unit)
            for (group, mask), (at, name) in product(self.groups.items(), enumerate(self.spec.metrics))
        }

    @cached_property
    def amplitudes(self) -> AmplitudeChanges | None:
        return self._amplitudes(1, self.comparison) if self.design.measures_waves else None

    @cached_property
    def least_squares_amplitudes(self) -> AmplitudeChanges:
        everyone = Comparison([self.model], self.design.table, {EVERYONE: self.groups[EVERYONE]}, self.spec)
        return self._amplitudes(2, everyone)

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

    def disturbed(self, at: int, group: str = EVERYONE) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For one disturbance, subjects x leads: the RMSE without it, with it, and the output's change."""
        chosen = self.groups[group] & self.design.is_disturbed
        rmse_uv, change_uv = with_lead_mean(np.moveaxis(self.measured["disturbed"][chosen, at], 1, 0))
        return self.rmse_uv(self.design.disturbed_segment)[chosen], rmse_uv, change_uv

    def coverage(self, members: np.ndarray, column: int) -> tuple[int, Interval]:
        """The number of these subjects who have a bound in a lead, and the share whose RMSE is under it."""
        bound_uv, rmse_uv = self.measured["bounded"][members, :, column].T
        count = int(np.sum(~np.isnan(bound_uv)))
        return count, proportion(int(np.sum(rmse_uv <= bound_uv)), count)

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
            rows += self._bound_rows(group)
        return rows + [row for each in (self.amplitudes, self.findings) if each for row in each.rows()]

    def _amplitudes(self, derived: int, comparison: Comparison) -> AmplitudeChanges:
        waves = self.measured["waves"]
        return AmplitudeChanges(comparison, self.model, waves[:, 0], waves[:, derived], {})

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
        for at, each in enumerate(self.design.disturbances):
            before, after, _ = self.disturbed(at, group)
            found = (
                {"rmse": mean_interval(after), "rise_percent": percent_above(after, before)}
                if len(after)
                else {}
            )
            for name, interval in found.items():
                yield from self._rows(
                    group, self.design.disturbed_segment, f"{each.name}_{name}", interval, len(after)
                )

    def _bound_rows(self, group: str) -> Iterator[Row]:
        bounds = self.design.fitted.card.bounds
        for column, lead in enumerate(self.design.leads) if bounds and "bounded" in self.measured else ():
            assert bounds
            count, share = self.coverage(self.groups[group], column)
            rows = named_rows(self.model.cell(group, bounds.segment), lead, "bound", {"coverage": share})
            yield from (row | {"subjects": count} for row in rows)


def percent_above(errors: np.ndarray, others: np.ndarray, alpha: float = ALPHA) -> Interval:
    """By how many percent the mean of some errors is above that of others in the same subjects."""
    return Estimates.of_means(errors).percent_over(Estimates.of_means(others), alpha)


def beat_tag(kind: str) -> str:
    return f"with {kind} beats"
