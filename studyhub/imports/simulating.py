"""Filling a study with simulated subjects."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.urls import reverse

from studyhub.common.errors import Refused
from studyhub.imports.report import sentence
from studyhub.imports.saving import count_outcomes, prepare, save
from studyhub.jobs.models import Job, Lane
from studyhub.jobs.services import submit
from studyhub.jobs.task import Run, Task
from studyhub.recordings.analyses import lock
from studyhub.studies import audit
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from transforms.layouts import BUILT_IN
from transforms.simulation import CLASSES, simulate_subject

MAX_SUBJECTS = 100_000
_GROUP = 16


class Simulate(Task):
    kind = "simulate"
    lane = Lane.BULK
    action = Action.CURATE

    def plan(self, run: Run) -> list[list[int]]:
        return groups(run.params["subjects"])

    def work(self, run: Run, part: list[int]) -> Callable[[], bytes]:
        keep = simulate_group(run.study, part, run.params["options"], run.progress)
        return lambda: json.dumps(keep()).encode()

    def finish(self, run: Run, results: Iterator[bytes]) -> Callable[[], dict[str, int]]:
        counts: Counter[str] = Counter()
        for result in results:
            counts.update(json.loads(result))
        return lambda: conclude(run.study, run.user, run.params["options"], counts)

    def link(self, job: Job) -> str:
        return reverse("recordings:list", args=[job.study.slug])


def simulate(study: Study, user: Any, subjects: int, seed: int = 0, **options: Any) -> dict[str, int]:
    """In this process. ``options`` are those of transforms.simulation.simulate_subject."""
    options["seed"] = seed
    counts: Counter[str] = Counter()
    for indices in groups(subjects):
        counts.update(simulate_group(study, indices, options)())
    return conclude(study, user, options, counts)


def start_simulation(study: Study, user: Any, subjects: int, seed: int = 0, **options: Any) -> Job:
    """The same as a job, whose parts any worker can take."""
    check_simulation(subjects, seed, **options)
    params = {"subjects": subjects, "options": options | {"seed": seed}}
    return submit(study, user, Simulate, f"Simulate {subjects:,} subjects", params)


def check_simulation(subjects: int, seed: int, **options: Any) -> None:
    groups(subjects)
    simulate_subject(0, seed, **options)


def groups(subjects: int) -> list[list[int]]:
    if not 1 <= subjects <= MAX_SUBJECTS:
        raise Refused(f"subjects: {subjects} is not allowed; give 1 to {MAX_SUBJECTS:,}")
    return [list(range(first, min(first + _GROUP, subjects))) for first in range(0, subjects, _GROUP)]


def simulate_group(
    study: Study,
    indices: Sequence[int],
    options: Mapping[str, Any],
    progress: Callable[[float], None] | None = None,
) -> Callable[[], dict[str, int]]:
    """Do the slow work, and return the function that saves it."""
    group = []
    for done, index in enumerate(indices, 1):
        for name, signal in simulate_subject(index, **options):
            group.append(prepare(study, name, signal, signal.labels, [BUILT_IN[signal.layout]]))
        if progress:
            progress(done / len(indices))

    def keep() -> dict[str, int]:
        save(study, group)
        return count_outcomes(group)

    return keep


@transaction.atomic
def conclude(
    study: Study, user: Any, options: Mapping[str, Any], counts: Mapping[str, int]
) -> dict[str, int]:
    add_simulator_classes(study)
    audit.record(study, user, "simulated", detail=f"Seed {options['seed']}: {sentence(counts)}")
    return dict(counts)


@transaction.atomic
def add_simulator_classes(study: Study) -> None:
    """A class that the study has under one of these names stays as it is."""
    lock(study)
    taken = {name.casefold() for name in study.classes.values_list("name", flat=True)}
    for name, rule in CLASSES.items():
        if name.casefold() not in taken:
            study.classes.create(name=name, rule=rule.model_dump(mode="json", exclude_defaults=True))
