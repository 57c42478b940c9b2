"""The table that opens a paper: subjects by class and sex, and their ages."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from studyhub.cohorts.snapshots import revision_key
from studyhub.common.cache import SmallCache
from studyhub.curation.census import population_of
from studyhub.recordings.models.classes import rules_of
from studyhub.studies.models import Study
from transforms.cohorts.cohort import Entry
from transforms.spreadsheet import to_csv


@dataclass(frozen=True)
class SubjectGroup:
    name: str
    subjects: int
    female: int
    male: int
    sex_unknown: int
    age_unknown: int
    #: Youngest, lower quartile, median, upper quartile and oldest, in years; empty if no age is known.
    ages: tuple[float, ...]


@dataclass(frozen=True)
class PopulationTable:
    classes: list[SubjectGroup]
    unclassified: SubjectGroup
    everyone: SubjectGroup
    #: Subjects who fit more than one class.
    overlapping: int
    simulated: bool

    def as_csv(self) -> bytes:
        ages = [f"age_{name}_years" for name in ("min", "q1", "median", "q3", "max")]
        columns = ["class", "subjects", "female", "male", "sex_unknown", "age_unknown", *ages, "simulated"]
        rows = [
            [*list(vars(group).values())[:-1], *(group.ages or [None] * 5), "yes" if self.simulated else "no"]
            for group in (*self.classes, self.unclassified, self.everyone)
        ]
        return to_csv(columns, rows)


_tables: SmallCache[PopulationTable] = SmallCache(8)


def population_table(study: Study) -> PopulationTable:
    """Over subjects with an accepted recording, each in one row."""
    rules = rules_of(study)

    def make() -> PopulationTable:
        population = population_of(study, rules)
        everyone = [
            entry for group in (*population.members.values(), population.unclassified) for entry in group
        ]
        return PopulationTable(
            [_describe(name, members) for name, members in population.members.items()],
            _describe("In no class", population.unclassified),
            _describe("All subjects", everyone),
            len(population.overlaps),
            any(entry.simulated for entry in everyone),
        )

    return _tables.get((revision_key(study), tuple(rules.items())), make)


def _describe(name: str, members: Sequence[Entry]) -> SubjectGroup:
    sexes = Counter(entry.sex for entry in members)
    ages = [entry.age for entry in members if entry.age is not None]
    quartiles = tuple(np.percentile(ages, [0, 25, 50, 75, 100]).tolist()) if ages else ()
    return SubjectGroup(
        name, len(members), sexes["female"], sexes["male"], sexes[""], len(members) - len(ages), quartiles
    )
