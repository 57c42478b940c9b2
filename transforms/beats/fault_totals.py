"""Where a recording's samples are at fault, piece by piece and summed over its length."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from transforms.beats.faults import clipped_samples, flat_stretches
from transforms.beats.pieces import Piece
from transforms.recording import Signal

#: In the order in which they give a beat its reason for being left out.
FAULTS = ("gap", "flat", "clipped")
MAINS_HZ = (50, 60)
#: Short enough for mains that is a hertz off its nominal frequency.
_BLOCK_S = 0.4


@dataclass(frozen=True, eq=False)
class Inspected:
    """A piece's samples and a mask for each of ``FAULTS``, all leads x samples."""

    piece: Piece
    microvolts: np.ndarray
    masks: dict[str, np.ndarray]

    @property
    def silent(self) -> np.ndarray:
        return self.masks["gap"] | self.masks["flat"]


def inspect(signal: Signal, piece: Piece) -> Inspected:
    microvolts = piece.read(signal)
    flat, clipped = flat_stretches(microvolts, signal.rate_hz), clipped_samples(microvolts, signal.rate_hz)
    return Inspected(piece, microvolts, {"gap": np.isnan(microvolts), "flat": flat, "clipped": clipped})


class FaultTotals:
    def __init__(self, signal: Signal) -> None:
        self._rate_hz = signal.rate_hz
        self._samples = 0
        #: Whether at some time no lead has any signal.
        self.interrupted = False
        self._faulty = {fault: np.zeros(len(signal.leads)) for fault in FAULTS}
        self._mains = np.zeros((len(MAINS_HZ), len(signal.leads)))

    def add(self, inspected: Inspected) -> None:
        core = inspected.piece.core
        count = core.stop - core.start
        self._samples += count
        for fault, mask in inspected.masks.items():
            if mask.any():
                self._faulty[fault] += mask[:, core].sum(axis=1)
        self.interrupted |= bool(inspected.silent.all(axis=0).any())
        self._mains += count * _mains_amplitudes(inspected.microvolts[:, core], self._rate_hz)

    def share(self, fault: str) -> np.ndarray:
        """Per lead, the share of samples with the fault."""
        return self._faulty[fault] / max(1, self._samples)

    def mains_uv(self) -> np.ndarray:
        """``MAINS_HZ`` x leads."""
        return self._mains / max(1, self._samples)


def _mains_amplitudes(microvolts: np.ndarray, rate_hz: float) -> np.ndarray:
    """What a usual block holds at each mains frequency, if that stands out from 55 Hz as no noise does."""
    width = round(_BLOCK_S * rate_hz)
    n_leads, count = microvolts.shape
    if rate_hz <= 2 * max(MAINS_HZ) or count < width:
        return np.zeros((len(MAINS_HZ), n_leads))
    blocks = microvolts[:, : count - count % width].reshape(n_leads, -1, width)
    parts = blocks @ _tones(width, rate_hz)
    amplitudes = np.hypot(parts[..., :3], parts[..., 3:])
    usual = np.sort(np.nan_to_num(amplitudes), axis=1)[:, amplitudes.shape[1] // 2].T
    return np.where(usual[:2] > 3 * usual[2], usual[:2], 0)


@lru_cache(maxsize=8)
def _tones(width: int, rate_hz: float) -> np.ndarray:
    """Samples x (cosines, then sines) at 50, 60 and 55 Hz, tapered and blind to a constant level."""
    phase = 2 * np.pi * np.arange(width)[:, None] / rate_hz * np.array([*MAINS_HZ, 55])
    taper = np.hanning(width)[:, None]
    tones = np.hstack([np.cos(phase), np.sin(phase)]) * taper * 2 / taper.sum()
    return tones - tones.mean(axis=0)
