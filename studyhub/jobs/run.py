"""One step in progress: its transactions, log and progress reports."""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Sum
from django.db.models.functions import Greatest, Now

from studyhub.common.text import storable
from studyhub.jobs import transitions
from studyhub.jobs.models import Job, Step

T = TypeVar("T")

PROGRESS_EVERY_S = 0.4


class Superseded(BaseException):
    """Raised when the job has ended or another worker has the step. ``except Exception`` misses it."""


class StepRun:
    def __init__(self, job: Job, step: Step, memory: dict[Hashable, Any]) -> None:
        self.job = job
        self.study = job.study
        self.user = job.created_by
        self.params = job.params
        self._step = step
        self._memory = memory
        self._reported = time.monotonic()

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """The result of ``make()``, cached for as long as this worker stays with this job."""
        if key not in self._memory:
            self._memory[key] = make()
        return self._memory[key]

    @contextmanager
    def transaction(self) -> Iterator[Job]:
        """Commits only if this worker still holds the step, and nobody can take the step meanwhile."""
        with transaction.atomic():
            if connection.vendor == "postgresql":
                # A worker that stalls in here would otherwise keep its locks for ever.
                with connection.cursor() as cursor:
                    limit_ms = str(round(settings.JOB_LEASE_SECONDS * 1500))
                    cursor.execute(
                        "SELECT set_config('idle_in_transaction_session_timeout', %s, true)", [limit_ms]
                    )
            job = transitions.lock(self.job.pk)
            if not (job and transitions.held(self._step).update(heartbeat=Now())):
                raise Superseded
            yield job

    def log(self, text: str) -> None:
        with self.transaction() as job:
            job.log(text)

    def restart(self, params: dict[str, Any], cause: str) -> NoReturn:
        """End this step and all others, and start the job again from its plan with these parameters."""
        with self.transaction() as job:
            job.params = params
            transitions.restart(job, cause)
        raise Superseded

    def progress(self, fraction: float, message: str = "") -> None:
        """Report the fraction of this step that is done, and notice a cancel. It is cheap to call often."""
        if time.monotonic() - self._reported < PROGRESS_EVERY_S:
            return
        with self.transaction() as job:
            changes: dict[str, Any] = {"message": storable(message)[:300]}
            if self._step.phase == Step.Phase.PART:
                transitions.held(self._step).update(progress=min(max(float(fraction), 0), 1))
                begun = job.steps.filter(state=Step.State.RUNNING).aggregate(sum=Sum("progress"))["sum"]
                changes["progress"] = Greatest("progress", (job.parts_done + begun) / job.parts)
            Job.objects.filter(pk=job.pk).update(**changes)
        self._reported = time.monotonic()
