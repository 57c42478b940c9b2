"""The charts and tables of a composition experiment, for one lead at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transforms.beat import Segment
from transforms.evaluation.metrics import METRICS, Metric
from transforms.evaluation.statistics import ALPHA, with_lead_mean
from transforms.protocols.composition.own_sets import given_own_sets
from transforms.protocols.composition.repeats import MEASURES, Repeated, Resampled
from transforms.protocols.composition.spec import CompositionSpec
from transforms.report import Block, Chart, Heatmap, Link, Series, Table
from transforms.reporting.common import BOXES, MEAN, Cells, boxes, score_facets
from transforms.wording import MISSING, interval, number, numbers, p_value, shown, with_range

#: A lead's column, its title, and its name in a link.
Lead = tuple[int, str, str]


@dataclass(frozen=True)
class CompositionView:
    """One method, lead set, segment and metric."""

    spec: CompositionSpec
    outcome: Repeated
    segment: Segment
    metric_name: str

    @property
    def metric(self) -> Metric:
        return METRICS[self.metric_name]

    @property
    def unit(self) -> str:
        return f" ({self.metric.unit})" if self.metric.unit else ""

    @cached_property
    def measures(self) -> dict[str, Resampled]:
        """The mean and the variability over a test set, under their titles."""
        titles = ["Population RMSE" if self.metric_name == "rmse" else self.metric.title, "Variability"]
        return {
            title: self.outcome.resampled[measure, self.segment, self.metric_name]
            for title, measure in zip(titles, MEASURES, strict=True)
        }

    @cached_property
    def subjects(self) -> np.ndarray:
        """Trainings x subjects x leads + 1."""
        at = self.spec.segments.index(self.segment), self.spec.metrics.index(self.metric_name)
        return with_lead_mean(self.outcome.subjects[at])

    def facets(self, lead: Lead | None) -> dict[str, str]:
        contender = self.outcome.contender
        facets = {"Lead": lead[1]} if lead else {}
        facets |= {"Method": contender.method.display_name} if len(self.spec.methods) > 1 else {}
        facets |= {"Lead set": contender.lead_set.name} if self.spec.lead_sets else {}
        return facets | score_facets(self.spec, self.segment, self.metric_name)

    def link(self, training: str, group: str, lead: Lead) -> Link | None:
        if not self.outcome.members[group].any():
            return None
        return Link(cell=self.outcome.cell(training, group, self.segment), lead=lead[2])

    def overview(self) -> Heatmap:
        heatmap = self.heatmap((len(self.outcome.leads), MEAN, ""), faceted=False)
        return heatmap.model_copy(update={"facets": {}})

    def heatmap(self, lead: Lead, faceted: bool) -> Heatmap:
        title, found = next(iter(self.measures.items()))
        trainings, groups = list(self.outcome.trainings), list(self.outcome.groups)
        return Heatmap(
            title=f"{title}, {_within(lead)}",
            facets=self.facets(lead if faceted else None),
            x_label="Training set",
            y_label="Test class",
            value_label=self.metric.label,
            columns=trainings,
            rows=groups,
            values=[numbers(row, self.metric.decimals + 2) for row in found.mean[..., lead[0]].T],
            decimals=0 if self.metric.unit else self.metric.decimals,
            links=[[self.link(training, group, lead) for training in trainings] for group in groups],
        )

    def boxes(self, lead: Lead) -> Chart:
        members = self.outcome.members
        return Chart(
            kind="boxes",
            title=f"{self.metric.title} per subject, {_within(lead)}",
            caption=f"Each subject appears once, from the first repeat that tested them. {BOXES}",
            facets=self.facets(lead),
            wide=True,
            x_label="Test class",
            y_label=self.metric.label,
            legend="Training set",
            series=[
                boxes(
                    training,
                    {group: values[mask, lead[0]] for group, mask in members.items()},
                    self.metric.decimals,
                    [self.link(training, group, lead) for group in members],
                )
                for training, values in zip(self.outcome.trainings, self.subjects, strict=True)
            ],
        )

    def differences(self, lead: Lead) -> list[Block]:
        return [*(self._intervals(title, lead) for title in self.measures), self._tests(lead)]

    def table(self, lead: Lead) -> Table:
        trainings, reference = list(self.outcome.trainings), self.spec.reference_name
        rows: list[Cells] = []
        for g, group in enumerate(self.outcome.groups):
            own = self._own_training(group)
            for title, found in self.measures.items():
                values = [self._marked(found, (t, g, lead[0])) for t in range(len(trainings))]
                difference = MISSING
                if own is not None:
                    mean, low, high, _ = (each[own, g, lead[0]] for each in found.tests["corrected"])
                    difference = with_range(mean, low, high, self.metric.decimals)
                rows.append([group, title + self.unit, *values, difference])
        return Table(
            title=f"Test class by training set, {_within(lead)}",
            caption="Means over the repeats; variability is the SD over the subjects of a test set. "
            f"† Differs from {reference} by the corrected test (p ≤ {ALPHA}). * Differs by the paper's own "
            f"paired t-test, which is overconfident. The last column has the corrected interval.",
            facets=self.facets(lead),
            columns=["Test class", "Measure", *trainings, f"Own class minus {reference} (95% CI)"],
            rows=rows,
        )

    def _others(self) -> list[tuple[int, str]]:
        return [each for each in enumerate(self.outcome.trainings) if each[0] != self.outcome.reference]

    def _own_training(self, group: str) -> int | None:
        """The position of the training set that holds this class alone, unless that is the reference."""
        name = given_own_sets(self.spec).get(group)
        return next((at for at, each in self._others() if each == name), None)

    def _marked(self, found: Resampled, at: tuple[int, int, int]) -> str:
        marks = {"paired": "*", "corrected": "†"}
        significant = (mark for name, mark in marks.items() if found.tests[name].p[at] <= ALPHA)
        return shown(found.mean[at], self.metric.decimals) + "".join(significant)

    def _intervals(self, title: str, lead: Lead) -> Chart:
        test, groups = self.measures[title].tests["corrected"], list(self.outcome.groups)
        decimals, reference = self.metric.decimals, self.spec.reference_name
        return Chart(
            kind="intervals",
            title=f"{title}, {_within(lead)}",
            caption="Mean difference with the corrected 95% interval.",
            facets=self.facets(lead),
            x_label="Test class",
            y_label=f"Difference from {reference}{self.unit}",
            legend="Training set",
            guides={reference: 0.0},
            series=[
                Series(
                    name=training,
                    x=groups,
                    y=numbers(test.mean[t, :, lead[0]], decimals),
                    low=numbers(test.low[t, :, lead[0]], decimals),
                    high=numbers(test.high[t, :, lead[0]], decimals),
                    text=[f"corrected p: {p_value(p)}" for p in test.p[t, :, lead[0]]],
                    links=[self.link(training, group, lead) for group in groups],
                )
                for t, training in self._others()
            ],
        )

    def _tests(self, lead: Lead) -> Table:
        rows: list[Cells] = []
        decimals = self.metric.decimals
        for title, found in self.measures.items():
            for g, group in enumerate(self.outcome.groups):
                for t, training in self._others():
                    at = t, g, lead[0]
                    rows.append([title, group, training, number(found.tests["paired"].mean[at], decimals)])
                    for name, test in found.tests.items():
                        rows[-1] += [interval(test.low[at], test.high[at], decimals), p_value(test.p[at])]
                        rows[-1].append(p_value(found.adjusted[name][at]))
        tests = [
            f"{name} {part}" for name in ("Paper's", "Corrected") for part in ("95% CI", "p", "p (Holm)")
        ]
        return Table(
            title=f"Both tests, {_within(lead)}",
            caption="The paper's test is overconfident, and is given only for comparison with the paper. "
            "Holm's adjustment takes the rows of one measure as a family.",
            facets=self.facets(lead),
            columns=["Measure", "Test class", "Training set", f"Difference{self.unit}", *tests],
            rows=rows,
        )


def _within(lead: Lead) -> str:
    return lead[2] or MEAN.lower()
