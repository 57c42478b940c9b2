"""Whether findings survive: the same rules, read from recorded leads and with derived ones in their place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from transforms.beat import Beat
from transforms.beats.criteria import Readings, amplitudes
from transforms.cohorts.cohort import Entry
from transforms.cohorts.subjects import Noise, SubjectTable
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.deriving import derived_beats
from transforms.evaluation.result import Result
from transforms.leads import FRONTAL, STANDARD_12, follows_exactly, frontal_weights, lead_columns
from transforms.methods.transformation import Transformation
from transforms.protocols.diagnosis.amplitudes import AmplitudeChanges
from transforms.protocols.diagnosis.report import diagnosis_report
from transforms.protocols.diagnosis.rules import RuleChanges


def derived_amplitudes(
    fitted: Transformation, scored: Sequence[str], subject_table: SubjectTable, rows: np.ndarray, noise: Noise
) -> list[np.ndarray]:
    """For each row, WAVES x the 12 leads, with the derived leads in place of the recorded ones."""
    derived = derived_beats(fitted, subject_table.with_noise(noise, scored), rows, scored)
    return [
        amplitudes(with_derived_leads(beat, both.derived, fitted.basis))
        for beat, both in zip(subject_table.beats_at(rows), derived, strict=True)
    ]


def readings_of(entries: Sequence[Entry], microvolts: np.ndarray) -> Readings:
    """Amplitudes (subjects x WAVES x the 12 leads) with the sex and age that some rules need."""
    ages = np.array([entry.age for entry in entries], dtype=float)
    return Readings(microvolts, np.array([entry.sex for entry in entries]), ages)


def with_findings(
    result: Result, comparison: Comparison, derived: Mapping[ContenderScores, np.ndarray]
) -> Result:
    """``derived`` holds (the subject table's rows x WAVES x the 12 leads) for each contender."""
    table = comparison.subject_table
    recorded = readings_of(table.entries, np.array([amplitudes(beat) for beat in table.beats]))
    fits = []
    for contender, microvolts in derived.items():
        columns = lead_columns(STANDARD_12, contender.leads)
        fits.append(
            (
                RuleChanges(comparison, contender, recorded, microvolts, contender.leads),
                AmplitudeChanges(
                    comparison, contender, recorded.microvolts[..., columns], microvolts[..., columns]
                ),
            )
        )
    tags = [[tag for own in each for tag in own] for each in zip(*(x.tags() for x, _ in fits), strict=True)]
    return replace(
        result,
        rows=[*result.rows, *(row for both in fits for each in both for row in each.rows())],
        report=diagnosis_report(fits, result.report),
        overlay_data=result.overlay_data | {"tags": tags},
    )


def replaced_leads(basis: Sequence[str], derived: Sequence[str]) -> list[str]:
    """The standard leads that ``with_derived_leads`` does not take from the recording."""
    known = [*basis, *derived]
    follow = (lead for lead in FRONTAL if follows_exactly(lead, known) and not follows_exactly(lead, basis))
    return list(dict.fromkeys([*derived, *follow]))


def with_derived_leads(recorded: Beat, derived: Beat, basis: Sequence[str]) -> Beat:
    """The recorded standard leads, with the derived ones in their place. The marks stay.

    A limb lead that follows from a derived one is computed from it, as a device would have to.
    """
    samples = recorded.samples(STANDARD_12)
    samples[:, lead_columns(STANDARD_12, derived.leads)] = derived.microvolts
    if following := replaced_leads(basis, derived.leads)[len(derived.leads) :]:
        pair = [lead for lead in (*basis, *derived.leads) if lead in FRONTAL][:2]
        computed = samples[:, lead_columns(STANDARD_12, pair)] @ frontal_weights(pair, following)
        samples[:, lead_columns(STANDARD_12, following)] = computed
    return replace(recorded, leads=STANDARD_12, microvolts=samples)
