"""Scores over repeated draws, and how each training set differs from the reference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from transforms.evaluation.contenders import Contender
from transforms.evaluation.costs import ClassCosts
from transforms.evaluation.estimates import Estimates
from transforms.evaluation.result import Row, Scores, lead_rows
from transforms.evaluation.statistics import TTest, holm, mean_and_sd, paired_t, undefined_is_nan
from transforms.protocols.composition.jackknife import refitted_metrics, rescaled, spread_of
from transforms.protocols.composition.spec import CompositionSpec
from transforms.report import Cell

#: Over the subjects of a test set: their mean, and their SD.
MEASURES = ("population", "variability")


def over_subjects(values: np.ndarray, groups: Sequence[slice | np.ndarray]) -> np.ndarray:
    """(... x repeats x subjects x leads) -> (measures x ... x repeats x groups x leads + 1).

    A group is a slice of the subjects, or a mask (repeats x subjects). The last lead is each
    subject's mean over the leads.
    """
    leads = values.shape[-1]
    # Sums are several times quicker along the last axis.
    by_lead = np.empty((*values.shape[:-2], leads + 1, values.shape[-2]))
    by_lead[..., :leads, :] = np.swapaxes(values, -1, -2)
    by_lead[..., leads, :] = by_lead[..., :leads, :].mean(axis=-2)
    if np.isnan(by_lead[..., leads, :]).any():
        with undefined_is_nan():
            by_lead[..., leads, :] = np.nanmean(values, axis=-1)
    each = [
        mean_and_sd(
            by_lead[..., group] if isinstance(group, slice) else np.where(group[:, None], by_lead, np.nan), -1
        )
        for group in groups
    ]
    return np.moveaxis(np.array(each), 0, -2)


@dataclass(frozen=True)
class Resampled:
    """One measure of one metric. Its derived arrays are (trainings x groups x leads + 1)."""

    #: Repeats x trainings x groups x leads + 1.
    values: np.ndarray
    reference: int
    #: The means over the repeats, with the sampling error that the jackknife gives them.
    estimates: Estimates

    @property
    def mean(self) -> np.ndarray:
        return self.estimates.value

    @cached_property
    def tests(self) -> Mapping[str, TTest]:
        """Each training set minus the reference, by the paper's test and by the one that is corrected."""
        corrected = self.estimates - self.estimates[self.reference]
        return {
            "paired": paired_t(self.values - self.values[:, [self.reference]]),
            "corrected": TTest(*corrected.interval(), corrected.p_value()),
        }

    @cached_property
    def adjusted(self) -> Mapping[str, np.ndarray]:
        """Holm-adjusted p. A family is one lead's table: every training set in every test group."""
        found = {}
        for name, test in self.tests.items():
            p = test.p.copy()
            p[self.reference] = np.nan
            found[name] = np.stack([holm(p[..., lead]) for lead in range(p.shape[-1])], axis=-1)
        return found

    def differences(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each statistic of the differences, under the ending of its metric's name."""
        yield "difference", self.tests["paired"].mean
        for name, prefix in (("paired", ""), ("corrected", "corrected_")):
            yield f"{prefix}ci_low", self.tests[name].low
            yield f"{prefix}ci_high", self.tests[name].high
            yield f"{prefix}p", self.tests[name].p
            yield f"{prefix}p_holm", self.adjusted[name]


@dataclass(frozen=True)
class Repeated:
    """All that one method on one lead set scored, for every training set and test group."""

    contender: Contender
    spec: CompositionSpec
    trainings: list[str]
    reference: int
    groups: list[str]
    #: Measures x segments x metrics x trainings x repeats x groups x leads + 1. After the named training
    #: sets come those that were drawn only to give a class a matrix of its own.
    measures: np.ndarray
    #: What ``jackknife`` returned.
    refits: Mapping[str, np.ndarray]
    #: The subjects who were tested, and which of them are in each group.
    keys: np.ndarray
    members: dict[str, np.ndarray]
    #: Segments x metrics x trainings x those subjects x leads, each from the first repeat that tested them.
    subjects: np.ndarray

    @property
    def leads(self) -> tuple[str, ...]:
        return self.contender.lead_set.scored

    def cell(self, training: str, test: str, segment: str) -> Cell:
        return replace(self.contender, training=training).cell(test, segment)

    @cached_property
    def resampled(self) -> dict[tuple[str, str, str], Resampled]:
        """The scores of the named training sets, by measure, segment and metric."""
        each, named = self.measures.reshape(-1, *self.measures.shape[3:]), slice(len(self.trainings))
        return {
            key: Resampled(values[named].swapaxes(0, 1), self.reference, self.estimates(*key)[named])
            for key, values in zip(
                product(MEASURES, self.spec.segments, self.spec.metrics), each, strict=True
            )
        }

    def estimates(self, measure: str, segment: str, metric: str) -> Estimates:
        """Trainings x groups x leads + 1: the means over the repeats."""
        at = MEASURES.index(measure), list[str](self.spec.segments).index(segment)
        values, refitted = (
            self.measures[*at, self.spec.metrics.index(metric)],
            refitted_metrics(self.contender, self.spec),
        )
        mean, without = mean_and_sd(values, 1)[0], self.refits["without"][:, *at]
        if metric in refitted:
            return Estimates.of_jackknife(mean, without[:, refitted.index(metric)])
        stand_in = Estimates.of_jackknife(mean, without[:, 0]).deviations
        return Estimates(mean, rescaled(stand_in, self.refits["spread"][:, *at], spread_of(values)))

    def costs(self, trainings: Sequence[str], own: Mapping[str, int], smallest_class: int) -> ClassCosts:
        """What these training sets cost each class in ``own``, which has the position of its own set."""
        segment, columns = self.spec.main_segment, [*map(self.groups.index, own)]
        rmse_uv = self.estimates("population", segment, "rmse")[..., -1]
        return ClassCosts(
            trainings,
            list(own),
            rmse_uv[np.ix_([*map(self.trainings.index, trainings)], columns)],
            rmse_uv[list(own.values()), columns],
            self.spec.margin_percent,
            smallest_class,
            lambda at, group: self.cell(trainings[at], group, segment),
        )

    def rows(self) -> Iterator[Row]:
        for (measure, segment, metric), found in self.resampled.items():
            name, differences = f"{measure}_{metric}", list(found.differences())
            for (t, training), (g, group) in product(enumerate(self.trainings), enumerate(self.groups)):
                cell = self.cell(training, group, segment)
                yield from lead_rows(cell, self.leads, name, found.mean[t, g])
                for ending, values in differences if t != self.reference else ():
                    yield from lead_rows(cell, self.leads, f"{name}_{ending}", values[t, g])

    def scores(self) -> Iterator[Scores]:
        for (s, segment), (t, training) in product(enumerate(self.spec.segments), enumerate(self.trainings)):
            for group, members in self.members.items():
                metrics = dict(zip(self.spec.metrics, self.subjects[s, :, t][:, members], strict=True))
                yield Scores(self.cell(training, group, segment), self.keys[members], self.leads, metrics)
