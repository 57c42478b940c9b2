"""Mark the waves of one beat, on all leads at once.

Three small networks, fitted to cardiologists' marks by ``benchmarks.beats_fit``, read the beat's traces.
"""

from collections.abc import Callable

import numpy as np

from transforms.beats.detection_signal import rows
from transforms.beats.mark_features import (
    BEFORE,
    P_ROWS,
    QRS_ROWS,
    T_ROWS,
    MarkingBeat,
    p_traces,
    qrs_traces,
    t_traces,
)
from transforms.beats.network import Weights, row_probabilities, stored_weights

_MIDDLE_SHARES = np.linspace(0.2, 0.8, 13)


def delineate(template: MarkingBeat, weights: Callable[[str], Weights] = stored_weights) -> np.ndarray:
    """The rows of P onset (NaN without a P wave), QRS onset, QRS offset and T end."""

    def chances(wave: str, traces: np.ndarray) -> np.ndarray:
        return row_probabilities(weights(wave), traces[:, None])[:, 0].T

    onset, offset = (BEFORE + _centre(chance, QRS_ROWS) for chance in chances("qrs", qrs_traces(template)))
    offset = max(offset, onset + rows(0.03))
    (chance,) = chances("p", p_traces(template, onset))
    p_onset = round(onset) + min(_centre(chance, P_ROWS), -rows(0.03)) if chance.sum() > 0.5 else np.nan
    (chance,) = chances("t", t_traces(template, p_onset, onset, offset))
    t_end = round(offset) + max(_centre(chance, T_ROWS), rows(0.04))
    return np.array([p_onset, onset, offset, t_end])


def _centre(chance: np.ndarray, at: np.ndarray) -> float:
    """The mean of the middle of a distribution: finer than a row, and deaf to a far second guess."""
    below = np.cumsum(chance, dtype=float) - chance / 2
    return float(np.interp(_MIDDLE_SHARES * chance.sum(), below, at).mean())
