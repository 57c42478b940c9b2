"""The filters around the network. Each has a finite reach, so a long recording can be derived in pieces."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from math import gcd

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

#: The rate at which the network reads and writes.
RATE_HZ = 100
#: Samples of the slower rate on each side of the resampling kernel.
RESAMPLING_REACH = 8
WANDER_REACH = 2 * RATE_HZ
_WANDER_HZ = 0.5


@dataclass(frozen=True)
class Resampler:
    """A polyphase filter that gives ``up`` samples for every ``down``. The first samples coincide."""

    up: int
    down: int
    #: How many input samples before its first output a frame starts.
    before: int
    #: Frame length x ``up``.
    kernel: np.ndarray

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """Resample samples x leads. Beyond its ends the signal holds its level."""
        if self.up == self.down:
            return samples
        kernel, stride = self._side_by_side
        after = -len(samples) % stride + len(kernel) - stride - self.before
        padded = np.pad(samples.T, ((0, 0), (self.before, after)), mode="edge")
        frames = sliding_window_view(padded, len(kernel), axis=1)[:, ::stride]
        count = -(-len(samples) * self.up // self.down)
        return (np.ascontiguousarray(frames) @ kernel).reshape(len(padded), -1)[:, :count].T

    @cached_property
    def _side_by_side(self) -> tuple[np.ndarray, int]:
        """The kernel of several frames at once, and its stride. It spares copying their shared samples."""
        frames = max(1, len(self.kernel) // self.down)
        shifts = [((at * self.down, (frames - 1 - at) * self.down), (0, 0)) for at in range(frames)]
        return np.hstack([np.pad(self.kernel, shift) for shift in shifts]), frames * self.down


@lru_cache(maxsize=16)
def resampler(old_hz: int, new_hz: int) -> Resampler:
    """A windowed-sinc resampler that cuts off at half the slower rate."""
    up, down = new_hz // gcd(old_hz, new_hz), old_hz // gcd(old_hz, new_hz)
    stretch = max(1.0, down / up)
    before = int(np.ceil(RESAMPLING_REACH * stretch))
    distance = (np.arange(-before, before + down)[:, None] - np.arange(up) * down / up) / stretch
    window = np.cos(np.pi / 2 * np.clip(distance / RESAMPLING_REACH, -1, 1)) ** 2
    kernel = np.sinc(distance) * window
    return Resampler(up, down, before, (kernel / kernel.sum(axis=0)).astype(np.float32))


def whole_rate(rate_hz: float) -> int:
    """The rate that the resamplers assume. The network does not notice a fraction of a hertz."""
    return max(1, round(rate_hz))


@cache
def wander_kernel() -> np.ndarray:
    """A low-pass filter at the network's rate whose output is the baseline wander."""
    seconds = np.arange(-WANDER_REACH, WANDER_REACH + 1) / RATE_HZ
    kernel = np.sinc(2 * _WANDER_HZ * seconds) * np.kaiser(len(seconds), 4)
    return kernel / kernel.sum()


def network_input(microvolts: np.ndarray, rate_hz: float) -> np.ndarray:
    """Finite samples x leads at the network's rate, without baseline wander, in single precision."""
    from scipy.signal import fftconvolve

    slow = resampler(whole_rate(rate_hz), RATE_HZ)(microvolts)
    # Near an end, the filtered column of ones says how much of the kernel lies on the signal.
    smooth = fftconvolve(np.vstack([slow.T, np.ones(len(slow))]), wander_kernel()[None], "same", axes=1)
    return (slow - (smooth[:-1] / smooth[-1]).T).astype(np.float32)
