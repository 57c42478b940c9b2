"""Shows that a worker is alive while its step computes."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django import db
from django.conf import settings
from django.db.models.functions import Now

from studyhub.jobs import transitions
from studyhub.jobs.models import Step

logger = logging.getLogger(__name__)

BEATS_PER_LEASE = 6


@contextmanager
def heartbeat(step: Step, expendable: bool) -> Iterator[None]:
    """Keep the worker's claim on a step alive while the block runs.

    An ``expendable`` process is one that will be replaced. It exits if it goes on computing a step that it
    has lost.
    """
    done = threading.Event()
    # Inside a caller's transaction no other connection can see the step, nor take it.
    if not db.connection.in_atomic_block:
        threading.Thread(target=_beat, args=(step, done, expendable), daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _beat(step: Step, done: threading.Event, expendable: bool) -> None:
    beats_since_lost = 0
    while not done.wait(settings.JOB_LEASE_SECONDS / BEATS_PER_LEASE):
        try:
            if not transitions.held(step).update(heartbeat=Now()):
                beats_since_lost += 1
        except db.Error as error:
            logger.warning("No heartbeat for job %s: %s", step.job_id, error)
        finally:
            db.connection.close()
        if expendable and beats_since_lost > BEATS_PER_LEASE and not done.is_set():
            logger.warning("Restarting this worker, as %s of job %s is not wanted", step, step.job_id)
            os._exit(1)
