"""Reduce a beat of any leads to a few traces of how fast it moves and bends, for placing its marks.

No trace depends on the order, polarity, names or common gain of the leads.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from transforms.beats.detection_signal import VIEW_HZ, rows

BEFORE, AFTER = rows(0.52), rows(0.84)
#: The rows at which each mark is sought: from the middle of the QRS complex, its onset and its offset.
QRS_ROWS = np.arange(-rows(0.19), rows(0.21))
P_ROWS = np.arange(-rows(0.44), 0, 2)
T_ROWS = np.arange(0, rows(0.68), 2)
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class MarkingBeat:
    """A beat in the view: leads x rows, with its QRS complex around row ``BEFORE``."""

    waves: np.ndarray
    #: Rows to the beats before and after.
    since: float
    until: float


def qrs_traces(template: MarkingBeat) -> np.ndarray:
    """``QRS_ROWS`` x features."""
    waves = template.waves[:, BEFORE + QRS_ROWS]
    core = np.abs(QRS_ROWS) < rows(0.09)
    slopes = _derivatives(waves, (0.6, 2.0), 1)
    speed = slopes[0]
    size = (speed**2).sum(axis=0)
    turning = np.zeros(len(QRS_ROWS))
    turning[2:-2] = (speed[:, 4:] * speed[:, :-4]).sum(axis=0) / (
        (size[4:] + size[:-4]) / 2 + 1e-3 * size.max() + _TINY
    )
    pooled = _pooled(slopes, waves, core, floor=0.01)
    return _table(*pooled, turning, QRS_ROWS / rows(0.1), np.full(len(turning), _lead_variety(waves)))


def p_traces(template: MarkingBeat, onset: float) -> np.ndarray:
    """``P_ROWS`` x features."""
    at = round(onset) + np.arange(P_ROWS[0], 0)
    waves = template.waves.take(at, axis=1, mode="clip")
    phase = P_ROWS / template.since
    core = (-rows(0.3) < P_ROWS) & (phase > -0.45) | (-rows(0.08) < P_ROWS)
    traces = _slow_traces(waves, waves[:, -1], core, (1.5, 4.0), template)
    return _table(*traces, P_ROWS / rows(0.2), np.maximum(phase, -1) * 2)


def t_traces(template: MarkingBeat, p_onset: float, onset: float, offset: float) -> np.ndarray:
    """``T_ROWS`` x features. The next beat is taken to begin as this one does."""
    next_qrs = max(onset + template.until - 2, offset + rows(0.08))
    at = np.minimum(round(offset) + np.arange(T_ROWS[-1] + 2), round(next_qrs))
    waves = template.waves.take(at, axis=1, mode="clip")
    level = template.waves[:, max(0, round(onset) - 2)]
    qt = offset - onset + T_ROWS
    to_next_p = (onset if np.isnan(p_onset) else p_onset) + template.until - offset - T_ROWS
    corrected = qt / VIEW_HZ / np.sqrt(np.clip(template.since / VIEW_HZ, 0.25, 1.5))
    core = (rows(0.04) <= T_ROWS) & ((corrected < 0.5) & (to_next_p > 0) | (rows(0.12) > T_ROWS))
    return _table(
        *_slow_traces(waves, level, core, (2.0, 6.0), template),
        qt / rows(0.2) - 2,
        np.clip((corrected - 0.42) * 8, -2, 2),
        np.tanh(to_next_p / rows(0.08)),
        np.tanh((next_qrs - offset - T_ROWS) / rows(0.08)),
    )


def _slow_traces(
    waves: np.ndarray, level: np.ndarray, core: np.ndarray, widths: tuple[float, ...], template: MarkingBeat
) -> list[np.ndarray]:
    """For a P or T wave, at every second row. ``core`` is where the wave is expected."""
    slopes = _derivatives(waves, widths, 2)
    away = waves[:, ::2] - level[:, None]
    distance = np.sqrt((away**2).sum(axis=0))
    reach = distance[core].max() + _TINY
    # Along the wave's own direction it rises and falls once, whereas its neighbours point elsewhere.
    inner = away[:, core] - away[:, core].mean(axis=1, keepdims=True)
    direction = inner @ (distance[core] / reach)
    direction /= np.linalg.norm(direction) + _TINY
    along = direction @ slopes
    along /= np.abs(along[:, core]).max(axis=1, keepdims=True) + _TINY
    qrs = np.linalg.norm(np.ptp(template.waves[:, BEFORE - rows(0.06) : BEFORE + rows(0.06)], axis=1))
    return [
        *_pooled(slopes, away, core, floor=0.04),
        *along.clip(-2, 2),
        np.minimum(distance / reach, 2),
        np.full(len(core), np.log(reach / (qrs + _TINY) + 0.005) / 2 + 1),
    ]


def _pooled(slopes: np.ndarray, waves: np.ndarray, core: np.ndarray, floor: float) -> np.ndarray:
    """Each derivative across leads, on a log scale: as recorded, and with small leads enlarged as a reader
    would see them, both their mean and their largest."""
    size = np.ptp(waves[:, core], axis=1)
    enlarged = np.abs(slopes) / (size + 0.3 * size.mean() + _TINY)[:, None]
    pooled = np.concatenate([np.sqrt((slopes**2).sum(axis=1)), enlarged.sum(axis=1), enlarged.max(axis=1)])
    pooled /= pooled[:, core].max(axis=1, keepdims=True) + _TINY
    return np.log(np.minimum(pooled, 3) + floor) / 1.5 + 1


def _lead_variety(waves: np.ndarray) -> float:
    """0 when the leads all show one shape, so that the first or last of a complex may be hidden."""
    slope = np.diff(waves, axis=1)
    products = slope @ slope.T
    return float(2 - 2 * np.linalg.norm(products) / (np.trace(products) + _TINY))


def _derivatives(waves: np.ndarray, widths: tuple[float, ...], step: int) -> np.ndarray:
    """(Slope and curvature at each smoothing width) x leads x every ``step``-th row."""
    return (waves - waves[:, :1]) @ _kernels(waves.shape[1], widths, step)


@cache
def _kernels(count: int, widths: tuple[float, ...], step: int) -> np.ndarray:
    kernels = []
    for width in widths:
        slope = np.gradient(ndimage.gaussian_filter1d(np.eye(count), width, mode="nearest"), axis=1)
        kernels += [slope[:, ::step], np.gradient(slope, axis=1)[:, ::step]]
    return np.array(kernels, dtype=np.float32)


def _table(*traces: np.ndarray) -> np.ndarray:
    return np.array(traces, dtype=np.float32).T
