"""From a subject to samples: rhythm, breathing, the device's clock, noise and wander."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from transforms.simulation.subject import SimulatedSubject

RATE_HZ = 500.0
#: One beat from before its P wave to after its T wave, in ms from QRS onset.
_BEAT_MS = np.arange(-350.0, 650.0, 1000 / RATE_HZ)
#: The small rotation, in radians about x, y and z, that a breath in gives the heart.
_BREATH_TURN = np.radians([1.0, 3.0, 1.5])


@dataclass(frozen=True)
class Clock:
    """When a device starts, in true time, and how much faster than true it runs."""

    offset_s: float = 0.0
    drift: float = 0.0

    def times_s(self, seconds: float) -> np.ndarray:
        return self.offset_s + np.arange(round(seconds * RATE_HZ)) / (RATE_HZ * (1 + self.drift))


@dataclass(frozen=True, eq=False)
class Episode:
    """What the heart does for a while, whoever records it."""

    subject: SimulatedSubject
    qrs_onsets_s: np.ndarray
    #: Beats x (regions x 3 waveforms) x 3, in µA·m.
    moments: np.ndarray
    #: Rows of _BEAT_MS x (regions x 3 waveforms).
    waveforms: np.ndarray

    @classmethod
    def draw(cls, subject: SimulatedSubject, seconds: float, rng: np.random.Generator) -> Self:
        """Beats from before time 0 to beyond ``seconds``, so that a second device can start late."""
        rr_s = subject.rr_ms / 1000
        count = int((1.05 * seconds + 6) / rr_s)
        breath = np.sin(2 * np.pi * (rng.uniform(0.18, 0.3) * rr_s * np.arange(count) + rng.uniform()))
        intervals = rr_s * (1 - rng.uniform(0.015, 0.04) * breath + rng.normal(0, 0.018, count))
        moments = subject.moments()
        varied = moments * rng.normal(1, 0.025, (count, *moments.shape[:2], 1))
        varied += breath[:, None, None, None] * (np.cross(_BREATH_TURN, moments) - 0.025 * moments)
        return cls(
            subject,
            np.cumsum(intervals) - 2 - rng.uniform(0, rr_s),
            varied.reshape(count, -1, 3),
            subject.waveforms(_BEAT_MS).reshape(len(_BEAT_MS), -1),
        )

    def potentials(self, field: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        """Times x electrodes in µV, free of noise, for a field from ``SimulatedSubject.lead_field``."""
        gains = np.einsum("bwx,ewx->bwe", self.moments, np.repeat(field, 3, axis=1))
        microvolts = np.zeros((len(times_s), len(field)))
        spans = np.searchsorted(times_s, self.qrs_onsets_s[:, None] + _BEAT_MS[[0, -2]] / 1000)
        for onset_s, gain, (start, stop) in zip(self.qrs_onsets_s, gains, spans, strict=True):
            if start < stop:
                beat = self.waveforms @ gain
                rows = (times_s[start:stop] - onset_s - _BEAT_MS[0] / 1000) * RATE_HZ
                below = rows.astype(int)
                microvolts[start:stop] += beat[below] + (rows - below)[:, None] * (
                    beat[below + 1] - beat[below]
                )
        return microvolts


def averaged_beat(subject: SimulatedSubject, field: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Samples x electrodes in µV: one second around one beat, with the noise that averaging leaves."""
    gains = np.einsum("rkx,erx->rke", subject.moments(), field)
    # Skin contact and the tissue beneath differ from electrode to electrode.
    beat = np.tensordot(subject.waveforms(_BEAT_MS), gains, 2) * rng.normal(1, 0.03, len(field))
    return beat + rng.normal(0, 2.5, beat.shape)


def interference(samples: int, electrodes: int, rng: np.random.Generator) -> np.ndarray:
    """Samples x electrodes in µV: muscle and amplifier noise, baseline wander and a trace of mains."""
    white = rng.standard_normal((samples + 1, electrodes))
    noise = (white[1:] + white[:-1]) * rng.uniform(2.5, 5) * rng.lognormal(0, 0.2, electrodes)
    hertz = np.array([*rng.uniform((0.05, 0.15, 0.25), (0.15, 0.25, 0.35)), 50])
    phases = 2 * np.pi * np.arange(samples)[:, None] / RATE_HZ * hertz
    amplitudes_uv = rng.normal(0, (35, 20, 10, 1.5) * 2, (electrodes, 8))
    return noise + np.hstack([np.sin(phases), np.cos(phases)]) @ amplitudes_uv.T
