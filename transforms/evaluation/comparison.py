"""Several fits scored on the same subjects: their summaries, and paired tests between them."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation import statistics
from transforms.evaluation.result import Row, Scores, lead_rows
from transforms.evaluation.scoring import ScoredSpec
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import Summary, holm, summarise, with_lead_mean
from transforms.report import Cell

TESTS = {"sign": "Sign test", "wilcoxon": "Wilcoxon", "t": "Paired t"}
_FACTORS = ("method", "training", "lead_set")


@dataclass(frozen=True, eq=False)
class ContenderScores:
    training: str
    method: str
    lead_set: str
    leads: tuple[str, ...]
    #: Segments x metrics x subjects x leads; NaN for a subject whom it did not score.
    values: np.ndarray
    #: Where noise is studied, subjects x leads: the main segment's RMSE without added noise, and the gain.
    clean_rmse_uv: np.ndarray | None = None
    noise_gain: np.ndarray | None = None
    #: Contenders of one space must give the same output; see ``noise.spanned_space``.
    space: Hashable | None = None

    def cell(self, test: str, segment: str) -> Cell:
        return Cell(
            training=self.training, test=test, method=self.method, lead_set=self.lead_set, segment=segment
        )

    @cached_property
    def scored(self) -> np.ndarray:
        return ~np.isnan(self.values[:, 0]).any(axis=(0, 2))

    @cached_property
    def by_subject(self) -> np.ndarray:
        """Subjects x segments x metrics x leads + 1."""
        return self.on(self.leads)

    def on(self, leads: Sequence[str]) -> np.ndarray:
        """Subjects x segments x metrics x those leads and their mean."""
        return with_lead_mean(np.moveaxis(self.values, 2, 0)[..., [self.leads.index(x) for x in leads]])


@dataclass(frozen=True, eq=False)
class Difference:
    """One contender minus another, in one group. Arrays are (segments x metrics x leads + 1)."""

    contender: ContenderScores
    baseline: ContenderScores
    leads: tuple[str, ...]
    #: "median_difference", "mean_difference", then "<test>_p" and "<test>_p_holm" for each of TESTS.
    statistics: dict[str, np.ndarray]


class Comparison:
    def __init__(
        self,
        contenders: Sequence[ContenderScores],
        subject_table: SubjectTable,
        groups: dict[str, np.ndarray],
        spec: ScoredSpec,
    ) -> None:
        """``groups`` holds a mask over the subject table for each test group, everyone first."""
        self.contenders = [each for each in contenders if each.scored.any()]
        self.subject_table, self.spec = subject_table, spec
        scored = np.any([each.scored for each in contenders], axis=0)
        self.groups = {name: mask & scored for name, mask in groups.items() if (mask & scored).any()}

    def label(self, contender: ContenderScores) -> str:
        """What tells it from the others."""
        varying = [key for key in _FACTORS if len({getattr(each, key) for each in self.contenders}) > 1]
        return ", ".join(filter(None, (getattr(contender, key) for key in varying))) or contender.method

    def subjects(self, contender: ContenderScores, group: str) -> np.ndarray:
        return self.groups[group] & contender.scored

    def metrics_tested(self, group: str) -> list[str]:
        """Within a class or subgroup only the RMSE is tested."""
        return self.spec.metrics if group == EVERYONE else self.spec.metrics[:1]

    @cached_property
    def summaries(self) -> dict[tuple[ContenderScores, str], Summary]:
        """By contender and group; each array is (segments x metrics x leads + 1)."""
        return {
            (each, group): summarise(each.by_subject[chosen])
            for each, group in product(self.contenders, self.groups)
            if (chosen := self.subjects(each, group)).any()
        }

    @cached_property
    def shapes(self) -> dict[ContenderScores, dict[str, np.ndarray]]:
        """Of the RMSE over everyone; each array is (segments x leads + 1)."""
        return {
            each: {
                "skewness": statistics.skewness(each.by_subject[:, :, 0]),
                "lilliefors_p": np.apply_along_axis(statistics.lilliefors, 0, each.by_subject[:, :, 0]),
            }
            for each in self.contenders
        }

    def baseline(self, contender: ContenderScores) -> ContenderScores | None:
        """The earliest that differs from it in one thing alone, so that a difference has one cause."""
        earlier = self.contenders[: self.contenders.index(contender)]
        for factor, other in product(_FACTORS, earlier):
            if all(getattr(other, key) == getattr(contender, key) for key in _FACTORS if key != factor):
                return other
        return earlier[0] if earlier else None

    @cached_property
    def differences(self) -> dict[str, list[Difference]]:
        """By group. Holm's family is every contender and lead, in one group, segment and metric."""
        found: dict[str, list[Difference]] = {group: [] for group in self.groups}
        for contender in self.contenders:
            baseline = self.baseline(contender)
            if baseline and (leads := tuple(x for x in contender.leads if x in baseline.leads)):
                values = contender.on(leads) - baseline.on(leads)
                for group in self.groups:
                    if (chosen := self.subjects(contender, group) & baseline.scored).any():
                        tested = paired_tests(values[chosen, :, : len(self.metrics_tested(group))])
                        found[group].append(Difference(contender, baseline, leads, tested))
        for family, test in product(filter(None, found.values()), TESTS):
            p = np.concatenate([each.statistics[f"{test}_p"] for each in family], axis=-1)
            ends = np.cumsum([len(each.leads) + 1 for each in family])[:-1]
            for each, adjusted in zip(
                family, np.split(np.apply_along_axis(holm, -1, p), ends, -1), strict=True
            ):
                each.statistics[f"{test}_p_holm"] = adjusted
        return found

    def rows(self) -> list[Row]:
        return [*self._summary_rows(), *self._test_rows()]

    def scores(self) -> list[Scores]:
        found = []
        for (each, group), (at, segment) in product(self.summaries, enumerate(self.spec.segments)):
            chosen = self.subjects(each, group)
            metrics = dict(zip(self.spec.metrics, each.values[at][:, chosen], strict=True))
            found.append(
                Scores(each.cell(group, segment), self.subject_table.keys[chosen], each.leads, metrics)
            )
        return found

    def _summary_rows(self) -> Iterator[Row]:
        for ((each, group), summary), (s, segment) in product(self.summaries.items(), self._segments()):
            cell, count = each.cell(group, segment), int(self.subjects(each, group).sum())
            for (m, metric), (name, values) in product(
                enumerate(self.spec.metrics), summary._asdict().items()
            ):
                yield from lead_rows(cell, each.leads, f"{name}_{metric}", values[s, m], subjects=count)
            for name, values in self.shapes[each].items() if group == EVERYONE else ():
                yield from lead_rows(cell, each.leads, f"rmse_{name}", values[s], subjects=count)

    def _test_rows(self) -> Iterator[Row]:
        for group, family in self.differences.items():
            metrics = list(enumerate(self.metrics_tested(group)))
            for each, (s, segment) in product(family, self._segments()):
                cell, against = each.contender.cell(group, segment), self.label(each.baseline)
                for (m, metric), (name, values) in product(metrics, each.statistics.items()):
                    yield from lead_rows(cell, each.leads, f"{metric}_{name}", values[s, m], against=against)

    def _segments(self) -> list[tuple[int, str]]:
        return list(enumerate(self.spec.segments))


def paired_tests(differences: np.ndarray) -> dict[str, np.ndarray]:
    """From (subjects x ...); see ``Difference.statistics``."""
    flat = differences.reshape(len(differences), -1)
    t = statistics.paired_t(flat)
    found = {
        "median_difference": statistics.median(flat),
        "mean_difference": t.mean,
        "sign_p": statistics.sign_test(flat),
        "wilcoxon_p": statistics.wilcoxon(flat),
        "t_p": t.p,
    }
    return {name: values.reshape(differences.shape[1:]) for name, values in found.items()}
