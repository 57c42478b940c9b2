"""Who could be in a training set, and drawing one."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from django.db import IntegrityError, transaction

from studyhub.cohorts.census import Filters
from studyhub.cohorts.mixes import apportion
from studyhub.cohorts.models import TrainingSet
from studyhub.cohorts.snapshots import current_snapshot, entries_of, frozen_fields, keep_snapshot
from studyhub.cohorts.source import StoredSource
from studyhub.common.cache import SmallCache
from studyhub.common.errors import Refused
from studyhub.recordings.models import Snapshot
from studyhub.recordings.models.classes import rules_of
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort
from transforms.evaluation.selection import Selection, draw_training_set, select
from transforms.evaluation.spec import Spec

MAX_SUBJECTS = 10_000_000
MAX_SEED = 2**31 - 1


@dataclass(frozen=True)
class Candidates:
    snapshot: Snapshot
    rules: dict[str, Rule]
    selection: Selection

    @property
    def available(self) -> dict[str, int]:
        return {name: len(self.selection.population.members[name]) for name in self.rules}


_selections: SmallCache[Selection] = SmallCache(4)


def required_rules(study: Study) -> dict[str, Rule]:
    if not (rules := rules_of(study)):
        raise Refused("This study has no diagnostic classes yet; define some first.")
    return rules


def candidates(study: Study, filters: Filters) -> Candidates:
    """The subjects who pass the filters, by class."""
    snapshot, rules = current_snapshot(study), required_rules(study)
    spec = Spec().changed(sex=filters.sex, min_age=filters.min_age, max_age=filters.max_age)

    def choose() -> Selection:
        return select(spec, Cohort(entries_of(snapshot), StoredSource(study), rules), {}, filters.layout)

    return Candidates(snapshot, rules, _selections.get((snapshot.checksum, *rules.items(), filters), choose))


def wanted_counts(
    classes: Collection[str],
    counts: Mapping[str, int] | None = None,
    shares: Mapping[str, float] | None = None,
    total: int | None = None,
) -> dict[str, int]:
    """Subjects per class, from counts or from shares of a total."""
    given = counts or shares or {}
    if (counts and shares) or bool(shares) != (total is not None):
        raise Refused("Give either counts, or shares and a total.")
    if unknown := [name for name in given if name not in classes]:
        raise Refused(f"There is no class {unknown[0]}; this study has {', '.join(classes)}.")
    if not all(0 <= value <= MAX_SUBJECTS for value in [*given.values(), total or 0]):
        raise Refused(f"Counts, shares and the total must be from 0 to {MAX_SUBJECTS:,}.")
    ordered = {name: given.get(name, 0) for name in classes}
    return apportion(ordered, total) if total is not None else {name: int(n) for name, n in ordered.items()}


def create_training_set(
    study: Study,
    user: Any,
    name: str,
    *,
    counts: Mapping[str, int] | None = None,
    shares: Mapping[str, float] | None = None,
    total: int | None = None,
    filters: Filters | None = None,
    seed: int = 1,
) -> TrainingSet:
    filters = filters or Filters()
    found = candidates(study, filters)
    wanted = wanted_counts(found.rules, counts, shares, total)
    if not any(wanted.values()):
        raise Refused("A training set needs at least one subject.")
    population = found.selection.population
    drawn = draw_training_set(population, wanted, seed)
    members = [entry for entries in drawn.values() for entry in entries]
    name = name.strip() or _free_name(study, ", ".join(f"{n} {label}" for label, n in wanted.items() if n))
    try:
        with transaction.atomic():
            snapshot = keep_snapshot(found.snapshot)
            training_set = study.training_sets.create(
                name=name,
                snapshot=snapshot,
                seed=seed,
                filters={key: value for key, value in asdict(filters).items() if value is not None},
                counts=list(map(list, wanted.items())),
                members={label: [entry.key for entry in entries] for label, entries in drawn.items()},
                notes=found.selection.notes,
                study_classes={label: rule.model_dump(mode="json") for label, rule in found.rules.items()},
                used=TrainingSet.pack_ids(entry.key for entry in members),
                simulated=any(entry.simulated for entry in members),
                **frozen_fields(snapshot, user),
            )
            audit.record(study, user, "built", training_set, training_set.mix)
    except IntegrityError:
        raise Refused(f"There is already a training set called {name}; choose another name.") from None
    return training_set


def members_csv(training_set: TrainingSet, user: Any) -> bytes:
    from transforms.spreadsheet import to_csv

    audit.record(training_set.study, user, "exported", training_set, "members as CSV")
    rows = [
        [
            e.subject,
            e.name,
            e.drawn_as,
            e.sex,
            e.age,
            ";".join(sorted(e.codes)),
            "yes" if e.simulated else "no",
        ]
        for e in training_set.entries()
    ]
    return to_csv(["subject", "record", "class", "sex", "age", "diagnoses", "simulated"], rows)


def _free_name(study: Study, stem: str) -> str:
    stem = stem[:190]
    taken = set(study.training_sets.filter(name__startswith=stem).values_list("name", flat=True))
    names = [stem, *(f"{stem} ({number})" for number in range(2, len(taken) + 2))]
    return next(name for name in names if name not in taken)
