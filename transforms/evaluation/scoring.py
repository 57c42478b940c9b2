"""Scores of a fit on unseen beats: from the moments where that is exact, otherwise from the samples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import field_validator

from transforms.beat import Beat, Segment
from transforms.cohorts.cohort import Entry
from transforms.cohorts.subjects import Noise, SubjectTable
from transforms.evaluation.lead_sets import LeadSet, distinct, plain_names
from transforms.evaluation.metrics import METRICS, Derivation, Sums
from transforms.evaluation.protocol import Overlay
from transforms.evaluation.spec import Spec, setting
from transforms.evaluation.subgroups import SUBGROUPS
from transforms.leads import lead_columns
from transforms.methods.transformation import Transformation
from transforms.moments import Moments

if TYPE_CHECKING:
    MetricName = str
    SubgroupName = str
else:
    MetricName = Literal[tuple(METRICS)]
    SubgroupName = Literal[tuple(SUBGROUPS)]


class ScoredSpec(Spec):
    """The keys that say how derived leads are scored."""

    metrics: list[MetricName] = setting(["rmse"], "Metrics", "What to measure. RMSE always is.")
    subgroups: list[SubgroupName] = setting(
        [], "Subgroups", "Also score those with low QRS voltage, an axis of at most 15° or of at least 75°."
    )
    noise_uv: float = setting(
        0.0,
        "Added noise (µV RMS)",
        "White noise added to each basis lead of the beats that are scored.",
        advanced=True,
        ge=0,
        le=1000,
    )

    @field_validator("metrics")
    @classmethod
    def _rmse_first(cls, metrics: list[str]) -> list[str]:
        return ["rmse", *(name for name in distinct(metrics) if name != "rmse")]

    @field_validator("subgroups")
    @classmethod
    def _subgroups_once(cls, subgroups: list[str]) -> list[str]:
        return distinct(subgroups)

    @property
    def noise(self) -> Noise:
        return Noise(self.noise_uv, self.seed)

    def rmse_only(self, *segments: Segment) -> Self:
        return self.model_copy(update={"metrics": ["rmse"], "segments": list(segments or self.segments)})

    @property
    def scores_need_samples(self) -> bool:
        return any(METRICS[name].of_sums is None for name in self.metrics)


def sums_of(moments: Moments, coefficients: np.ndarray, lead_set: LeadSet) -> Sums:
    """For the scored leads, from moments (... x subjects) and coefficients (... x basis + 1 x targets)."""
    size, scored = len(moments.leads), lead_set.scored
    derived = np.zeros((*coefficients.shape[:-2], size + 1, len(scored)))
    rows = [*lead_columns(moments.leads, lead_set.basis), size]
    derived[..., rows, :] = coefficients[..., lead_columns(lead_set.targets, scored)]
    return Sums(moments, np.eye(size + 1)[:, lead_columns(moments.leads, scored)], derived)


def overlay_of(
    fitted: Transformation, beat: Beat, entry: Entry, scored: Sequence[str], noise: Noise, note: str
) -> Overlay:
    """An average beat as it was scored, added noise included."""
    both = derivation(fitted, noise.added_to(beat, entry, scored), scored)
    return Overlay(both.recorded, both.derived, note)


def derivation(fitted: Transformation, beat: Beat, scored: Sequence[str]) -> Derivation:
    """``fitted`` reads its basis from the beat, which holds the recorded target leads too."""
    recorded = replace(beat, leads=plain_names(scored), microvolts=beat.samples(scored))
    derived = fitted.derive(beat)[:, lead_columns(fitted.targets, scored)]
    return Derivation(recorded, replace(recorded, microvolts=derived))


def score_beats(
    fitted: Transformation, beats: Sequence[Beat], scored: Sequence[str], spec: ScoredSpec
) -> np.ndarray:
    """(segments x metrics x beats x scored leads)"""
    values = np.empty((len(spec.segments), len(spec.metrics), len(beats), len(scored)))
    for row, beat in enumerate(beats):
        both = derivation(fitted, beat, scored)
        values[:, :, row] = [
            [METRICS[name].measure(both, segment) for name in spec.metrics] for segment in spec.segments
        ]
    return values


def score_moments(
    coefficients: np.ndarray,
    lead_set: LeadSet,
    subject_table: SubjectTable,
    rows: np.ndarray,
    spec: ScoredSpec,
) -> np.ndarray:
    """(segments x metrics x ... x scored leads) for rows of shape (... x subjects); see ``Sums``."""
    values = []
    for segment in spec.segments:
        sums = sums_of(subject_table.moments(segment, lead_set.leads).take(rows), coefficients, lead_set)
        values += [of_sums(sums) for name in spec.metrics if (of_sums := METRICS[name].of_sums)]
    stacked = np.stack(values) if len(values) > 1 else values[0]
    return stacked.reshape(len(spec.segments), len(spec.metrics), *values[0].shape)


def score(
    fit: Transformation | np.ndarray,
    lead_set: LeadSet,
    subject_table: SubjectTable,
    rows: np.ndarray,
    spec: ScoredSpec,
) -> np.ndarray:
    """(segments x metrics x rows x scored leads) of a Transformation, or of pooled coefficients."""
    if spec.scores_need_samples:
        if isinstance(fit, np.ndarray):
            fit = Transformation.from_weights(lead_set.basis, lead_set.targets, fit[:-1], fit[-1])
    elif isinstance(fit, np.ndarray):
        return score_moments(fit, lead_set, subject_table, rows, spec)
    elif fit.basis == lead_set.basis and (affine := fit.affine()):
        return score_moments(np.vstack(affine), lead_set, subject_table, rows, spec)
    return score_beats(fit, subject_table.beats_at(rows), lead_set.scored, spec)
