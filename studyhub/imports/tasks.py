"""Background jobs. The science is imported by the steps, so that pages and commands start without it."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from django.urls import reverse

from studyhub.jobs.models import Job
from studyhub.jobs.run import Run
from studyhub.jobs.task import Lane, Task
from studyhub.recordings.models import Import
from studyhub.studies.access import Action


def _batch(job: Job) -> Import:
    return job.study.imports.defer("notes").get(pk=job.params["import"])


class ImportFiles(Task):
    kind = "import"
    lane = Lane.BULK
    action = Action.CURATE

    def plan(self, run: Run) -> Callable[[], list[list[int]]]:
        from studyhub.recordings.importing import work

        return work.plan(run, _batch(run.job))

    def work(self, run: Run, part: list[int]) -> Callable[[], None]:
        from studyhub.recordings.importing import work

        return work.work(run, _batch(run.job), part)

    def finish(self, run: Run, results: Iterator[bytes]) -> dict[str, int]:
        from studyhub.recordings.importing.report import counts_of, sentence

        counts = counts_of(_batch(run.job))
        run.log(sentence(counts))
        return counts

    def ended(self, job: Job) -> None:
        from studyhub.recordings.importing import work

        work.ended(_batch(job), job.created_by)

    def link(self, job: Job) -> str:
        return reverse("recordings:import-report", args=[job.study.slug, job.params["import"]])


class Simulate(Task):
    kind = "simulate"
    lane = Lane.BULK
    action = Action.CURATE

    def plan(self, run: Run) -> list[list[int]]:
        from studyhub.recordings.simulating import groups

        return groups(run.params["subjects"])

    def work(self, run: Run, part: list[int]) -> Callable[[], bytes]:
        from studyhub.recordings import simulating

        keep = simulating.simulate_group(run.study, part, run.params["options"], run.progress)
        return lambda: json.dumps(keep()).encode()

    def finish(self, run: Run, results: Iterator[bytes]) -> Callable[[], dict[str, int]]:
        from studyhub.recordings import simulating

        counts: Counter[str] = Counter()
        for result in results:
            counts.update(json.loads(result))
        return lambda: simulating.conclude(run.study, run.user, run.params["options"], counts)

    def link(self, job: Job) -> str:
        return reverse("recordings:list", args=[job.study.slug])


class Recompute(Task):
    kind = "recompute"
    lane = Lane.BULK
    action = Action.MANAGE

    def plan(self, run: Run) -> list[list[int]]:
        from studyhub.recordings import recomputing

        return recomputing.plan(run)

    def work(self, run: Run, part: list[int]) -> Callable[[], None]:
        from studyhub.recordings import recomputing

        return recomputing.work(run, part)

    def finish(self, run: Run, results: Iterator[bytes]) -> Any:
        from studyhub.recordings import recomputing

        return recomputing.finish(run)

    def link(self, job: Job) -> str:
        return reverse("recordings:list", args=[job.study.slug])
