"""The copy of a signal on which beats are found and marked.

It is the same whatever the study's filter, the file's rate or the mains, so marks do not move with them.
Nothing in it reaches the average beat.
"""

from dataclasses import dataclass

import numpy as np

from transforms.beats.faults import bridge, pacing_spikes, runs
from transforms.beats.spectrum import Spectrum, high_pass, low_pass, notch

VIEW_HZ = 250
MOST_LEADS = 16


def rows(seconds: float) -> int:
    return round(seconds * VIEW_HZ)


@dataclass(frozen=True, eq=False)
class DetectionSignal:
    """Leads x samples at ``VIEW_HZ``."""

    #: 0.5-40 Hz, for the shapes of the waves.
    waves: np.ndarray
    #: 8-30 Hz, where the QRS complex stands out from P and T.
    qrs_band: np.ndarray
    valid: np.ndarray
    #: Which of the signal's leads these are.
    leads: np.ndarray
    spectrum: Spectrum
    #: The rows of pacing spikes, which are taken out of the samples.
    spikes: np.ndarray
    #: In µV, below which a wave may be nothing but the rounding of the arithmetic.
    precision: float


def make_view(microvolts: np.ndarray, masked: np.ndarray, rate_hz: float) -> DetectionSignal | None:
    """None when no lead has any signal. Of a body-surface map, an even spread of channels is enough."""
    share = 1 - masked.mean(axis=1)
    live = np.flatnonzero(share > 0)
    if not len(live):
        return None
    if len(live) > MOST_LEADS:
        live = np.flatnonzero(share >= np.median(share[live]))
        live = live[np.linspace(0, len(live) - 1, min(len(live), MOST_LEADS)).astype(int)]
    samples, masked = microvolts[live].astype(np.float32), masked[live]
    bridge(samples, masked)
    spikes = pacing_spikes(samples, rate_hz)
    bridge(samples, spikes)
    spectrum = Spectrum(samples, rate_hz, VIEW_HZ)
    hz = spectrum.hz
    clean = low_pass(hz, 40, order=3) * notch(hz, 50, 6) * notch(hz, 60, 6)
    waves = spectrum.samples(clean * high_pass(hz, 0.5))
    qrs_band = spectrum.samples(clean * high_pass(hz, 8) * low_pass(hz, 30))
    source = np.rint(spectrum.to_old(np.arange(waves.shape[1]))).astype(int)
    valid = ~masked.take(source, axis=1, mode="clip")
    starts, stops = runs(spikes)
    return DetectionSignal(
        waves,
        qrs_band,
        valid,
        live,
        spectrum,
        spectrum.to_new((starts + stops - 1) / 2),
        1e-6 * float(np.abs(samples).max()),
    )


def cut(samples: np.ndarray, centres: np.ndarray, before: int, after: int) -> np.ndarray:
    """Centres x leads x (before + after + 1). Beyond the ends the edge value is held."""
    index = centres[:, None] + np.arange(-before, after + 1)
    return samples.take(index, axis=1, mode="clip").transpose(1, 0, 2)
