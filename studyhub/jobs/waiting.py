"""Sees a job through to its end, for commands and tests."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from django import db
from django.conf import settings

from studyhub.common.errors import Refused
from studyhub.jobs import services
from studyhub.jobs.models import Job
from studyhub.jobs.pool import Pool
from studyhub.jobs.worker import DATABASE_TROUBLE, Worker
from transforms.errors import TransformsError

POLL_S = 0.1
#: A helper process takes a few seconds to start, so shorter jobs are faster without.
WORTH_HELP_S = 6.0


class JobFailed(TransformsError):
    """The job ended without a result."""


def wait(job: Job, workers: int | None = None) -> Job:
    """Return the job when it is done, or raise JobFailed. Ctrl-C or SIGTERM cancels it.

    With REDIS_URL, Celery does the work. Otherwise this process does, with up to ``workers - 1`` more.
    """
    with ExitStack() as stack:
        # In this order, so that the helpers have stopped when the job's files are cleared away.
        stack.enter_context(_cancelled_on_interrupt(job))
        pool = Pool()
        stack.callback(pool.stop)
        if sys.stderr.isatty():
            stack.enter_context(_progress_bar(job))
        _see_through(job, pool, 0 if db.connection.in_atomic_block else (workers or settings.WORKERS) - 1)
    job.refresh_from_db()
    if job.state == Job.State.DONE:
        return job
    raise JobFailed(job.error if job.state == Job.State.FAILED else f"{job} {job.state}. {job.error}")


@contextmanager
def _cancelled_on_interrupt(job: Job) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if not db.connection.in_atomic_block:
            # The interrupt may have come in the middle of a query.
            db.connection.close()
        with suppress(Refused):
            services.cancel(job, None)
        raise


def _see_through(job: Job, pool: Pool, helpers: int) -> None:
    worker = None if settings.REDIS_URL else Worker(job_id=job.pk)
    row = Job.objects.filter(pk=job.pk, state__in=Job.ACTIVE).values_list("parts", "parts_done")
    planned = time.monotonic()
    while True:
        if not (worker and worker.run_next()):
            time.sleep(POLL_S)
        try:
            if (counts := row.first()) is None:
                return
            parts, done = counts
            if pool.workers:
                pool.tend()
            elif not done:
                planned = time.monotonic()
            elif worker and (time.monotonic() - planned) / done * (parts - done) > WORTH_HELP_S:
                for _ in range(min(helpers, parts - done - 1)):
                    pool.add("--job", str(job.pk))
        except DATABASE_TROUBLE:
            db.connection.close()


@contextmanager
def _progress_bar(job: Job) -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    done = threading.Event()

    def follow(bar: Progress) -> None:
        line = bar.add_task(job.title, total=1)
        row = Job.objects.filter(pk=job.pk).values_list("state", "progress", "message")
        while not done.wait(2 * POLL_S):
            try:
                for state, progress, message in row.all():
                    note = "waiting for a worker" if state == Job.State.QUEUED else message
                    bar.update(line, completed=progress, description=f"{job}: {note}" if note else job.title)
            except db.Error:
                db.connection.close()
        db.connection.close()

    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        threading.Thread(target=follow, args=(bar,), daemon=True).start()
        try:
            yield
        finally:
            done.set()
