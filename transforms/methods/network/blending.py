"""Find two recordings whose beats fall in step, so that their sum looks like the ECG of a third person.

Training sees each patient hundreds of times, and such blends add variety to its examples.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

#: In samples at the network's rate: the shortest interval between beats, and how much a steady rhythm's
#: intervals may differ from one beat to the next.
_SHORTEST, _STEADY = 30, 4


def _peaks(strip: np.ndarray) -> np.ndarray:
    """The rows at which the QRS complexes are steepest. A wrong one only makes a rhythm look unsteady."""
    from scipy.signal import find_peaks

    slopes = np.convolve((np.diff(strip, axis=0) ** 2).sum(axis=1), np.hanning(9), "same")
    return find_peaks(slopes, height=0.3 * np.quantile(slopes, 0.99), distance=_SHORTEST)[0]


class Partners:
    """The steady beats of strips (samples x leads), by the interval to the next beat."""

    def __init__(self, strips: Sequence[np.ndarray], chances: np.ndarray) -> None:
        self._strips, self._peaks = strips, [_peaks(strip) for strip in strips]
        #: For each strip, the interval after each steady beat, by the beat's number.
        self._intervals: list[dict[int, int]] = []
        pools = defaultdict(list)
        for at, peaks in enumerate(self._peaks):
            intervals = np.diff(peaks)
            alike = np.abs(np.diff(intervals)) <= _STEADY
            steady = np.flatnonzero(alike[:-1] & alike[1:]) + 1
            self._intervals.append({int(beat): int(intervals[beat]) for beat in steady})
            for beat in steady:
                for near in (-1, 0, 1):
                    pools[intervals[beat] + near].append((at, peaks[beat], chances[at] / len(steady)))
        self._pools = {
            interval: (np.array(beats)[:, :2].astype(int), np.cumsum(np.array(beats)[:, 2]))
            for interval, beats in pools.items()
        }

    def in_step(self, at: int, first: int, length: int, place: float) -> np.ndarray | None:
        """A stretch whose beats coincide with those of strip ``at`` from row ``first``, or None.

        ``place``, from 0 to 1, chooses among all such stretches, in proportion to their strips' chances.
        """
        beat = int(np.searchsorted(self._peaks[at], first + length // 2)) - 1
        if beat not in self._intervals[at]:
            return None
        beats, running = self._pools[self._intervals[at][beat]]
        other, peak = beats[np.searchsorted(running, place * running[-1])]
        start = peak - (self._peaks[at][beat] - first)
        stretch = self._strips[other][start : start + length]
        return stretch if start >= 0 and len(stretch) == length else None
