from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from studyhub.experiments.models import Experiment
from studyhub.jobs.models import Job
from studyhub.jobs.task import Task
from transforms.packing import pack, unpack

if TYPE_CHECKING:
    from studyhub.jobs.task import Run
    from transforms.evaluation.protocol import Protocol


class RunExperiment(Task):
    kind = "experiment"

    def plan(self, run: "Run") -> list[int]:
        protocol = _protocol(run)
        run.log(f"{protocol.title}, on a pool of {len(protocol.cohort.entries):,} recordings.")
        return list(range(protocol.count_parts()))

    def work(self, run: "Run", part: int) -> bytes:
        return pack(_protocol(run).run_part(part, run.progress))

    def finish(self, run: "Run", results: Iterator[bytes]) -> Callable[[], dict[str, int]]:
        from studyhub.experiments.storing import prepare_to_store

        protocol = _protocol(run)
        result = protocol.finish([unpack(packed) for packed in results])
        run.log(result.report.headline)
        return prepare_to_store(_experiment(run), protocol.cohort, result)

    def link(self, job: Job) -> str:
        return job.experiment.get_absolute_url()


def _experiment(run: "Run") -> Experiment:
    rows = Experiment.objects.select_related("study", "snapshot", "created_by")
    return run.remember("experiment", lambda: rows.get(job=run.job))


def _protocol(run: "Run") -> "Protocol[Any]":
    from studyhub.experiments.inputs import protocol_of

    return run.remember("protocol", lambda: protocol_of(_experiment(run)))
