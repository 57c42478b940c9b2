"""Marks against LUDB's cardiologists, and speed, beside NeuroKit2: python -m benchmarks.beats

``--all`` scores the tuning records too, which flatters the marks.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks import ludb
from benchmarks.common import cpu_seconds
from transforms.beats import analyse, find_beats
from transforms.recording import Recording

#: Peaks, and beats x ``ludb.MARKS`` with NaN for none, in samples at LUDB's rate.
Found = tuple[np.ndarray, np.ndarray]
_PEER_MARKS = ("ECG_P_Onsets", "ECG_R_Onsets", "ECG_R_Offsets", "ECG_T_Offsets")


@dataclass(frozen=True)
class Score:
    #: Over the records' median errors, for each of ``ludb.MARKS``.
    mean_ms: np.ndarray
    sd_ms: np.ndarray
    beats: int
    sensitivity: float
    predictivity: float


def ours(recording: Recording, rate_hz: int = ludb.RATE_HZ, leads: tuple[str, ...] = ()) -> Found:
    if leads:
        recording = replace(recording, leads=leads, microvolts=recording.samples(leads))
    beats = find_beats(ludb.resampled(recording, rate_hz))
    p_onset = np.where(beats.p_onset < 0, np.nan, beats.p_onset)
    marks = np.column_stack([p_onset, beats.qrs_onset, beats.qrs_offset, beats.t_end])
    return beats.peak * ludb.RATE_HZ / rate_hz, marks * ludb.RATE_HZ / rate_hz


def peer(recording: Recording, method: str, lead: str = "II") -> Found:
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        clean = neurokit2.ecg_clean(recording.samples([lead])[:, 0], ludb.RATE_HZ)
        peaks = neurokit2.ecg_peaks(clean, ludb.RATE_HZ)[1]["ECG_R_Peaks"]
        try:
            waves = neurokit2.ecg_delineate(clean, peaks, ludb.RATE_HZ, method=method)[1]
        except (ValueError, IndexError, ZeroDivisionError):
            waves = {}
    marks = np.full((len(peaks), len(_PEER_MARKS)), np.nan)
    for column, name in enumerate(_PEER_MARKS):
        # A list of another length cannot be paired with the peaks.
        if len(waves.get(name, ())) == len(peaks):
            marks[:, column] = waves[name]
    return peaks, marks


def score(records: list[ludb.Record], find: Callable[[Recording], Found]) -> Score:
    medians, matched, detected = [], 0, 0
    for record in records:
        peaks, marks = find(record.recording)
        pairs = ludb.match(record, peaks)
        hit = pairs >= 0
        errors_ms = (marks[pairs[hit]] - record.reported()[hit]) * 1000 / ludb.RATE_HZ
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            medians.append(np.nanmedian(errors_ms, axis=0))
        matched += len(set(pairs[hit]))
        first, last = record.peaks[0] - ludb.MATCH_SAMPLES, record.peaks[-1] + ludb.MATCH_SAMPLES
        detected += int(((peaks >= first) & (peaks <= last)).sum())
    beats = sum(len(record.peaks) for record in records)
    mean, sd = np.nanmean(medians, axis=0), np.nanstd(medians, axis=0, ddof=1)
    return Score(mean, sd, beats, matched / beats, matched / detected)


def print_accuracy(records: list[ludb.Record]) -> None:
    finders: dict[str, Callable[[Recording], Found]] = {
        "12 leads, 500 Hz": ours,
        "12 leads, 100 Hz": partial(ours, rate_hz=100),
        "I, II, V2, V5": partial(ours, leads=("I", "II", "V2", "V5")),
        "lead II": partial(ours, leads=("II",)),
        "NeuroKit2 prominence, lead II": partial(peer, method="prominence"),
        "NeuroKit2 dwt, lead II": partial(peer, method="dwt"),
    }
    print(f"{len(records)} records, {sum(len(record.peaks) for record in records)} beats; mean ± SD in ms")
    print("| |", " | ".join(ludb.MARKS), "| Sensitivity | Predictivity |")
    for name, find in finders.items():
        found = score(records, find)
        cells = [f"{mean:.1f} ± {sd:.1f}" for mean, sd in zip(found.mean_ms, found.sd_ms, strict=True)]
        print(f"| {name} |", " | ".join(cells), f"| {found.sensitivity:.2%} | {found.predictivity:.2%} |")


def print_speed(recordings: list[Recording]) -> None:
    def all_leads(recording: Recording) -> list[Found]:
        return [peer(recording, "prominence", lead) for lead in recording.leads]

    works = {"NeuroKit2 clean, peaks, prominence": all_leads, "find_beats": find_beats, "analyse": analyse}
    seconds = np.mean(
        [[cpu_seconds(partial(work, one)) for work in works.values()] for one in recordings], axis=0
    )
    for name, own in zip(works, seconds, strict=True):
        print(f"{name}: {1000 * own:.1f} ms a record, {seconds[0] / own:.1f} times as fast")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="include the records used for tuning")
    everything = parser.parse_args().all
    chosen = [record for record in ludb.load() if record.held_out or everything]
    print_accuracy(chosen)
    print_speed([record.recording for record in chosen[:25]])
