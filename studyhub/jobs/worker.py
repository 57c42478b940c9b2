"""Takes steps and runs them. Celery, the built-in workers and waiting commands all use it."""

import json
import logging
import time
from collections.abc import Hashable, Iterator
from typing import Any

from django import db

from studyhub.common.storage import is_disk_full, is_remote_failure
from studyhub.jobs import transitions
from studyhub.jobs.heartbeat import heartbeat
from studyhub.jobs.models import Job, Lane, Step
from studyhub.jobs.run import StepRun, Superseded
from studyhub.jobs.task import task_of
from transforms.errors import TransformsError

logger = logging.getLogger(__name__)

#: The database is away, locked or full, which may pass.
DATABASE_TROUBLE = (db.OperationalError, db.InterfaceError)
DISK_FULL = "The disk is full. Free some space and start the job again."
RECOVER_EVERY_S = 1.0


class Worker:
    def __init__(
        self, lane: Lane = Lane.BULK, job_id: int | None = None, expendable: bool = False, name: str = ""
    ) -> None:
        """It takes steps in ``lane`` and in quicker ones, of one job or of all."""
        self.steps = Step.objects.filter(lane__lte=lane)
        if job_id is not None:
            self.steps = self.steps.filter(job=job_id)
        self.lane = lane
        self.name = name or transitions.worker_name()
        self._expendable = expendable
        self._memory: dict[Hashable, dict[Hashable, Any]] = {}
        self._recovered = float("-inf")

    def run_next(self) -> bool:
        """Run one step. Returns False if none was waiting, or if the database cannot be reached."""
        try:
            if time.monotonic() - self._recovered > RECOVER_EVERY_S:
                transitions.recover(transitions.silent())
                self._recovered = time.monotonic()
            if step := transitions.claim(self.steps, self.name):
                self.run(step)
                return True
        except DATABASE_TROUBLE as error:
            if db.connection.in_atomic_block:
                raise
            logger.warning("The database cannot be used: %s", _first_line(error))
            db.connection.close()
            time.sleep(1)
        self._memory = {}
        return False

    def run(self, step: Step) -> None:
        try:
            with heartbeat(step, self._expendable):
                self._perform(step)
        except Superseded:
            logger.info(
                "Job %s: dropped %s, which was cancelled or given to another worker", step.job_id, step
            )
        except Exception as error:
            self._memory = {}
            self._report(step, error)

    def _report(self, step: Step, error: Exception) -> None:
        lost_connection = db.connection.connection is not None and not db.connection.is_usable()
        if lost_connection:
            db.connection.close()
        if isinstance(error, TransformsError):
            transitions.fail(step, Job.State.FAILED, str(error))
        elif is_disk_full(error):
            transitions.fail(step, Job.State.FAILED, DISK_FULL)
        elif isinstance(error, MemoryError):
            transitions.retry(step, "it ran out of memory")
        elif lost_connection or isinstance(error, DATABASE_TROUBLE):
            transitions.retry(step, f"the database said '{_first_line(error)}'")
        elif is_remote_failure(error):
            transitions.retry(step, f"the file store said '{_first_line(error)}'")
        else:
            logger.error("Job %s crashed in %s", step.job_id, step, exc_info=error)
            transitions.fail(step, Job.State.CRASHED, f"{type(error).__name__}: {_first_line(error)}")

    def _perform(self, step: Step) -> None:
        job = Job.objects.select_related("study", "created_by").filter(pk=step.job_id).first()
        if job is None:
            raise Superseded
        # A job that was started again must not be given what was remembered from its earlier start.
        start = job.pk, job.started
        self._memory = {start: self._memory.get(start, {})}
        run = StepRun(job, step, self._memory[start])
        value: Any
        if step.phase == Step.Phase.PLAN:
            value = task_of(job.kind).plan(run)
        elif step.phase == Step.Phase.PART:
            value = task_of(job.kind).work(run, json.loads(step.part))
        else:
            value = task_of(job.kind).finish(run, _results(job))
        save(run, step, value)


def save(run: StepRun, step: Step, value: Any) -> None:
    with run.transaction() as job:
        transitions.complete(job, step, value() if callable(value) else value)


def _results(job: Job) -> Iterator[bytes]:
    """The results of a job's parts, fetched a few at a time because together they may be large."""
    parts = job.steps.filter(phase=Step.Phase.PART).order_by("position").values_list("result", flat=True)
    for start in range(0, job.parts, 16):
        stop = min(start + 16, job.parts)
        batch = list(parts.filter(position__gte=start, position__lt=stop))
        if len(batch) < stop - start:
            raise Superseded
        yield from map(bytes, batch)


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0][:500]
