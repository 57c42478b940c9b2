"""The Celery runner. A message only wakes a worker, which then asks the database what is most urgent."""

import logging.config
from typing import Any

from celery import Celery, signals
from django.conf import settings

from studyhub import prepare_process

prepare_process()

WORK = "studyhub.work"
QUEUES = ("quick", "bulk")
#: The scheduler wakes each lane this often, which makes up for lost messages and dead workers.
ROUND_S = 5

app = Celery("studyhub", broker=settings.REDIS_URL or "memory://")
app.conf.update(
    task_queues={queue: {"exchange": queue, "routing_key": queue} for queue in QUEUES},
    imports=["studyhub.jobs.consumer"],
    task_default_queue="bulk",
    task_ignore_result=True,
    # Together these keep a busy worker from holding a message that an idle one could take.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_proc_alive_timeout=60,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_transport_options={"socket_connect_timeout": 5, "socket_keepalive": True},
    beat_schedule={
        queue: {
            "task": WORK,
            "schedule": ROUND_S,
            "args": [queue],
            "options": {"queue": queue, "expires": 6 * ROUND_S},
        }
        for queue in QUEUES
    },
    # The scheduler's health check looks at the age of its file.
    beat_sync_every=1,
)


@signals.setup_logging.connect
def _log_as_the_site_does(**kwargs: Any) -> None:
    logging.config.dictConfig(settings.LOGGING)


def send(queue: str, count: int) -> None:
    """Wake a worker. It fails at once when Redis is down, because a page may be waiting for it."""
    impatient = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}
    with app.connection_for_write(transport_options=impatient) as connection:
        producer = app.amqp.Producer(connection, auto_declare=False)
        for _ in range(count):
            app.send_task(WORK, [queue], queue=queue, producer=producer, retry=False, ignore_result=True)
