"""Every change to the state of a job or step. Locks are taken in one order: job, step, anything else."""

import json
import logging
import os
import secrets
import socket
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from studyhub.common.text import storable
from studyhub.jobs.models import Job, Lane, Step
from studyhub.jobs.task import task_of
from studyhub.jobs.wakeups import wake

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
WORKER_LOST = "its worker died or stopped answering, perhaps from lack of memory"


def worker_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def lock(job_id: int) -> Job | None:
    """The job, if it is still active, locked until the transaction ends."""
    return Job.objects.select_for_update(no_key=True).filter(pk=job_id, state__in=Job.ACTIVE).first()


def queue(job: Job, phase: Step.Phase) -> None:
    Step.objects.create(job=job, phase=phase, lane=task_of(job.kind).lane)
    wake(task_of(job.kind).lane)


def claim(candidates: QuerySet[Step], worker: str) -> Step | None:
    """Take the most urgent queued step. Low positions go first, so a new job overtakes a long one."""
    waiting = candidates.filter(state=Step.State.QUEUED).order_by("lane", "position", "pk")
    while step := waiting.first():
        taken = {
            "state": Step.State.RUNNING,
            "token": secrets.token_hex(16),
            "worker": worker,
            "attempts": step.attempts + 1,
        }
        if waiting.filter(pk=step.pk, attempts=step.attempts).update(heartbeat=Now(), **taken):
            vars(step).update(taken)
            if step.phase == Step.Phase.PLAN:
                queued = Job.objects.filter(pk=step.job_id, state=Job.State.QUEUED)
                queued.update(state=Job.State.RUNNING, started=timezone.now())
            return step
    return None


def held(step: Step) -> QuerySet[Step]:
    """The step's row, for as long as this claim on it stands."""
    return Step.objects.filter(pk=step.pk, token=step.token, state=Step.State.RUNNING)


def complete(job: Job, step: Step, value: Any) -> None:
    """Store what a step returned, and queue the next steps. The caller must have locked ``job``."""
    if step.phase == Step.Phase.FINISH:
        job.result, job.progress = value, 1
        end(job, Job.State.DONE)
        return
    if step.phase == Step.Phase.PLAN:
        held(step).update(state=Step.State.DONE)
        _queue_parts(job, value)
    else:
        held(step).update(state=Step.State.DONE, result=value or b"", part="null")
        job.parts_done += 1
        job.progress = max(job.progress, job.parts_done / job.parts)
    job.save(update_fields=["parts", "parts_done", "progress"])
    if job.parts_done == job.parts:
        queue(job, Step.Phase.FINISH)


def _queue_parts(job: Job, parts: Sequence[Any]) -> None:
    job.parts = len(parts)
    lane = task_of(job.kind).lane if job.parts == 1 else Lane.BULK
    steps = (
        Step(job=job, phase=Step.Phase.PART, position=position, lane=lane, part=json.dumps(part))
        for position, part in enumerate(parts)
    )
    Step.objects.bulk_create(steps, batch_size=500)
    wake(lane, job.parts)


def end(job: Job, state: Job.State, error: str = "") -> None:
    """End the job, and delete its steps with their claims. The caller must have locked ``job``."""
    job.state, job.error, job.message, job.ended = state, storable(error), "", timezone.now()
    job.save(update_fields=["state", "error", "message", "ended", "result", "progress"])
    job.steps.all().delete()
    if state == Job.State.DONE:
        task_of(job.kind).ended(job)
    else:
        job.log(f"{state.label}: {error}")
        try:
            with transaction.atomic():
                task_of(job.kind).ended(job)
        except Exception:
            # A fault in the clean-up must not keep the job running for ever.
            logger.exception("Job %s could not be cleaned up", job.pk)
    logger.info("Job %s (%s) %s", job.pk, job.kind, f"{state}: {job.error}" if error else state)


def fail(step: Step, state: Job.State, error: str) -> None:
    with transaction.atomic():
        if (job := lock(step.job_id)) and held(step).exists():
            end(job, state, error)


def retry(step: Step, cause: str) -> None:
    """Queue the step again, or fail its job if that was the last attempt."""
    with transaction.atomic():
        job = lock(step.job_id)
        if not (job and held(step).exists()):
            return
        if step.attempts >= MAX_ATTEMPTS:
            end(job, Job.State.FAILED, f"Gave up on {step} after {step.attempts} attempts: {cause}.")
            return
        held(step).update(state=Step.State.QUEUED, token="", progress=0)
        job.log(f"Trying {step} again: {cause}.")
        logger.warning("Job %s: trying %s again, last on %s: %s", job.pk, step, step.worker, cause)
        wake(step.lane)


def restart(job: Job, cause: str) -> None:
    """Drop all that a job has done, and queue its plan again. ``job`` is locked."""
    job.steps.all().delete()
    job.state, job.started, job.message = Job.State.QUEUED, None, ""
    job.parts = job.parts_done = job.progress = 0
    job.save(update_fields=["state", "started", "message", "parts", "parts_done", "progress", "params"])
    job.log(f"Starting again: {cause}.")
    queue(job, Step.Phase.PLAN)


def hand_back(steps: QuerySet[Step]) -> None:
    """Queue steps whose workers were shut down on purpose, at no cost in attempts."""
    for step in steps.filter(state=Step.State.RUNNING):
        held(step).update(state=Step.State.QUEUED, token="", progress=0, attempts=step.attempts - 1)


def silent(leases: float = 1) -> QuerySet[Step]:
    limit = Now() - timedelta(seconds=leases * settings.JOB_LEASE_SECONDS)
    return Step.objects.filter(state=Step.State.RUNNING, heartbeat__lt=limit)


def recover(lost: QuerySet[Step]) -> None:
    for step in lost.filter(state=Step.State.RUNNING):
        with transaction.atomic():
            # The wait for the lock may have been long enough for the worker to show life.
            if lock(step.job_id) and lost.filter(pk=step.pk).exists():
                retry(step, WORKER_LOST)
