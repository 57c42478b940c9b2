from studyhub.jobs.models import Lane
from studyhub.jobs.task import Task
from studyhub.studies import audit
from studyhub.studies.access import Action


class Squares(Task):
    """Each part writes one audit event, so a part saved twice shows."""

    kind = "test-squares"

    def plan(self, run):
        return list(range(run.params["n"]))

    def work(self, run, part):
        def save():
            audit.record(run.study, run.user, "squared", detail=str(part))
            return str(part * part).encode()

        return save

    def finish(self, run, results):
        return [int(result) for result in results]

    def ended(self, job):
        audit.record(job.study, None, "ended", detail=job.state)

    def link(self, job):
        return f"/squares/{job.pk}/"


class BulkSquares(Squares):
    kind = "test-bulk-squares"
    lane = Lane.BULK
    action = Action.CURATE


class Scripted(Squares):
    """Its parts do what the test puts in ``script``."""

    kind = "test-scripted"
    script = None

    def work(self, run, part):
        return Scripted.script(run, part) or super().work(run, part)


def events(study, verb):
    return list(study.events.filter(verb=verb).order_by("pk").values_list("detail", flat=True))
