"""A training set in memory, chosen as the platform chooses a saved one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral

from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.subjects import UNCLASSIFIED, SubjectTable
from transforms.errors import DataError, SpecError
from transforms.evaluation.selection import Selection, classes_of, draw_training_set, select
from transforms.evaluation.spec import Spec
from transforms.protocols.registry import protocol_type
from transforms.wording import listed

#: Subjects per class, or the names of subjects or recordings.
TrainingSet = Mapping[str, int] | Iterable[str]


def with_training_set(cohort: Cohort, spec: Spec, wanted: TrainingSet, key: str) -> Cohort:
    """The cohort that the spec's protocol gets for a training set. Errors call the argument ``key``."""
    if isinstance(wanted, str):
        raise SpecError(
            f"{key}: {wanted!r:.60} is a name, and only a study on the platform has saved sets. Give "
            'subjects per class, such as {"normal": 24}, or a list of subjects or recordings'
        )
    members = (
        _drawn(cohort, spec, wanted, key)
        if isinstance(wanted, Mapping)
        else _named(cohort, spec, wanted, key)
    )
    if not members:
        raise SpecError(f"{key}: a training set needs at least one subject")
    if not protocol_type(spec.protocol).looks_beyond_training_set:
        return replace(cohort, entries=members)
    subjects = {entry.subject for entry in members}
    return replace(cohort, entries=[*members, *(x for x in cohort.entries if x.subject not in subjects)])


def _candidates(cohort: Cohort, spec: Spec) -> Selection:
    plain = spec.model_copy(update={"training_set": None})
    return select(plain, cohort, {}, getattr(spec, "basis_layout", None))


def _drawn(cohort: Cohort, spec: Spec, mix: Mapping[str, int], key: str) -> list[Entry]:
    classes = classes_of(spec, cohort)
    for name, count in mix.items():
        if name not in classes:
            known = f"the classes are {listed(classes)}" if classes else "give the cohort its classes first"
            raise SpecError(f"{key}: there is no class {name}; {known}")
        if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
            raise SpecError(f"{key}: {name} needs a whole number of subjects, not {count!r:.60}")
    drawn = draw_training_set(_candidates(cohort, spec).population, mix, spec.seed)
    return [entry._replace(drawn_as=name) for name, entries in drawn.items() for entry in entries]


def _named(cohort: Cohort, spec: Spec, names: Iterable[str], key: str) -> list[Entry]:
    wanted = set(map(str, names))
    entries = [entry for entry in cohort.entries if entry.subject in wanted or entry.name in wanted]
    if unknown := wanted - {name for entry in entries for name in (entry.subject, entry.name)}:
        raise DataError(
            f"{key}: the cohort has no subject or recording named {listed(sorted(unknown), 5, 'or')}"
        )
    if not entries:
        return []
    return as_members(
        SubjectTable.of(_candidates(replace(cohort, entries=entries), spec).population, cohort.source)
    )


def as_members(subject_table: SubjectTable) -> list[Entry]:
    """The table's entries, marked as the members of a training set."""
    pairs = zip(subject_table.entries, subject_table.classes, strict=True)
    return [entry._replace(drawn_as=name or UNCLASSIFIED) for entry, name in pairs]
