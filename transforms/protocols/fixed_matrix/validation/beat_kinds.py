"""The error within ectopic, premature and paced beats, which an average beat leaves out or hides."""

import numpy as np

from transforms.beats.faults import pacing_spikes
from transforms.beats.marks import Beats
from transforms.beats.strips import Strip
from transforms.evaluation.metrics import StripDerivation
from transforms.recording import Recording

#: Name in a result row -> title. A beat counts as the last kind that fits it.
BEAT_KINDS = {
    "usual": "Usual beats",
    "premature": "Premature beats of the usual shape",
    "ectopic": "Ectopic beats",
    "paced": "Paced beats",
}
#: Codes of a paced rhythm, in SCP-ECG and SNOMED CT. Below 200 Hz a pacing spike cannot be seen.
_PACED_CODES = {"pace", "10370003", "251266004", "251268003"}
#: A spike this many seconds before or after its QRS onset paces a beat's ventricles.
_SPIKE_BEFORE_S, _SPIKE_AFTER_S = 0.06, 0.04
#: Without such a code, fewer spikes than this are taken for artefacts.
_FEWEST_SPIKES = 3
METHODS = (
    "Single beats were scored on the strip, from QRS onset to T end. A beat counted as ectopic if its shape "
    "differed from the recording's usual one, and as paced if a pacing spike lay at its QRS onset. "
    f"Unless the recording was labelled as paced, that took at least {_FEWEST_SPIKES} such beats. If it "
    "was so labelled but showed no spike, every usual beat counted as paced."
)


def strip_rows(samples: np.ndarray, beats: Beats, strip: Strip) -> np.ndarray:
    """Sample numbers of the recording as fractional rows of its strip."""
    return (samples + 0.5 - strip.start_s * beats.rate_hz) * strip.rate_hz / beats.rate_hz - 0.5


def kinds_of(recording: Recording, beats: Beats, strip: Strip, codes: frozenset[str]) -> np.ndarray:
    """Each beat's key in BEAT_KINDS, or "" for a beat that was left out as noisy, clipped or incomplete."""
    kinds = np.array([reason if reason in BEAT_KINDS else "" for reason in beats.left_out], dtype=object)
    kinds[beats.used] = "usual"
    first = round(strip.start_s * beats.rate_hz)
    window = slice(first, first + round(len(strip.valid) / strip.rate_hz * beats.rate_hz))
    samples = np.nan_to_num(recording.microvolts[window].T)
    spikes = first + np.flatnonzero(pacing_spikes(samples, beats.rate_hz))
    before, after = (beats.qrs_onset + s * beats.rate_hz for s in (-_SPIKE_BEFORE_S, _SPIKE_AFTER_S))
    paced = np.searchsorted(spikes, after) > np.searchsorted(spikes, before)
    if any(code.casefold() in _PACED_CODES for code in codes):
        paced = paced if paced.any() else beats.used
    elif paced.sum() < _FEWEST_SPIKES:
        return kinds
    kinds[paced & (kinds != "")] = "paced"
    return kinds


def errors_by_kind(both: StripDerivation, beats: Beats, kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of beats of each kind in the strip, and their RMSE as kinds x leads; NaN without a beat."""
    strip = both.recorded
    squares = (both.derived.microvolts - strip.microvolts) ** 2 * strip.valid[:, None]
    running = np.cumsum(np.pad(np.column_stack([squares, strip.valid]), ((1, 0), (0, 0))), axis=0)
    start, stop = (
        np.rint(strip_rows(each, beats, strip)).astype(int) for each in (beats.qrs_onset, beats.t_end)
    )
    inside = (start >= 0) & (start < len(squares))
    sums = running[(stop[inside] + 1).clip(0, len(squares))] - running[start[inside]]
    member = np.array([kinds[inside] == kind for kind in BEAT_KINDS]).reshape(len(BEAT_KINDS), -1)
    totals = member @ sums
    rows = np.where(totals[:, -1:] > 0, totals[:, -1:], np.nan)
    return member.sum(axis=1), np.sqrt(np.maximum(totals[:, :-1], 0) / rows)
