"""The one Celery task: when woken, take steps from the database until there are none."""

import time
from functools import cache

from studyhub.celery import WORK, app
from studyhub.jobs.models import Lane
from studyhub.jobs.priority import give_way
from studyhub.jobs.wakeups import wake
from studyhub.jobs.worker import Worker

#: A worker returns to Celery this often, so that it notices a shutdown.
TURN_S = 5


@cache
def _worker(queue: str) -> Worker:
    give_way(lane := Lane[queue.upper()])
    return Worker(lane, expendable=True)


@app.task(name=WORK)
def work(queue: str) -> None:
    worker, end = _worker(queue), time.monotonic() + TURN_S
    while worker.run_next():
        if time.monotonic() > end:
            wake(worker.lane)
            return
