"""Messages to Celery workers. One says only that a lane has work, so a lost or doubled one is harmless."""

import logging

from django.conf import settings
from django.db import transaction

from studyhub.jobs.models import Lane

logger = logging.getLogger(__name__)

#: More workers than this join in at the scheduler's next rounds.
MOST_AT_ONCE = 64


def wake(lane: int, workers: int = 1) -> None:
    """Sent when the current transaction commits. Built-in workers poll and need no message."""
    if settings.REDIS_URL:
        transaction.on_commit(lambda: _send(Lane(lane), min(workers, MOST_AT_ONCE)))


def _send(lane: Lane, count: int) -> None:
    from kombu.exceptions import OperationalError
    from redis import RedisError

    from studyhub.celery import send

    try:
        send(lane.name.lower(), count)
    except (OperationalError, RedisError, OSError) as error:
        logger.warning(
            "Redis cannot be reached (%s). The job is saved, and starts when Redis is back.", error
        )
