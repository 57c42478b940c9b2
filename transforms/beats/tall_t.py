"""Tell a tall T wave from a beat, where its energy alone would pass for one.

A T wave is blunter than the QRS complex before it, and the signal rests after it. An early ventricular beat
may be as blunt, but a T wave of its own follows it.
"""

import numpy as np

from transforms.beats.detection_signal import DetectionSignal, cut, rows

#: How long after a QRS complex its T wave may come. Past ``_USUAL_DELAY``, early beats are common.
_SOONEST, _USUAL_DELAY, _LATEST = rows(0.16), rows(0.36), rows(0.52)
#: The most that a T wave's sharpness may be, relative to its QRS complex's: usually, and in doubtful cases.
_BLUNT, _VERY_BLUNT = 0.85, 0.68
#: Sharpness is QRS-band energy over size. It is about 1.2 for a narrow beat, and 0.6 for a tall T wave.
_SHARPEST = 0.92
#: Where a beat's own T wave would lie, and the most that the signal may move there, relative to the peak.
_OWN_T = rows(0.14), rows(0.4)
_RESTING = 0.18


def tall_t_waves(
    view: DetectionSignal, weights: np.ndarray, peaks: np.ndarray, heights: np.ndarray
) -> np.ndarray:
    """For each peak of QRS energy, whether it is the T wave of an earlier one. ``weights`` are per lead."""
    is_t = np.zeros(len(peaks), dtype=bool)
    if not (np.diff(peaks) < _LATEST).any():
        return is_t
    waves, qrs_band = (weights[:, None] * each for each in (view.waves, view.qrs_band))
    size = _swing(cut(waves, peaks, rows(0.1), rows(0.1)))
    sharpness = np.linalg.norm(cut(qrs_band, peaks, rows(0.05), rows(0.05)), axis=(1, 2)) / (size + 1e-12)
    delay = peaks[:, None] - peaks
    limit = np.where(delay < _USUAL_DELAY, _BLUNT, _VERY_BLUNT)
    blunter = (delay >= _SOONEST) & (delay < _LATEST) & (sharpness[:, None] < limit * sharpness)
    # The earlier peak must be a whole beat: not a pacing spike, and not cut off by the start of the signal.
    is_beat = (heights > heights[:, None] / 3) & (size > size[:, None] / 4.5) & (peaks > rows(0.05))
    for wave, beat in np.argwhere(blunter & is_beat & (sharpness < _SHARPEST)[:, None]):
        later = peaks[(peaks > peaks[wave] + rows(0.18)) & (heights > heights[beat] / 2)] - rows(0.08)
        after = waves[:, peaks[wave] + _OWN_T[0] : later.min(initial=peaks[wave] + _OWN_T[1])]
        rests = not after.size or _swing(after) < _RESTING * size[wave]
        # The next beat, or the end of the signal, may hide whether the peak has a T wave of its own.
        hidden = after.shape[1] < rows(0.1)
        sure = delay[wave, beat] < _USUAL_DELAY and sharpness[wave] < _VERY_BLUNT * sharpness[beat]
        is_t[wave] |= rests and (sure or not hidden)
    return is_t


def _swing(waves: np.ndarray) -> np.ndarray:
    """The peak-to-peak size of ... x leads x rows, over all leads together."""
    return np.linalg.norm(np.ptp(waves, axis=-1), axis=-1)
