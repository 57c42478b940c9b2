"""Two devices, two clocks: whether two recordings show the same beats, and how their averages line up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from transforms.beat import Beat
from transforms.errors import DataError
from transforms.evaluation.lead_sets import SECOND_RECORDING
from transforms.leads import PRECORDIAL

MOST_DRIFT = 0.005
FEWEST_BEATS = 4
LEAST_MATCHED = 0.8
MOST_JITTER_S = 0.005
LEAST_LIKENESS = 0.7
#: Two marks this close are of the same beat.
_SAME_BEAT_S = 0.02
#: How far from the anchor a fit of the clocks reaches, and how close a beat must then be, in seconds.
_ROUNDS = ((15.0, _SAME_BEAT_S), (60.0, _SAME_BEAT_S), (np.inf, 0.014), (np.inf, 0.014))
#: Enough to tell; a Holter's hundred thousand would only take longer.
_BEATS_COMPARED = 400
_MOST_SHIFT_S = 0.06


@dataclass(frozen=True)
class Clocks:
    """A beat at time t on the first clock is at t * (1 + drift) + offset_s on the second."""

    offset_s: float
    drift: float
    matched: int
    #: The RMS of what that line leaves.
    jitter_s: float


def match_clocks(first_s: Sequence[float], second_s: Sequence[float]) -> Clocks:
    """From the times of each recording's beats. Raises DataError unless they are the same beats."""
    first, second = (np.asarray(times, dtype=float)[:_BEATS_COMPARED] for times in (first_s, second_s))
    shorter = min(len(first), len(second))
    if shorter < FEWEST_BEATS:
        raise DataError(f"one has fewer than {FEWEST_BEATS} beats, too few to align by")
    if len(first) > len(second):
        back = match_clocks(second.tolist(), first.tolist())
        return replace(back, offset_s=-back.offset_s / (1 + back.drift), drift=1 / (1 + back.drift) - 1)
    # Half of the shorter one must overlap, so a beat near its middle is in both, unless it was missed.
    anchors = first[shorter // 2 - 1 : shorter // 2 + 2]
    found = [clocks for anchor in anchors for clocks in _candidates(first, second, anchor)]
    if not found:
        raise DataError("their beats do not keep the same rhythm, so they were not recorded together")
    return max(found, key=lambda clocks: (clocks.matched, -clocks.jitter_s))


def _candidates(first: np.ndarray, second: np.ndarray, anchor: float) -> list[Clocks]:
    """Try each beat of the second recording as the anchor's partner."""
    expected = first + (second - anchor)[:, None]
    partners = _nearest(second, expected)
    close = np.abs(partners - expected) <= _SAME_BEAT_S + MOST_DRIFT * np.abs(first - anchor)
    fewest = max(FEWEST_BEATS, LEAST_MATCHED * len(first) / 2)
    found = []
    for row in np.flatnonzero(close.sum(axis=1) >= fewest):
        matched, partner = close[row], partners[row]
        # Far from the anchor the first tolerance is wide, so start from the beats nearest to it.
        # The last rounds drop a beat whose mark strays, as one cut off by a recording's end may.
        for reach_s, within_s in _ROUNDS:
            used = matched & (np.abs(first - anchor) <= reach_s)
            if used.sum() < 2:
                break
            slope, offset_s = np.polyfit(first[used], partner[used], 1)
            line = slope * first + offset_s
            partner = _nearest(second, line)
            matched = np.abs(partner - line) <= within_s
        else:
            overlap = (line > second[0] - _SAME_BEAT_S) & (line < second[-1] + _SAME_BEAT_S)
            if matched.sum() < max(fewest, LEAST_MATCHED * overlap.sum()) or abs(slope - 1) > MOST_DRIFT:
                continue
            jitter_s = float(np.sqrt(np.sum((partner - line)[matched] ** 2) / (matched.sum() - 2)))
            if jitter_s <= MOST_JITTER_S:
                found.append(Clocks(float(offset_s), float(slope - 1), int(matched.sum()), jitter_s))
    return found


def _nearest(times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return times[np.searchsorted((times[1:] + times[:-1]) / 2, wanted)]


def merged_beat(basis: Beat, target: Beat) -> Beat:
    """Both on the target's time axis and with its marks. The target's leads get the SECOND_RECORDING prefix.

    Each device marks a beat by its own leads, so the marks differ and the shift must come from the waves.
    """
    from scipy.interpolate import CubicSpline

    rows = np.arange(len(target.microvolts)) + _shift_rows(basis, target)
    last = len(basis.microvolts) - 1
    moved = CubicSpline(np.arange(last + 1), basis.microvolts)(np.clip(rows, 0, last))
    leads = (*basis.leads, *(SECOND_RECORDING + lead for lead in target.leads))
    return replace(target, leads=leads, microvolts=np.hstack([moved, target.microvolts]))


def _shift_rows(basis: Beat, target: Beat) -> float:
    """How many rows later the basis shows a moment of the QRS, to a fraction of a row."""
    # Moving the limb electrodes moves only the chest leads' common reference, which their mean takes out.
    # Without any chest leads, compare the speed of change.
    chest = [lead for lead in PRECORDIAL if lead in basis.leads and lead in target.leads]
    moving, fixed = (
        np.gradient(beat.samples(chest), axis=0)
        if chest
        else np.linalg.norm(np.gradient(beat.microvolts, axis=0), axis=1, keepdims=True)
        for beat in (basis, target)
    )
    if len(chest) > 2:
        moving, fixed = (each - each.mean(axis=1, keepdims=True) for each in (moving, fixed))
    reach = round(_MOST_SHIFT_S * target.rate_hz)
    rows = np.arange(max(target.qrs_onset - reach // 3, 0), min(target.qrs_offset + reach // 3, len(fixed)))
    middles = (basis.qrs_onset + basis.qrs_offset - target.qrs_onset - target.qrs_offset) // 2
    shifts = middles + np.arange(-reach, reach + 1)
    windows = moving[np.clip(rows + shifts[:, None], 0, len(moving) - 1)]
    windows, wave = windows - windows.mean(axis=1, keepdims=True), fixed[rows] - fixed[rows].mean(axis=0)
    sizes = np.sqrt(np.sum(windows**2, axis=(1, 2)) * np.sum(wave**2))
    likeness = np.einsum("srl,rl->s", windows, wave) / np.maximum(sizes, 1e-12)
    best = int(likeness[1:-1].argmax()) + 1
    before, peak, after = likeness[best - 1 : best + 2]
    if peak < LEAST_LIKENESS or peak < max(before, after):
        raise DataError(f"their QRS complexes differ in shape (correlation {peak:.2f})")
    return float(shifts[best] + (after - before) / max(2 * (2 * peak - before - after), 1e-12))
