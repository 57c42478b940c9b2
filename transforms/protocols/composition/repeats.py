"""Scores over repeated draws, and how each training set differs from the reference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from transforms.evaluation.contenders import Contender
from transforms.evaluation.result import Row, Scores, lead_rows
from transforms.evaluation.scoring import ScoredSpec
from transforms.evaluation.statistics import TTest, holm, mean_and_sd, paired_t, undefined_is_nan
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
    #: Subjects in each training set, and on average in each test group.
    training_sizes: np.ndarray
    test_sizes: np.ndarray

    @cached_property
    def mean(self) -> np.ndarray:
        return mean_and_sd(self.values)[0]

    @cached_property
    def tests(self) -> Mapping[str, TTest]:
        """Of each training set minus the reference: the paper's test, and the corrected one."""
        differences = self.values - self.values[:, [self.reference]]
        # Of two training sizes, the smaller gives the wider interval.
        smaller = np.minimum(self.training_sizes, self.training_sizes[self.reference])
        ratio = self.test_sizes[None, :, None] / smaller[:, None, None]
        return {"paired": paired_t(differences), "corrected": paired_t(differences, ratio)}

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
    spec: ScoredSpec
    #: Name -> subjects.
    trainings: dict[str, int]
    reference: int
    #: Name -> mean number of subjects in a repeat.
    groups: dict[str, float]
    #: Measures x segments x metrics x trainings x repeats x groups x leads + 1.
    measures: np.ndarray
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
        """By measure, segment and metric."""
        sizes = np.array(list(self.trainings.values())), np.array(list(self.groups.values()))
        each = self.measures.reshape(-1, *self.measures.shape[3:])
        return {
            key: Resampled(values.swapaxes(0, 1), self.reference, *sizes)
            for key, values in zip(
                product(MEASURES, self.spec.segments, self.spec.metrics), each, strict=True
            )
        }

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
