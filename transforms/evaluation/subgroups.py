"""Groups of subjects by a measurement of their recorded average beat."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from transforms.beat import Beat
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.spec import EVERYONE
from transforms.leads import FRONTAL

if TYPE_CHECKING:
    from transforms.beats import Measurements

LEFT_AXIS_DEG = 15.0
RIGHT_AXIS_DEG = 75.0


@dataclass(frozen=True)
class Subgroup:
    title: str
    holds: Callable[[Beat, "Measurements"], bool]


def has_low_voltage(beat: Beat, lead: str) -> bool:
    from transforms.methods.frontal_rule import low_voltage

    return lead in beat.leads and low_voltage(beat, lead)


SUBGROUPS = {
    "low-voltage": Subgroup(
        "Low QRS voltage in I or II",
        lambda beat, _: has_low_voltage(beat, "I") or has_low_voltage(beat, "II"),
    ),
    "left-axis": Subgroup(
        f"QRS axis at most {LEFT_AXIS_DEG:g}°",
        lambda _, measured: measured.qrs_axis_deg is not None and measured.qrs_axis_deg <= LEFT_AXIS_DEG,
    ),
    "right-axis": Subgroup(
        f"QRS axis at least {RIGHT_AXIS_DEG:g}°",
        lambda _, measured: measured.qrs_axis_deg is not None and measured.qrs_axis_deg >= RIGHT_AXIS_DEG,
    ),
}


def measure_all(beats: Sequence[Beat]) -> "list[Measurements]":
    """Intervals and axis. Only the frontal leads are measured, which spares a map its hundreds."""
    from transforms.beats import measure

    def frontal(beat: Beat) -> Beat:
        leads = tuple(lead for lead in FRONTAL if lead in beat.leads)[:2] or beat.leads[:1]
        return replace(beat, leads=leads, microvolts=beat.samples(leads))

    return [measure(frontal(beat)) for beat in beats]


def members(name: str, beats: Sequence[Beat], measured: "Sequence[Measurements]") -> np.ndarray:
    return np.array([SUBGROUPS[name].holds(*each) for each in zip(beats, measured, strict=True)], dtype=bool)


def groups_of(
    subject_table: SubjectTable, classes: Sequence[str], subgroups: Sequence[str], sexes: Sequence[str] = ()
) -> dict[str, np.ndarray]:
    """Test group -> whether each row is in it: everyone, each class, each sex, each subgroup."""
    if clash := set(classes) & {*subgroups, *sexes}:
        raise DataError(f"classes: {min(clash)} is also the name of a subgroup; give the class another name")
    groups = {EVERYONE: np.ones(len(subject_table), dtype=bool)}
    labels = np.array(subject_table.classes, dtype=object)
    groups |= {name: labels == name for name in classes}
    groups |= {
        sex: np.array([entry.sex == sex for entry in subject_table.entries], dtype=bool) for sex in sexes
    }
    beats = subject_table.source.average_beats(subject_table.entries) if subgroups else []
    measured = measure_all(beats) if subgroups else []
    return groups | {name: members(name, beats, measured) for name in subgroups}
