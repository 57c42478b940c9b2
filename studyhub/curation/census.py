"""How many subjects the diagnostic classes hold, and which they share."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

from studyhub.cohorts.snapshots import current_snapshot, entries_of, revision_key
from studyhub.common.cache import SmallCache
from studyhub.studies.models import Study
from transforms.cohorts.classes import Rule
from transforms.cohorts.population import Population, classify

_populations: SmallCache[Population] = SmallCache(8)
_codes: SmallCache[list[tuple[str, int]]] = SmallCache(8)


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


_counts: SmallCache[list[ClassCount]] = SmallCache(64)


def population_of(study: Study, rules: Mapping[str, Rule]) -> Population:
    key = revision_key(study), tuple(rules.items())
    return _populations.get(key, lambda: classify(entries_of(current_snapshot(study)), rules))


def count_classes(study: Study, rules: Mapping[str, Rule]) -> list[ClassCount]:
    key = revision_key(study), tuple(rules.items())
    return _counts.get(key, lambda: _count(population_of(study, rules), rules))


def _count(population: Population, rules: Mapping[str, Rule]) -> list[ClassCount]:
    both = Counter(pair for names in population.overlaps.values() for pair in permutations(names, 2))
    elsewhere = Counter(name for names in population.overlaps.values() for name in names[1:])
    return [
        ClassCount(
            name,
            rule,
            fitting=len(population.members[name]) + elsewhere[name],
            counted=len(population.members[name]),
            shared={other: both[name, other] for other in rules if both[name, other]},
        )
        for name, rule in rules.items()
    ]


def codes_of(study: Study) -> list[tuple[str, int]]:
    """Each code on an accepted recording and the subjects who have it, commonest first."""

    def count() -> list[tuple[str, int]]:
        having = {
            (code, entry.subject) for entry in entries_of(current_snapshot(study)) for code in entry.codes
        }
        return sorted(Counter(code for code, _ in having).items(), key=lambda item: (-item[1], item[0]))

    return _codes.get(revision_key(study), count)


def unknown_codes(study: Study, rule: Rule) -> list[str]:
    """The rule's codes that no accepted recording has: often typing errors."""
    known = {code.casefold() for code, _ in codes_of(study)}
    named = dict.fromkeys((*rule.any, *rule.all, *rule.none, *rule.only))
    return [code for code in named if code.casefold() not in known]
