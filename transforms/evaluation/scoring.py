"""Scores of a fit on unseen signals: from the moments where that is exact, otherwise from the samples."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import field_validator

from transforms.beat import STRIP, Beat, Segment
from transforms.cohorts.subjects import Noise, SubjectTable
from transforms.evaluation.deriving import derivation, derivations
from transforms.evaluation.deriving import overlay_of as overlay_of
from transforms.evaluation.lead_sets import LeadSet, distinct
from transforms.evaluation.metrics import METRICS, Derivation, StripDerivation, Sums
from transforms.evaluation.spec import Spec, setting
from transforms.evaluation.subgroups import SUBGROUP_TITLES
from transforms.leads import lead_columns
from transforms.methods.transformation import Transformation
from transforms.moments import Moments

if TYPE_CHECKING:
    MetricName = str
    SubgroupName = str
else:
    MetricName = Literal[tuple(METRICS)]
    SubgroupName = Literal[tuple(SUBGROUP_TITLES)]

_SHORT_NAMES = {"ageband": "age", "agebands": "age", "datasource": "source"}


class ScoredSpec(Spec):
    """The keys that say how derived leads are scored."""

    metrics: list[MetricName] = setting(
        ["rmse"],
        "Metrics",
        "How to compare derived leads with recorded ones. The root-mean-square error (RMSE) is always "
        "included, and decides the verdict.",
    )
    subgroups: list[SubgroupName] = setting(
        [], "Subgroups", "Also report the scores separately for these groups of subjects."
    )
    noise_uv: float = setting(
        0.0,
        "Added noise (µV RMS)",
        "To test robustness, add this much white noise to each basis lead before scoring.",
        advanced=True,
        ge=0,
        le=1000,
    )

    @field_validator("metrics")
    @classmethod
    def _rmse_first(cls, metrics: list[str]) -> list[str]:
        return ["rmse", *(name for name in distinct(metrics) if name != "rmse")]

    @field_validator("subgroups", mode="before")
    @classmethod
    def _short_names(cls, given: Any) -> Any:
        """Accept "age band" and "data source", which is what the pages call them."""
        if not isinstance(given, list):
            return given
        return [_SHORT_NAMES.get(re.sub(r"[ _-]", "", str(name).lower()), name) for name in given]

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


def score_beats(
    fitted: Transformation, beats: Sequence[Beat], scored: Sequence[str], spec: ScoredSpec
) -> np.ndarray:
    """(segments x metrics x beats x scored leads)"""
    return _measured(((derivation(fitted, beat, scored), None) for beat in beats), len(beats), scored, spec)


def _measured(
    derived: Iterable[tuple[Derivation | None, StripDerivation | None]],
    count: int,
    scored: Sequence[str],
    spec: ScoredSpec,
) -> np.ndarray:
    values = np.empty((len(spec.segments), len(spec.metrics), count, len(scored)))
    for row, (beat, strip) in enumerate(derived):
        values[:, :, row] = [
            [METRICS[name].measure(beat, segment, strip) for name in spec.metrics]
            for segment in spec.segments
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
        used = coefficients
        if segment == STRIP:
            # Removing the baseline from a derived lead removes its intercept.
            used = coefficients.copy()
            used[..., -1, :] = 0
        sums = sums_of(subject_table.moments_at(rows, segment, lead_set.leads), used, lead_set)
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
    # A subclass inherits ``affine`` even if its ``predict`` does something else.
    elif fit.storable and fit.basis == lead_set.basis and (affine := fit.affine()):
        return score_moments(np.vstack(affine), lead_set, subject_table, rows, spec)
    on_beats = spec.segments != [STRIP] or not all(METRICS[name].by_segment for name in spec.metrics)
    derived = derivations(
        fit, subject_table, rows, lead_set.scored, beats=on_beats, strips=STRIP in spec.segments
    )
    return _measured(derived, len(rows), lead_set.scored, spec)
