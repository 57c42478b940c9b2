"""Apply a study's preprocessing. Every step after requantisation is one linear operation on all leads."""

import numpy as np

from transforms.beats.faults import bridge, flat_stretches, pacing_spikes, runs
from transforms.beats.finding import scan
from transforms.beats.marks import REASONS, Beats
from transforms.beats.pieces import Piece, pieces
from transforms.beats.preprocessing import BANDS_HZ, Preprocessing
from transforms.beats.spectrum import Spectrum, high_pass, low_pass, notch
from transforms.recording import Signal

#: The isoelectric level is the mean over this stretch, in seconds from the outer QRS onset.
LEVEL_S = (-0.022, -0.002)
_NOTCH_WIDTH_HZ = 2.0


def filter_signal(
    signal: Signal, preprocessing: Preprocessing | None = None, start: int = 0, stop: int | None = None
) -> np.ndarray:
    """Filtered samples x leads at the recording's own rate, NaN in gaps.

    A sample's value does not depend on the window asked for.
    """
    preprocessing = preprocessing or Preprocessing()
    start, stop, _ = slice(max(0, start), stop).indices(signal.n_samples)
    filtered = np.empty((max(0, stop - start), len(signal.leads)))
    for piece in pieces(signal):
        first, last = max(start, piece.start), min(stop, piece.stop)
        if first < last:
            samples = _filter_piece(signal, piece, preprocessing)
            filtered[first - start : last - start] = samples[:, first - piece.first : last - piece.first].T
    return filtered


def _filter_piece(signal: Signal, piece: Piece, preprocessing: Preprocessing) -> np.ndarray:
    microvolts = piece.read(signal)
    gap = np.isnan(microvolts)
    bridge(microvolts, gap)
    samples, _ = band_pass(microvolts, signal.rate_hz, signal.rate_hz, preprocessing)
    if preprocessing.filter == "diagnostic":
        beats = scan(signal, [Piece(piece.first, piece.first, piece.last, piece.last)]).beats
        onsets = knot_onsets(beats, piece) - piece.first
        samples -= baseline(samples, onsets, signal.rate_hz)
    samples[gap] = np.nan
    return samples


def condition(
    signal: Signal, piece: Piece, beats: Beats, preprocessing: Preprocessing
) -> tuple[np.ndarray, Spectrum]:
    """The beats' leads x samples at the analysis rate, and the mapping of positions in the piece to them."""
    microvolts, beats = piece.read(signal), beats.outer()
    if beats.leads != tuple(signal.leads):
        microvolts = microvolts[[signal.leads.index(name) for name in beats.leads]]
    # A stretch that is bad in one lead is bridged in all, so that relations between leads survive.
    bridge(microvolts, without_signal(microvolts, beats, piece))
    bridge(microvolts, _spikes_before_beats(microvolts, beats, piece))
    samples, spectrum = band_pass(microvolts, signal.rate_hz, preprocessing.rate_hz, preprocessing)
    if preprocessing.filter == "diagnostic":
        onsets = spectrum.to_new(knot_onsets(beats, piece) - piece.first)
        samples -= baseline(samples, onsets, preprocessing.rate_hz)
    return samples, spectrum


def without_signal(microvolts: np.ndarray, beats: Beats, piece: Piece) -> np.ndarray:
    """For each sample of a piece (leads x samples), whether any lead has a gap or is flat there."""
    masked = np.asarray(flat_stretches(microvolts, beats.rate_hz).any(axis=0))
    if masked.any():
        margin = round(0.3 * beats.rate_hz)
        near = beats.used & (beats.t_end + margin > piece.first) & (beats.qrs_onset - margin < piece.last)
        for onset, t_end in zip(
            beats.qrs_onset[near] - piece.first, beats.t_end[near] - piece.first, strict=True
        ):
            masked[max(0, onset - margin) : max(0, t_end + margin // 3)] = False
    return masked | np.isnan(microvolts).any(axis=0)


def _spikes_before_beats(microvolts: np.ndarray, beats: Beats, piece: Piece) -> np.ndarray:
    """Pacing spikes would shift the isoelectric level. Within a QRS complex, what is sharp is left alone."""
    spikes = pacing_spikes(microvolts, beats.rate_hz)
    for start, stop in zip(*runs(spikes), strict=True):
        beat = np.searchsorted(beats.qrs_onset, piece.first + start) - 1
        if beat >= 0 and piece.first + start < beats.qrs_offset[beat]:
            spikes[start:stop] = False
    return spikes


def band_pass(
    microvolts: np.ndarray, rate_hz: float, new_rate_hz: float, preprocessing: Preprocessing
) -> tuple[np.ndarray, Spectrum]:
    """Requantise, filter and resample leads x samples."""
    if step := preprocessing.quantum_uv:
        microvolts = np.rint(microvolts / step) * step
    spectrum = Spectrum(microvolts, rate_hz, new_rate_hz)
    gain = np.ones(len(spectrum.hz))
    if preprocessing.filter in BANDS_HZ:
        low, high = BANDS_HZ[preprocessing.filter]
        gain = high_pass(spectrum.hz, low) * low_pass(spectrum.hz, high)
    if mains := preprocessing.notch_hz:
        for harmonic in (mains, 2 * mains, 3 * mains):
            gain *= notch(spectrum.hz, harmonic, _NOTCH_WIDTH_HZ)
    return spectrum.samples(gain), spectrum


def knot_onsets(beats: Beats, piece: Piece) -> np.ndarray:
    """The QRS onsets in a piece before which the signal is at rest. An early beat starts on a T wave."""
    beats = beats.outer()
    near = slice(*np.searchsorted(beats.qrs_onset, [piece.first, piece.last]))
    onsets, reason = beats.qrs_onset[near], beats.reason[near]
    whole = (onsets - piece.first > 0.03 * beats.rate_hz) & (beats.qrs_offset[near] < piece.last - 1)
    steady = (reason == 0) | (
        whole & np.isin(reason, [REASONS.index("incomplete"), REASONS.index("clipped")])
    )
    return onsets[steady]


def levels(samples: np.ndarray, onsets: np.ndarray, rate_hz: float) -> np.ndarray:
    """Leads x onsets: the isoelectric level before each QRS onset."""
    first, last = (round(seconds * rate_hz) for seconds in LEVEL_S)
    index = np.rint(onsets).astype(int)[:, None] + np.arange(first, max(last, first + 1))
    return samples.take(index, axis=1, mode="clip").mean(axis=2)


def baseline(samples: np.ndarray, onsets: np.ndarray, rate_hz: float) -> np.ndarray:
    """A cubic Hermite spline through the levels before the QRS onsets; unlike a natural spline it does
    not swing where beats are missing. It runs on straight for one beat at each end."""
    if not len(onsets):
        return np.zeros((len(samples), 1))
    level = levels(samples, onsets, rate_hz)
    knots = np.rint(onsets) + np.mean(LEVEL_S) * rate_hz
    if len(knots) == 1 or np.diff(knots).min() <= 0:
        return level.mean(axis=1, keepdims=True)
    slope = np.gradient(level, knots, axis=1, edge_order=1)
    time = np.arange(samples.shape[1])
    left = np.searchsorted(knots, time).clip(1, len(knots) - 1) - 1
    width = np.diff(knots)[left]
    phase = (time - knots[left]) / width
    within = phase.clip(0, 1)
    beyond = (phase - within).clip(-1, 1)
    rise = within**2 * (3 - 2 * within)
    weights = np.zeros((2, len(knots), len(time)))
    weights[0, left, time], weights[0, left + 1, time] = 1 - rise, rise
    weights[1, left, time] = width * (within * (1 - within) ** 2 + np.minimum(beyond, 0))
    weights[1, left + 1, time] = width * (within**2 * (within - 1) + np.maximum(beyond, 0))
    return np.hstack([level, slope]) @ weights.reshape(-1, len(time))
