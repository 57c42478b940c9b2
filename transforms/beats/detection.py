"""Find QRS complexes from the energy of all leads together, whatever their polarity."""

import numpy as np
from scipy import ndimage

from transforms.beats.detection_signal import DetectionSignal, rows
from transforms.beats.tall_t import tall_t_waves

#: Holds a beat even at 30 bpm.
_BLOCK = rows(2.1)
_REFRACTORY = rows(0.2)
#: Of the usual beat's energy nearby.
_THRESHOLD = 0.22
_LEAST_VOTE, _QUORUM = 0.2, 0.45
#: How far beats must stand above the quietest quarter of the signal. Noise alone reaches about 2.
_LEAST_CONTRAST = 2.6


def detect(view: DetectionSignal) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the beats, and for each lead a weight from 0 (noise) to 1 (clear beats)."""
    power = ndimage.uniform_filter1d(view.qrs_band**2, rows(0.08) + 1)
    envelopes = np.sqrt(np.maximum(power, 0)) * view.valid
    heights, floors = _levels(envelopes, view.valid)
    clarity = np.clip((heights / np.maximum(floors, 1e-3 * heights + 1e-12) - 3) / 5, 0.01, 1)
    # Each lead has a capped vote, so that an electrode's pop is not a beat; tiny leads count for less.
    weights = clarity * np.sqrt(heights) + 1e-12
    votes = np.minimum(envelopes / np.maximum(heights, 1e-12)[:, None], 1.5)
    energy = (weights @ votes) / np.maximum(weights @ view.valid, 0.1 * weights.sum())
    seen = np.asarray(view.valid.any(axis=0))
    (height,), (floor,) = _levels(energy[None], seen[None])
    if height <= _LEAST_CONTRAST * floor or heights.max() <= view.precision:
        return np.zeros(0, dtype=int), clarity
    peaks = np.flatnonzero((energy == ndimage.maximum_filter1d(energy, 2 * rows(0.12) + 1)) & seen)
    usual = np.maximum(ndimage.median_filter(_block_maxima(energy), 5, mode="mirror"), 0.4 * height)
    level = usual[np.minimum(peaks // _BLOCK, len(usual) - 1)]
    peaks = peaks[energy[peaks] > floor + _THRESHOLD * (level - floor) + 0.5 * floor]
    # The heart shows in most leads at once; a knock on a cable does not.
    voters = clarity[:, None] * view.valid[:, peaks]
    peaks = peaks[((votes[:, peaks] > _LEAST_VOTE) * voters).sum(axis=0) > _QUORUM * voters.sum(axis=0)]
    peaks = peaks[~tall_t_waves(view, clarity, peaks, energy[peaks])]
    return _without_side_waves(peaks, energy[peaks]), clarity


def _block_maxima(values: np.ndarray) -> np.ndarray:
    starts = np.arange(max(1, values.shape[-1] // _BLOCK)) * _BLOCK
    return np.maximum.reduceat(values, starts, axis=-1)


def _levels(envelopes: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per lead, the height of a usual beat and the level between beats, over the valid samples."""
    # An envelope beside a gap is not a beat's, so a block counts only if a good part of it is valid.
    starts = np.arange(max(1, valid.shape[1] // _BLOCK)) * _BLOCK
    filled = np.add.reduceat(valid, starts, axis=1, dtype=int)
    counted = filled >= 0.25 * filled.max(axis=1, keepdims=True)
    return _quantile(_block_maxima(envelopes), counted, 0.5), _quantile(
        envelopes[:, ::4], valid[:, ::4], 0.25
    )


def _quantile(values: np.ndarray, counted: np.ndarray, share: float) -> np.ndarray:
    ordered = np.sort(np.where(counted, values, np.inf), axis=1)
    picked = ordered[np.arange(len(values)), (share * np.maximum(counted.sum(axis=1) - 1, 0)).astype(int)]
    return np.where(np.isfinite(picked), picked, 0)


def _without_side_waves(peaks: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Drop what is weak and close to a stronger beat: its T wave, its P wave or its own second half."""
    after = peaks[:, None] - peaks
    ratio = heights[:, None] / heights
    same_complex = (np.abs(after) < _REFRACTORY) & ((ratio < 1) | ((ratio == 1) & (after > 0)))
    t_wave = (after > 0) & (after < rows(0.46)) & (ratio < np.where(after < rows(0.36), 0.55, 0.4))
    p_wave = (after < 0) & (after > -rows(0.32)) & (ratio < 0.45)
    return peaks[~(same_complex | t_wave | p_wave).any(axis=1)]
