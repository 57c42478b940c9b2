"""How much of the noise in the basis leads reaches the derived ones."""

from collections.abc import Hashable, Sequence

import numpy as np

from transforms.beat import Beat
from transforms.evaluation.lead_sets import LeadSet
from transforms.leads import FRONTAL
from transforms.methods.base import Method
from transforms.methods.transformation import Transformation

FRONTAL_SELECTION = "frontal-selection"


def mean_gain(fitted: Transformation) -> float:
    """The noise gain, averaged over the target leads; NaN where it depends on the signal."""
    gains = fitted.noise_gain()
    return float(np.mean(list(gains.values()))) if gains else np.nan


def gains_for(fitted: Transformation, beats: Sequence[Beat], leads: Sequence[str]) -> np.ndarray:
    """(beats x leads): the noise gain of the matrix that each beat is derived with."""

    def of(matrix: Transformation) -> list[float]:
        gains = matrix.noise_gain() or {}
        return [gains.get(lead, np.nan) for lead in leads]

    if fitted.method != FRONTAL_SELECTION:
        return np.tile(of(fitted), (len(beats), 1))
    from transforms.methods.frontal_rule import choose_pair
    from transforms.methods.frontal_selection import library

    matrices = library(fitted)
    return np.reshape([of(matrices[choose_pair(beat)]) for beat in beats], (len(beats), len(leads)))


def spanned_space(method: Method, lead_set: LeadSet) -> Hashable | None:
    """Equal for plain least-squares fits that differ only in which frontal leads they read."""
    plain = not method.model_dump(exclude_defaults=True, exclude={"label"})
    frontal = set(method.leads_needed(lead_set.basis)).intersection(FRONTAL)
    if method.name not in ("linear", FRONTAL_SELECTION) or not plain or len(frontal) < 2:
        return None
    return frozenset(lead_set.basis) - frontal, lead_set.scored
