"""How many subjects the diagnostic classes hold, and which they share.

These are the counts of ``transforms.cohorts.population.classify``, made from the register without
listing anyone, so that they are quick in a study of any size.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from studyhub.common.errors import Refused
from studyhub.recordings.filters import fits
from studyhub.recordings.register import Register, register_of
from studyhub.studies.models import Study
from transforms.cohorts.classes import Rule
from transforms.leads import STANDARD_LAYOUT
from transforms.wording import listed


@dataclass(frozen=True)
class Filters:
    sex: str | None = None
    min_age: float | None = None
    max_age: float | None = None
    #: Electrode placements are never pooled. None: the standard one, or the only one there is.
    layout: str | None = None


@dataclass(frozen=True)
class ClassCount:
    name: str
    rule: Rule
    #: Subjects with an accepted recording that fits the rule.
    fitting: int
    #: Those of them who count here and not in another class.
    counted: int
    #: Other class -> subjects who fit both.
    shared: dict[str, int]


@dataclass(frozen=True)
class Census:
    classes: list[ClassCount]
    #: Classes that subjects fit together -> how many subjects. They count in the first of the classes.
    overlaps: Counter[tuple[str, ...]]
    unclassified: int
    #: For each subject in order of id, the position of the class in which they count, or -1.
    counted_in: np.ndarray

    @property
    def available(self) -> dict[str, int]:
        return {each.name: each.counted for each in self.classes}


def census_of(study: Study, rules: Mapping[str, Rule], filters: Filters | None = None) -> Census:
    """Of all subjects with an accepted recording, or of those whom a training set with filters may draw."""
    return take_census(register_of(study), rules, filters)


def take_census(register: Register, rules: Mapping[str, Rule], filters: Filters | None = None) -> Census:
    def count() -> Census:
        return _count(register, register.accepted if filters is None else _passing(register, filters), rules)

    return register.remember(("census", *rules.items(), filters), count)


def placements_of(study: Study) -> list[str]:
    """The electrode placements of the accepted recordings, the standard one first."""
    register = register_of(study)
    return register.remember("placements", lambda: _placements(register, register.accepted))


def codes_of(study: Study) -> list[tuple[str, int]]:
    """Each code on an accepted recording and the subjects who have it, commonest first."""
    register = register_of(study)

    def count() -> list[tuple[str, int]]:
        rows = register.accepted
        _, subject, recordings = np.unique(rows["subject"], return_inverse=True, return_counts=True)
        alone = recordings[subject] == 1
        several: dict[int, set[str]] = {}
        for key, text in zip(subject[~alone].tolist(), rows["diagnoses"][~alone].tolist(), strict=True):
            several.setdefault(key, set()).update(register.texts[text].split(";"))
        having = Counter(code for codes in several.values() for code in codes)
        for joined, subjects in register.tally(rows["diagnoses"][alone]).items():
            having.update(dict.fromkeys(joined.split(";"), subjects))
        del having[""]
        return sorted(having.items(), key=lambda item: (-item[1], item[0]))

    return register.remember("codes", count)


def unknown_codes(study: Study, rule: Rule) -> list[str]:
    """The rule's codes that no accepted recording has: often typing errors."""
    known = {code.casefold() for code, _ in codes_of(study)}
    named = dict.fromkeys((*rule.any, *rule.all, *rule.none, *rule.only))
    return [code for code in named if code.casefold() not in known]


def _count(register: Register, rows: np.ndarray, rules: Mapping[str, Rule]) -> Census:
    subjects, subject = np.unique(rows["subject"], return_inverse=True)
    diagnoses = np.ascontiguousarray(rows["diagnoses"])
    fitting = {name: np.zeros(len(subjects), dtype=bool) for name in rules}
    for name, rule in rules.items():
        fitting[name][subject[register.where(diagnoses, partial(fits, rule))]] = True
    sizes = {name: int(each.sum()) for name, each in fitting.items()}
    smallest_first = sorted(rules, key=lambda name: (sizes[name], name))
    # Subjects who fit the same classes form a group. Each class in turn splits the groups in two.
    group, groups = np.zeros(len(subjects), dtype=np.intp), [tuple[str, ...]()]
    for name in smallest_first:
        split = 2 * group + fitting[name]
        present = np.bincount(split) > 0
        groups = [groups[at // 2] + (name,) * (at % 2) for at in np.flatnonzero(present).tolist()]
        group = (np.cumsum(present) - 1)[split]
    members = Counter(dict(zip(groups, np.bincount(group).tolist(), strict=False)))
    overlaps = Counter({names: count for names, count in members.items() if len(names) > 1})

    def describe(name: str) -> ClassCount:
        shared = {
            other: sum(count for names, count in overlaps.items() if name in names and other in names)
            for other in rules
            if other != name
        }
        counted = sum(count for names, count in members.items() if names[:1] == (name,))
        return ClassCount(name, rules[name], sizes[name], counted, {k: n for k, n in shared.items() if n})

    positions = np.array([list(rules).index(names[0]) if names else -1 for names in groups], dtype=np.int16)
    return Census([describe(name) for name in rules], overlaps, members[()], positions[group])


def _passing(register: Register, filters: Filters) -> np.ndarray:
    rows = register.accepted
    if not len(rows):
        raise Refused("This study has no accepted recordings yet; import some first.")
    if filters.sex:
        rows = rows[register.where(rows["sex"], filters.sex.__eq__)]
    if filters.min_age is not None:
        rows = rows[rows["age"] >= filters.min_age]
    if filters.max_age is not None:
        rows = rows[rows["age"] <= filters.max_age]
    present = _placements(register, rows)
    layout = filters.layout or next(iter(present), STANDARD_LAYOUT)
    if len(present) > 1 and not filters.layout and layout != STANDARD_LAYOUT:
        raise Refused(f"Electrode placements are never pooled, so choose one: {listed(present, last='or')}.")
    rows = rows[
        register.where(rows["layout"], layout.__eq__) | (rows["is_map"] & (layout == STANDARD_LAYOUT))
    ]
    if not len(rows):
        raise Refused("No accepted recording passes these filters.")
    return rows


def _placements(register: Register, rows: np.ndarray) -> list[str]:
    """A body-surface map also carries the standard leads, so it counts as the standard placement."""
    found = set(register.tally(rows["layout"][~rows["is_map"]]))
    found |= {STANDARD_LAYOUT} if rows["is_map"].any() else set()
    return sorted(found, key=lambda name: (name != STANDARD_LAYOUT, name))
