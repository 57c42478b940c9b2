from django import template

from studyhub.jobs.models import Job
from studyhub.jobs.task import task_of

register = template.Library()


@register.filter
def action_to_cancel(job: Job) -> str:
    """What a member must be allowed to do in order to cancel this job."""
    return task_of(job.kind).action.value
