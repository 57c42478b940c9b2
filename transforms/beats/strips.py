"""A whole recording, as a model is given it and as it is scored."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from transforms.beat import Beat
from transforms.beats.averaging import cut_between_samples
from transforms.beats.filtering import baseline, condition, knot_onsets, levels, without_signal
from transforms.beats.marks import QRS_INSET_MS, Beats
from transforms.beats.pieces import Piece, pieces
from transforms.beats.preprocessing import Preprocessing
from transforms.beats.spectrum import Spectrum, high_pass
from transforms.errors import DataError
from transforms.leads import lead_columns
from transforms.recording import Recording, Signal

#: A longer recording, such as a Holter, gives a strip of about this length from its first usable beat on.
LONGEST_STRIP_S = 600.0
#: The -3 dB point of the high-pass filter that takes the wander out of recorded and derived leads alike.
WANDER_HZ = 0.5


@dataclass(frozen=True, eq=False)
class Strip:
    """Every beat of a recording, ectopic ones included, at the analysis rate."""

    leads: tuple[str, ...]
    rate_hz: float
    #: Samples x leads, with the PR segments at zero. All are finite: straight lines bridge the gaps.
    microvolts: np.ndarray
    #: For each row, whether every lead was recorded there. Only these rows are scored.
    valid: np.ndarray
    #: The rows of the QRS onsets before which the signal is at rest. The baseline passes through them.
    onsets: np.ndarray
    #: The fractional rows of the peaks of the beats that make up the average beat.
    peaks: np.ndarray
    #: The time of the first row on the recording's own clock.
    start_s: float = 0.0
    #: How far the QRS onset of the average beat lies after the outer onset, before which its zero is taken.
    onset_inset_ms: float = 0.0

    def samples(self, leads: Iterable[str]) -> np.ndarray:
        """Samples x the named leads, as a new array."""
        return self.microvolts[:, lead_columns(self.leads, leads)]

    def without_wander(self, microvolts: np.ndarray) -> np.ndarray:
        """Samples x any leads on this strip's time axis, high-pass filtered as they are for scoring.

        The spline through the PR segments is not enough: it has no knots at ectopic beats or at the ends.
        """
        spectrum = Spectrum(microvolts.T, self.rate_hz, self.rate_hz)
        return spectrum.samples(high_pass(spectrum.hz, WANDER_HZ, order=4)).T

    def levelled(self, microvolts: np.ndarray) -> np.ndarray:
        """Samples x any leads on this strip's time axis, minus the spline through their PR segments."""
        levelled = np.empty(microvolts.shape)
        for piece in pieces(Recording(("",), self.rate_hz, microvolts[:, :1])):
            near = self.onsets[slice(*np.searchsorted(self.onsets, [piece.first, piece.last]))]
            samples = microvolts[piece.first : piece.last].T
            samples = samples - baseline(samples, near - piece.first, self.rate_hz)
            levelled[piece.start : piece.stop] = samples[:, piece.core].T
        return levelled

    def averaged(self, microvolts: np.ndarray, like: Beat) -> np.ndarray:
        """Samples x any leads on this strip's time axis, averaged row for row as the beat ``like`` was."""
        assert like.peak_row is not None
        after = len(like.microvolts) - like.peak_row - 1
        mean = cut_between_samples(self.levelled(microvolts).T, self.peaks, like.peak_row, after).mean(axis=0)
        outer_onset = like.qrs_onset - self.onset_inset_ms * self.rate_hz / 1000
        return (mean - levels(mean, np.array([outer_onset]), self.rate_hz)).T

    def excerpt(self, start: int, stop: int) -> "Strip":
        """Rows ``start:stop`` as a strip of their own."""
        onsets, peaks = (rows[(rows >= start) & (rows < stop)] - start for rows in (self.onsets, self.peaks))
        samples, valid = self.microvolts[start:stop].copy(), self.valid[start:stop]
        start_s = self.start_s + start / self.rate_hz
        return replace(self, microvolts=samples, valid=valid, onsets=onsets, peaks=peaks, start_s=start_s)


def strip_of(signal: Signal, beats: Beats, preprocessing: Preprocessing) -> Strip:
    """The leads of ``beats`` over the whole signal, filtered as the average beat is."""
    chosen = _pieces_to_score(signal, beats)
    samples, valid = [], []
    onsets: list[np.ndarray] = []
    peaks: list[np.ndarray] = []
    used, columns, rows = beats.position[beats.used], lead_columns(signal.leads, beats.leads), 0
    for piece in chosen:
        conditioned, spectrum = condition(signal, piece, beats, preprocessing)
        edges = np.array([piece.start, piece.stop]) - piece.first - 0.5
        first, last = np.rint(spectrum.to_new(edges) + 0.5).astype(int).clip(0, conditioned.shape[1])
        samples.append(conditioned[:, first:last].T)
        missing = without_signal(piece.read(signal)[columns], beats, piece)
        nearest = np.rint(spectrum.to_old(np.arange(first, last))).astype(int)
        valid.append(~missing.take(nearest, mode="clip"))
        for found, marks in ((onsets, knot_onsets(beats, piece)), (peaks, used)):
            own = marks[(marks >= piece.start) & (marks < piece.stop)]
            found.append(spectrum.to_new(own - piece.first) - first + rows)
        rows += last - first
    strip = Strip(
        beats.leads,
        float(preprocessing.rate_hz),
        microvolts=np.concatenate(samples),
        valid=np.concatenate(valid),
        onsets=np.concatenate(onsets),
        peaks=np.concatenate(peaks),
        start_s=chosen[0].start / signal.rate_hz,
        onset_inset_ms=QRS_INSET_MS[beats.analysis_version][0],
    )
    if preprocessing.filter == "diagnostic":
        return strip
    # Methods are fitted on beats whose PR segment is at zero, and only that filter puts it there.
    return replace(strip, microvolts=strip.levelled(strip.microvolts))


def _pieces_to_score(signal: Signal, beats: Beats) -> list[Piece]:
    every = list(pieces(signal))
    if not beats.used.any():
        raise DataError("the recording has no usable beat, so its baseline cannot be found")
    longest = LONGEST_STRIP_S * signal.rate_hz
    if signal.n_samples <= longest:
        return every
    later = [piece for piece in every if piece.stop > beats.position[beats.used][0]]
    return [piece for piece in later if piece.start < later[0].start + longest]
