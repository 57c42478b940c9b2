"""Whether findings survive: the same rules, read from recorded leads and with derived ones in their place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from transforms.beat import Beat
from transforms.beats.criteria import Readings, amplitudes
from transforms.cohorts.subjects import Noise, SubjectTable
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import overlay_of
from transforms.leads import STANDARD_12, lead_columns
from transforms.methods.transformation import Transformation
from transforms.protocols.diagnosis.report import Verdicts, diagnosis_report


def derived_amplitudes(
    fitted: Transformation, scored: Sequence[str], subject_table: SubjectTable, rows: np.ndarray, noise: Noise
) -> list[np.ndarray]:
    """For each row, WAVES x the 12 leads."""
    return [
        amplitudes(
            _twelve_leads(
                beat, overlay_of(fitted, beat, subject_table.entries[row], scored, noise, "").derived
            )
        )
        for row, beat in zip(rows.tolist(), subject_table.beats_at(rows), strict=True)
    ]


def with_findings(
    result: Result, comparison: Comparison, derived: Mapping[ContenderScores, np.ndarray]
) -> Result:
    """``derived`` holds (the subject table's rows x WAVES x the 12 leads) for each contender."""
    subject_table = comparison.subject_table
    recorded = Readings(
        np.array([amplitudes(_twelve_leads(beat)) for beat in subject_table.beats]),
        np.array([entry.sex for entry in subject_table.entries]),
        np.array([entry.age for entry in subject_table.entries], dtype=float),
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
