"""Cut the usable beats out of a recording, singly or as their average."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from transforms.beat import Beat
from transforms.beats.filtering import condition, levels
from transforms.beats.marks import OUTER, Beats, Marks
from transforms.beats.pieces import pieces
from transforms.beats.preprocessing import Preprocessing
from transforms.recording import Signal

#: Kept before the first mark and after T end.
MARGIN_MS = 100
_TAPS = np.arange(-3, 5)


@dataclass(frozen=True, eq=False)
class Average:
    beat: Beat
    #: The same samples with the outer QRS bounds, so that quality is judged alike in every version.
    outer: Beat
    peak_row: int
    #: Per lead, the RMS by which a usual beat differs from the average over the QRST.
    scatter_uv: np.ndarray
    count: int


def usual_marks(beats: Beats, among: np.ndarray) -> Marks:
    """The typical marks of some beats. There is a P wave if most have one."""
    version, beats = beats.analysis_version, beats.outer()

    def after_peak_ms(samples: np.ndarray, chosen: np.ndarray) -> float:
        # The mean of the middle half: robust, yet finer than the sampling of a 100 Hz file.
        ordered = np.sort(samples[chosen] - beats.position[chosen])
        quarter = len(ordered) // 4
        return round(float(ordered[quarter : len(ordered) - quarter].mean()) * 1000 / beats.rate_hz, 1)

    onset = after_peak_ms(beats.qrs_onset, among)
    offset = max(after_peak_ms(beats.qrs_offset, among), onset + 11)
    t_end = max(after_peak_ms(beats.t_end, among), offset + 11)
    with_p = among[beats.p_onset[among] >= 0]
    p_onset = min(after_peak_ms(beats.p_onset, with_p), onset - 11) if 2 * len(with_p) > len(among) else None
    marks = Marks(qrs_onset_ms=onset, qrs_offset_ms=offset, t_end_ms=t_end, p_onset_ms=p_onset)
    return marks.converted(OUTER, version)


def average_beat(signal: Signal, beats: Beats, preprocessing: Preprocessing, marks: Marks) -> Average:
    """The mean of the used beats, of which there must be one."""
    outer = marks.converted(beats.analysis_version, OUTER)
    before, after = _extent(outer, preprocessing.rate_hz)
    total = np.zeros((len(beats.leads), before + after + 1))
    onset, t_end = (before + _rows(ms, preprocessing.rate_hz) for ms in (outer.qrs_onset_ms, outer.t_end_ms))
    used = np.flatnonzero(beats.used)
    variance = np.zeros(len(beats.leads))
    for samples, positions, _ in _conditioned(signal, beats, preprocessing, used):
        segments = cut_between_samples(samples, positions, before, after)
        total += segments.sum(axis=0)
        qrst = segments[:, :, onset : t_end + 1]
        variance += len(positions) * _noise_variance(
            qrst, min(preprocessing.rate_hz, signal.rate_hz), preprocessing.rate_hz
        )
    beat = _as_beat(beats.leads, total / len(used), before, outer, preprocessing.rate_hz)
    return Average(_with_qrs_of(marks, beat, before), beat, before, np.sqrt(variance / len(used)), len(used))


def _noise_variance(qrst: np.ndarray, recorded_hz: float, rate_hz: float) -> np.ndarray:
    """Per lead, from beats x leads x rows. A lone beat has only its roughness to go by."""
    count = len(qrst)
    if count > 1:
        return (qrst - qrst.mean(axis=0)).var(axis=2).mean(axis=0) * count / (count - 1)
    bends = np.diff(qrst[0, :, :: round(rate_hz / min(recorded_hz, 250))], 2)
    # For white noise the median second difference is 1.65 standard deviations.
    return (np.median(np.abs(bends), axis=1) / 1.65) ** 2 if bends.size else np.zeros(len(bends))


def single_beats(signal: Signal, beats: Beats, preprocessing: Preprocessing | None, count: int) -> list[Beat]:
    """The first ``count`` used beats, filtered as the average is, each with its own marks."""
    preprocessing = preprocessing or Preprocessing()
    rate_hz, version, beats = preprocessing.rate_hz, beats.analysis_version, beats.outer()
    wanted = np.flatnonzero(beats.used)[: max(0, count)]
    singles = []
    for samples, positions, indices in _conditioned(signal, beats, preprocessing, wanted):
        all_marks = [usual_marks(beats, index) for index in indices[:, None]]
        extents = [_extent(marks, rate_hz) for marks in all_marks]
        widest = np.max(extents, axis=0)
        segments = cut_between_samples(samples, positions, *widest)
        for segment, marks, (before, after) in zip(segments, all_marks, extents, strict=True):
            own = segment[:, widest[0] - before : widest[0] + after + 1]
            beat = _as_beat(beats.leads, own, before, marks, rate_hz)
            singles.append(_with_qrs_of(marks.converted(OUTER, version), beat, before))
    return singles


def _conditioned(
    signal: Signal, beats: Beats, preprocessing: Preprocessing, wanted: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each piece with wanted beats: its conditioned samples, their positions there, and their indices."""
    positions = beats.position[wanted]
    for piece in pieces(signal):
        here = slice(*np.searchsorted(positions, [piece.start, piece.stop]))
        if here.start < here.stop:
            samples, spectrum = condition(signal, piece, beats, preprocessing)
            yield samples, spectrum.to_new(positions[here] - piece.first), wanted[here]


def cut_between_samples(samples: np.ndarray, positions: np.ndarray, before: int, after: int) -> np.ndarray:
    """Beats x leads x rows around fractional positions, by Lanczos interpolation, so that misalignment
    does not blunt the average's peaks."""
    whole = np.floor(positions).astype(int)
    distance = _TAPS - (positions - whole)[:, None]
    kernels = np.sinc(distance) * np.sinc(distance / _TAPS[-1])
    kernels /= kernels.sum(axis=1, keepdims=True)
    index = whole[:, None] + np.arange(_TAPS[0] - before, after + _TAPS[-1] + 1)
    wide = np.ascontiguousarray(samples.take(index, axis=1, mode="clip").transpose(1, 2, 0))
    windows = np.lib.stride_tricks.sliding_window_view(
        wide.reshape(len(whole), -1), wide[0, len(_TAPS) - 1 :].size, axis=1
    )
    shifted = kernels[:, None] @ windows[:, :: len(samples)]
    return shifted.reshape(len(whole), -1, len(samples)).transpose(0, 2, 1)


def _rows(ms: float, rate_hz: float) -> int:
    return int(np.floor(ms * rate_hz / 1000 + 0.5))


def _extent(marks: Marks, rate_hz: float) -> tuple[int, int]:
    """The rows kept before and after the peak."""
    first = marks.qrs_onset_ms if marks.p_onset_ms is None else marks.p_onset_ms
    return _rows(MARGIN_MS - min(first, 0), rate_hz), _rows(max(marks.t_end_ms, 0) + MARGIN_MS, rate_hz)


def _as_beat(
    leads: tuple[str, ...], samples: np.ndarray, peak_row: int, marks: Marks, rate_hz: float
) -> Beat:
    onset, offset, t_end = (
        peak_row + _rows(ms, rate_hz) for ms in (marks.qrs_onset_ms, marks.qrs_offset_ms, marks.t_end_ms)
    )
    p_onset = None if marks.p_onset_ms is None else peak_row + _rows(marks.p_onset_ms, rate_hz)
    microvolts = np.ascontiguousarray((samples - levels(samples, np.array([onset]), rate_hz)).T)
    return Beat(leads, float(rate_hz), microvolts, onset, offset, t_end, p_onset, peak_row)


def _with_qrs_of(marks: Marks, beat: Beat, peak_row: int) -> Beat:
    onset, offset = (peak_row + _rows(ms, beat.rate_hz) for ms in (marks.qrs_onset_ms, marks.qrs_offset_ms))
    return replace(beat, qrs_onset=onset, qrs_offset=offset)
