"""The table that opens a paper: subjects by class and sex, and their ages."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from studyhub.cohorts.census import take_census
from studyhub.recordings.models.classes import rules_of
from studyhub.recordings.register import register_of
from studyhub.studies.models import Study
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


def population_table(study: Study) -> PopulationTable:
    """Count the subjects who have an accepted recording, by class. Each subject is in one class only."""
    register, rules = register_of(study), rules_of(study)

    def make() -> PopulationTable:
        census = take_census(register, rules)
        _, first = np.unique(register.accepted["subject"], return_index=True)
        sexes, ages = register.accepted["sex"][first], register.accepted["age"][first]

        def describe(name: str, chosen: np.ndarray | slice) -> SubjectGroup:
            return _describe(name, register.tally(sexes[chosen]), ages[chosen])

        return PopulationTable(
            [describe(name, census.counted_in == position) for position, name in enumerate(rules)],
            describe("In no class", census.counted_in < 0),
            describe("All subjects", slice(None)),
            census.overlaps.total(),
            register.has_simulated,
        )

    return register.remember(("population", *rules.items()), make)


def _describe(name: str, sexes: Counter[str], ages: np.ndarray) -> SubjectGroup:
    known = ages[~np.isnan(ages)]
    quartiles = tuple(np.percentile(known, [0, 25, 50, 75, 100]).tolist()) if len(known) else ()
    return SubjectGroup(
        name, len(ages), sexes["female"], sexes["male"], sexes[""], len(ages) - len(known), quartiles
    )
