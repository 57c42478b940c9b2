"""Several fits scored on the same subjects: their summaries, and paired tests between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation import statistics
from transforms.evaluation.contender_scores import FACTORS, ContenderScores, common_leads, label_among
from transforms.evaluation.judgement import Judgement, Refitting
from transforms.evaluation.result import Row, Scores, lead_rows
from transforms.evaluation.scoring import ScoredSpec
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import Summary, holm, summarise

TESTS = {"sign": "Sign test", "wilcoxon": "Wilcoxon", "t": "Paired t"}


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
        refitting: Refitting | None = None,
    ) -> None:
        """``groups`` holds a mask over the subject table for each test group, everyone first."""
        self.contenders = [each for each in contenders if each.scored.any()]
        self.subject_table, self.spec, self.refitting = subject_table, spec, refitting
        scored = np.any([each.scored for each in contenders], axis=0)
        self.groups = {name: mask & scored for name, mask in groups.items() if (mask & scored).any()}

    def label(self, contender: ContenderScores) -> str:
        return label_among(contender, self.contenders)

    @cached_property
    def judgement(self) -> Judgement:
        spec = self.spec
        return Judgement(
            self.contenders,
            self.groups,
            spec.segments,
            spec.main_segment,
            spec.margin_percent,
            self.refitting,
        )

    def subjects(self, contender: ContenderScores, group: str) -> np.ndarray:
        return self.groups[group] & contender.scored

    def metrics_tested(self, group: str) -> list[str]:
        """Within a class or subgroup only the RMSE is tested."""
        return self.spec.metrics if group == EVERYONE else self.spec.metrics[:1]

    @cached_property
    def summaries(self) -> dict[tuple[ContenderScores, str], Summary]:
        """The scores' summaries, by contender and group; each array is (segments x metrics x leads + 1)."""
        return {
            (each, group): summarise(each.by_subject[chosen])
            for each, group in product(self.contenders, self.groups)
            if (chosen := self.subjects(each, group)).any()
        }

    @cached_property
    def shapes(self) -> dict[ContenderScores, dict[str, np.ndarray]]:
        """The skewness and normality of the RMSE over everyone; each array is (segments x leads + 1)."""
        return {
            each: {
                "skewness": statistics.skewness(each.by_subject[:, :, 0]),
                "lilliefors_p": np.apply_along_axis(statistics.lilliefors, 0, each.by_subject[:, :, 0]),
            }
            for each in self.contenders
        }

    def baseline(self, contender: ContenderScores) -> ContenderScores | None:
        """The first contender that differs from this one in one thing, so that a difference has one cause."""
        earlier = [
            each for each in self.contenders[: self.contenders.index(contender)] if not each.is_control
        ]
        for factor, other in product(FACTORS, earlier):
            if all(getattr(other, key) == getattr(contender, key) for key in FACTORS if key != factor):
                return other
        return earlier[0] if earlier else None

    @cached_property
    def differences(self) -> dict[str, list[Difference]]:
        """Each contender minus its baseline, by group.

        Holm's family is every contender and lead, in one group, segment and metric."""
        found: dict[str, list[Difference]] = {group: [] for group in self.groups}
        for contender in self.contenders:
            baseline = None if contender.is_control else self.baseline(contender)
            if baseline and (leads := tuple(x for x in contender.leads if x in baseline.leads)):
                values = contender.on(leads) - baseline.on(leads)
                if set(contender.leads) != set(baseline.leads):
                    values[..., -1] = self._over_common_leads(contender, baseline)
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

    def _over_common_leads(self, contender: ContenderScores, baseline: ContenderScores) -> np.ndarray:
        """Subjects x segments x metrics: the difference of two that derive different leads, as a mean.

        It is NaN where the two share no fixed set of leads, or a recorded lead has no score in the metric.
        """
        leads = common_leads([contender, baseline])
        if leads and set(leads) <= set(contender.leads) & set(baseline.leads):
            return (contender.on(leads) - baseline.on(leads))[..., -1]
        found = np.full(contender.by_subject.shape[:-1], np.nan)
        for at in range(len(self.spec.segments)) if leads else ():
            found[:, at, 0] = contender.rmse_uv(at, leads) - baseline.rmse_uv(at, leads)
        return found

    def rows(self, with_verdict: bool = True) -> list[Row]:
        return [*self._summary_rows(), *self._test_rows(), *(self.judgement.rows() if with_verdict else ())]

    def scores(self) -> list[Scores]:
        found = []
        for (each, group), (at, segment) in product(self.summaries, enumerate(self.spec.segments)):
            chosen = self.subjects(each, group)
            metrics = dict(zip(self.spec.metrics, each.values[at][:, chosen], strict=True))
            keys = self.subject_table.keys[chosen]
            found.append(
                Scores(each.cell(group, segment), keys, each.leads, metrics, each.exact, each.is_control)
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
    """The statistics of a ``Difference``, from the subjects' differences (subjects x ...)."""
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
