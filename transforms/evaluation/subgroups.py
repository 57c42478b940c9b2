"""Groups of subjects by sex, age band, data source, or a measurement of their recorded average beat."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from transforms.beat import Beat
from transforms.cohorts.cohort import Entry
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.spec import EVERYONE
from transforms.leads import FRONTAL

if TYPE_CHECKING:
    from transforms.beats import Measurements

LEFT_AXIS_DEG = 15.0
RIGHT_AXIS_DEG = 75.0
AGE_BANDS = ("age under 18", "age 18-39", "age 40-59", "age 60-74", "age 75 and over")
_AGE_LIMITS = (18, 40, 60, 75)
_SEXES = ("female", "male")
_SOURCE = "source: "
#: Average beats that are measured at a time, which bounds the memory.
_BLOCK = 1000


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


@dataclass(frozen=True)
class Division:
    """A way to sort subjects into several groups by their labels."""

    title: str
    #: The name of an entry's group, or "" if its label is not known.
    group_of: Callable[[Entry], str]
    #: Whether a name is that of one of its groups.
    is_group: Callable[[str], bool]
    #: The order of its groups, where that is not alphabetical.
    order: Sequence[str] = ()

    def groups(self, entries: Sequence[Entry]) -> dict[str, np.ndarray]:
        """Group -> whether each entry is in it, for the groups that have a member."""
        names = np.array([self.group_of(entry) for entry in entries], dtype=object)
        present = set(names) - {""}
        return {name: names == name for name in self.order or sorted(present) if name in present}


DIVISIONS = {
    "sex": Division("Sex", lambda entry: entry.sex, _SEXES.__contains__, _SEXES),
    "age": Division(
        "Age band",
        lambda entry: "" if entry.age is None else AGE_BANDS[bisect_right(_AGE_LIMITS, entry.age)],
        AGE_BANDS.__contains__,
        AGE_BANDS,
    ),
    "source": Division(
        "Data source",
        lambda entry: entry.source and _SOURCE + entry.source,
        lambda name: name.startswith(_SOURCE),
    ),
}
#: Every name that a spec's ``subgroups`` may hold, with its title.
SUBGROUP_TITLES = {name: each.title for kinds in (DIVISIONS, SUBGROUPS) for name, each in kinds.items()}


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
    """Test group -> whether each row is in it: everyone, each class, each of ``sexes``, each subgroup.

    A name in ``DIVISIONS`` gives a group for each of its values that some subject has.
    """
    entries = subject_table.entries
    further = {sex: np.array([entry.sex == sex for entry in entries], dtype=bool) for sex in sexes}
    measured = _measured_groups(subject_table, [name for name in subgroups if name in SUBGROUPS])
    for name in subgroups:
        further |= DIVISIONS[name].groups(entries) if name in DIVISIONS else {name: measured[name]}
    if clash := further.keys() & classes:
        raise DataError(f"classes: {min(clash)} is also the name of a subgroup; give the class another name")
    labels = np.array(subject_table.classes, dtype=object)
    everyone = {EVERYONE: np.ones(len(subject_table), dtype=bool)}
    return everyone | {name: labels == name for name in classes} | further


def empty_subgroup_notes(subgroups: Sequence[str], scored_groups: Collection[str]) -> list[str]:
    """A sentence for each subgroup that was asked for and in which nobody was scored."""
    notes = []
    for name in subgroups:
        if name in SUBGROUPS and name not in scored_groups:
            notes.append(f"No scored subject is in the subgroup {name}.")
        elif name in DIVISIONS and not any(map(DIVISIONS[name].is_group, scored_groups)):
            title = DIVISIONS[name].title.lower()
            notes.append(f"There are no subgroups by {title}, since that is unknown for every subject.")
    return notes


def _measured_groups(subject_table: SubjectTable, names: Sequence[str]) -> dict[str, np.ndarray]:
    found = {name: np.zeros(len(subject_table), dtype=bool) for name in names}
    for start in range(0, len(subject_table) if names else 0, _BLOCK):
        beats = subject_table.source.average_beats(subject_table.entries[start : start + _BLOCK])
        measured = measure_all(beats)
        for name in names:
            found[name][start : start + _BLOCK] = members(name, beats, measured)
    return found
