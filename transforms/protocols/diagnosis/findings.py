"""Whether findings survive: the same rules, read from recorded leads and with derived ones in their place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from transforms.beat import Beat
from transforms.evaluation.comparison import Comparison, Contender
from transforms.evaluation.findings import Readings, amplitudes
from transforms.evaluation.panel import Noise, Panel
from transforms.evaluation.reports.diagnosis import Verdicts, diagnosis_report
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import overlay_of
from transforms.leads import STANDARD_12, lead_columns
from transforms.transformation import Transformation


def derived_amplitudes(
    fitted: Transformation, scored: Sequence[str], panel: Panel, rows: np.ndarray, noise: Noise
) -> list[np.ndarray]:
    """For each row, WAVES x the 12 leads."""
    return [
        amplitudes(
            _twelve_leads(beat, overlay_of(fitted, beat, panel.entries[row], scored, noise, "").derived)
        )
        for row, beat in zip(rows.tolist(), panel.beats_at(rows), strict=True)
    ]


def with_findings(result: Result, comparison: Comparison, derived: Mapping[Contender, np.ndarray]) -> Result:
    """``derived`` holds (the panel's rows x WAVES x the 12 leads) for each contender."""
    panel = comparison.panel
    recorded = Readings(
        np.array([amplitudes(_twelve_leads(beat)) for beat in panel.beats]),
        np.array([entry.sex for entry in panel.entries]),
        np.array([entry.age for entry in panel.entries], dtype=float),
    )
    verdicts = [
        Verdicts(comparison, contender, recorded, replace(recorded, microvolts=microvolts))
        for contender, microvolts in derived.items()
    ]
    rows = [*result.rows, *(row for each in verdicts for row in each.rows())]
    return replace(result, rows=rows, report=diagnosis_report(verdicts, result.report))


def _twelve_leads(recorded: Beat, derived: Beat | None = None) -> Beat:
    """The recorded standard leads, with the derived ones in place of theirs. The marks stay."""
    samples = recorded.samples(STANDARD_12)
    if derived:
        samples[:, lead_columns(STANDARD_12, derived.leads)] = derived.microvolts
    return replace(recorded, leads=STANDARD_12, microvolts=samples)
