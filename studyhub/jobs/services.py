from typing import Any

from django.db import transaction

from studyhub.common.errors import Refused
from studyhub.common.text import storable
from studyhub.jobs import transitions
from studyhub.jobs.models import Job, Step
from studyhub.jobs.task import Task
from studyhub.studies import audit
from studyhub.studies.models import Study


@transaction.atomic
def submit(
    study: Study, user: Any, task: type[Task], title: str, params: dict[str, Any] | None = None
) -> Job:
    job = Job.objects.create(
        study=study, created_by=user, kind=task.kind, title=storable(title)[:300], params=params or {}
    )
    transitions.queue(job, Step.Phase.PLAN)
    return job


def cancel(job: Job, user: Any) -> None:
    """Cancel a job at once. Its workers may still be computing, but can write nothing more."""
    with transaction.atomic():
        locked = transitions.lock(job.pk)
        if locked is None:
            raise Refused(f"'{job}' has already ended.")
        who = user.get_username() if user else "the command line"
        transitions.end(locked, Job.State.CANCELLED, f"Stopped by {who}.")
        audit.record(job.study, user, "cancelled", job)
    job.refresh_from_db()
