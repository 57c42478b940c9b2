"""From recordings to subjects: each subject once, in one class."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Entry
from transforms.cohorts.identity import is_keyed
from transforms.errors import DataError
from transforms.labels import BASELINE, FOLLOW_UP

OVERLAP_RULE = (
    "A subject who fits several classes counts only in the smallest of them, "
    "with their earliest recording that fits it."
)
_VISIT_ORDER = {BASELINE: 0, "": 1, FOLLOW_UP: 2}


@dataclass(frozen=True)
class Population:
    #: Class -> one entry per subject, sorted by subject.
    members: dict[str, list[Entry]]
    #: Subject -> the classes they fit; the first is the one they count in.
    overlaps: dict[str, list[str]]
    #: One entry for each subject who fits no class.
    unclassified: list[Entry]

    def require(self, wanted: Mapping[str, int]) -> None:
        """Raise unless each class has as many subjects as wanted."""
        have = {name: len(self.members.get(name, ())) for name in wanted}
        short = [
            f"class {name} is short by {count - have[name]}: {count} subjects needed, {have[name]} available"
            for name, count in wanted.items()
            if count > have[name]
        ]
        if short:
            raise DataError("; ".join(short))


def in_time_order(entries: Iterable[Entry]) -> list[Entry]:
    """By subject, then earliest first. Database ids and row order play no part."""
    entries = list(entries)
    names = sorting_names(entries)
    return sorted(
        entries,
        key=lambda e: (
            names.get(e.subject, e.subject),
            _VISIT_ORDER[e.visit],
            e.sequence or 0,
            e.name,
            e.fingerprint,
        ),
    )


def sorting_names(entries: Iterable[Entry]) -> dict[str, str]:
    """For each subject whose pseudonym depends on the study's key, a name to sort by that does not.

    It is made from their first recording, so the same files give the same draws in any study or notebook.
    """
    names: dict[str, str] = {}
    for entry in entries:
        if entry.subject.startswith("P-") and is_keyed(entry.subject):
            name = f"P-{entry.name}\t{entry.fingerprint}"
            names[entry.subject] = min(name, names.get(entry.subject, name))
    return names


def classify(entries: Iterable[Entry], classes: Mapping[str, Rule]) -> Population:
    """Apply OVERLAP_RULE. Classes of equal size rank by name. The result is shared, so only read it."""
    return _classify(tuple(entries), tuple(classes.items()))


# Checking a spec, running it and offering templates all ask about the same pool.
@lru_cache(maxsize=4)
def _classify(entries: tuple[Entry, ...], rules: tuple[tuple[str, Rule], ...]) -> Population:
    classes = dict(rules)
    ordered = in_time_order(entries)
    fitting = {
        codes: [name for name, rule in classes.items() if rule.matches(codes)]
        for codes in {entry.codes for entry in ordered}
    }
    earliest: dict[str, Entry] = {}
    fits: dict[str, dict[str, Entry]] = {}
    for entry in ordered:
        earliest.setdefault(entry.subject, entry)
        names = fitting[entry.codes]
        for name in [entry.drawn_as] if entry.drawn_as in names else names:
            fits.setdefault(entry.subject, {}).setdefault(name, entry)

    sizes = Counter(name for found in fits.values() for name in found)
    members: dict[str, list[Entry]] = {name: [] for name in classes}
    overlaps = {}
    for subject, found in fits.items():
        names = list(found)
        if len(names) > 1:
            names.sort(key=lambda name: (sizes[name], name))
            overlaps[subject] = names
        members[names[0]].append(found[names[0]])
    return Population(
        members, overlaps, [entry for subject, entry in earliest.items() if subject not in fits]
    )
