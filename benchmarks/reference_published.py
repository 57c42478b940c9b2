"""The published matrices against the Frank leads measured in PTB Diagnostic records.

python -m benchmarks.reference_published
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

import transforms
from benchmarks.common import SHARED
from benchmarks.papers import ptb_diagnostic
from transforms.leads import FRANK

FRANK_MATRICES = ("kors-regression", "inverse-dower", "plsv", "qlsv")
NAMES = (*FRANK_MATRICES, "guldenring-mason-likar", "dower", "xue-v2")
BAND_HZ = (0.5, 150)


def correlations(data: Path = SHARED / "data") -> dict[str, dict[str, float]]:
    """Matrix -> derived lead -> Pearson's r with the measured lead, in one whole record."""
    raw = transforms.read(data / "ptbdb" / "patient001" / "s0010_re.hea")
    band = signal.butter(2, BAND_HZ, "bandpass", fs=raw.rate_hz, output="sos")
    recording = replace(raw, microvolts=signal.sosfiltfilt(band, raw.microvolts, axis=0))
    found = {}
    for name in NAMES:
        derived = transforms.load(name).apply(recording)
        pairs = zip(derived.leads, derived.microvolts.T, recording.samples(derived.leads).T, strict=True)
        found[name] = {lead: np.corrcoef(ours, measured)[0, 1] for lead, ours, measured in pairs}
    return found


def print_frank_scores() -> None:
    """Medians over subjects, for the QRST of each one's average beat."""
    cohort = ptb_diagnostic()
    print(cohort)
    for name in FRANK_MATRICES:
        scores = transforms.score(cohort, name, metrics=["rmse", "pearson"], segments=["QRST"]).subjects
        by_lead = scores[scores.lead.isin(FRANK)].groupby("lead")[["pearson", "rmse"]].median()
        overall = scores[scores.lead.isin(FRANK)].groupby("subject").rmse.mean()
        cells = [f"{each.pearson:.2f}, {each.rmse:.0f} µV" for each in by_lead.itertuples()]
        print(
            f"| {name} | {len(overall)} |",
            " | ".join(cells),
            f"| {overall.mean():.0f} ± {overall.std():.0f} µV |",
        )


if __name__ == "__main__":
    print_frank_scores()
    print("Pearson's r in the whole of one record:")
    for name, by_lead in correlations().items():
        print(f"{name:24}", ", ".join(f"{lead} {r:.2f}" for lead, r in by_lead.items()))
