"""LUDB's records, and one reference a beat from its cardiologists' per-lead marks.

Kalyakulina et al., IEEE Access 2020;8:186181. ODC-By 1.0.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from benchmarks.common import SHARED
from transforms.leads import canonical_lead
from transforms.recording import Recording

RATE_HZ = 500
MATCH_SAMPLES = 75
_LEAST_LEADS = 8
#: The columns of a reference.
MARKS = ("P onset", "QRS onset", "QRS offset", "T end")


@dataclass(frozen=True, eq=False)
class Record:
    number: int
    recording: Recording
    #: The QRS peak of each beat that is marked in enough leads.
    peaks: np.ndarray
    #: Beats x ``MARKS`` in samples, NaN where too few leads have the mark.
    #: The QRS bounds are the outer ones, to which the delineator is fitted.
    reference: np.ndarray
    #: Beats x (QRS onset, QRS offset) of the median lead, which the analysis reports.
    median_qrs: np.ndarray

    def reported(self) -> np.ndarray:
        """``reference`` with the median lead's QRS bounds."""
        return np.column_stack([self.reference[:, 0], self.median_qrs, self.reference[:, 3]])

    @property
    def held_out(self) -> bool:
        """Every third record is never used for fitting or tuning."""
        return self.number % 3 == 0


def load(shared: Path = SHARED) -> list[Record]:
    headers = (shared / "data" / "ludb" / "data").glob("*.hea")
    return [read(header) for header in sorted(headers, key=lambda header: int(header.stem))]


def read(header: Path) -> Record:
    import wfdb

    name = str(header.with_suffix(""))
    # The header's gains scale every lead to 1 mV; the stored integers keep the leads' true proportions.
    stored = wfdb.rdrecord(name, physical=False)
    recording = Recording(tuple(map(canonical_lead, stored.sig_name)), stored.fs, stored.d_signal)
    notes = [wfdb.rdann(name, lead) for lead in stored.sig_name]
    beats = np.concatenate([_lead_beats(note.sample, note.symbol) for note in notes])
    beats = beats[beats[:, 0].argsort()]
    groups = np.split(beats, np.flatnonzero(np.diff(beats[:, 0]) > MATCH_SAMPLES) + 1)
    groups = [group for group in groups if len(group) >= _LEAST_LEADS]
    peaks = np.array([np.median(group[:, 0]) for group in groups])
    reference = np.array([_across_leads(group) for group in groups])
    medians = np.array(
        [np.ma.median(np.ma.masked_invalid(group[:, 2:4]), axis=0).filled(np.nan) for group in groups]
    )
    median_qrs = np.where(np.isnan(reference[:, 1:3]), np.nan, medians)
    return Record(int(header.stem), recording, peaks, reference, median_qrs)


def _lead_beats(samples: np.ndarray, symbols: list[str]) -> np.ndarray:
    """Beats x (peak and ``MARKS``) of one lead. A wave is annotated as "(", its letter, ")"."""
    text = "".join(symbols)
    beats = []
    for at in (index for index, symbol in enumerate(text) if symbol == "N"):
        before, after = text[:at], text[at + 1 :]
        found = {
            at - 4: before.endswith("(p)("),
            at - 1: before.endswith("("),
            at + 1: after.startswith(")"),
            at + 4: after.startswith(")(t)"),
        }
        beats.append([samples[at], *(samples[index] if there else np.nan for index, there in found.items())])
    return np.array(beats, dtype=float).reshape(-1, 5)


def _across_leads(group: np.ndarray) -> list[float]:
    """The second earliest onsets and the second latest ends."""
    marked = [np.sort(column[~np.isnan(column)]) for column in group[:, 1:].T]
    return [
        column[rank] if len(column) >= _LEAST_LEADS else np.nan
        for column, rank in zip(marked, (1, 1, -2, -2), strict=True)
    ]


def match(record: Record, peaks: np.ndarray) -> np.ndarray:
    """For each reference beat the index of the detected one within 150 ms, or -1."""
    if not len(peaks):
        return np.full(len(record.peaks), -1)
    distance = np.abs(record.peaks[:, None] - peaks)
    return np.where(distance.min(axis=1) <= MATCH_SAMPLES, distance.argmin(axis=1), -1)


def resampled(recording: Recording, rate_hz: int) -> Recording:
    """As a recorder of another rate would have stored it, in whole microvolts."""
    samples = resample_poly(recording.microvolts, rate_hz, round(recording.rate_hz), padtype="line")
    return replace(recording, rate_hz=rate_hz, microvolts=np.rint(samples))
