from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from studyhub.common import files
from studyhub.experiments import left_out
from studyhub.experiments.models import Experiment
from studyhub.jobs.models import Job
from studyhub.jobs.task import Task
from transforms.errors import DataError
from transforms.methods.base import watching
from transforms.packing import pack, unpack

if TYPE_CHECKING:
    from studyhub.jobs.task import Run
    from transforms.evaluation.protocol import Protocol

#: The job's parameter that lists the keys of the entries whose signals cannot be read.
_UNREADABLE = "unreadable"


class RunExperiment(Task):
    kind = "experiment"

    def plan(self, run: "Run") -> list[int]:
        with _leaving_out(run):
            protocol = _protocol(run)
            if _notes(run):
                # The spec was checked against a pool that has shrunk since.
                protocol.check()
            run.log(f"{protocol.title}, choosing from {len(protocol.cohort.entries):,} recordings.")
            return list(range(protocol.count_parts()))

    def work(self, run: "Run", part: int) -> bytes:
        with _leaving_out(run), watching(run.progress):
            return pack(_protocol(run).run_part(part, run.progress))

    def finish(self, run: "Run", results: Iterator[bytes]) -> Callable[[], dict[str, int]]:
        from studyhub.experiments.storing import prepare_to_store

        with _leaving_out(run):
            protocol = _protocol(run)
            result = protocol.finish([unpack(packed) for packed in results])
        result.report.notes[:0] = _notes(run)
        run.log(result.report.headline)
        return prepare_to_store(_experiment(run), protocol.cohort, result)

    def link(self, job: Job) -> str:
        return job.experiment.get_absolute_url()


@contextmanager
def _leaving_out(run: "Run") -> Iterator[None]:
    """At an unreadable signal, start the job again without it. In other errors, say who was left out."""
    try:
        yield
    except files.Unreadable:
        found = left_out.unreadable_keys(_protocol(run).cohort.entries, run.progress)
        if not found:
            raise
        params = {_UNREADABLE: run.params.get(_UNREADABLE, []) + found}
        run.restart(params, "recordings whose stored signals cannot be read are left out")
    except DataError as error:
        if not (notes := _notes(run)):
            raise
        raise DataError(" ".join([f"{str(error).rstrip('.')}.", *notes])) from error


def _notes(run: "Run") -> list[str]:
    return [
        *left_out.erased_notes(_experiment(run)),
        *left_out.resized_notes(_experiment(run)),
        *left_out.unreadable_notes(run.params.get(_UNREADABLE, [])),
    ]


def _experiment(run: "Run") -> Experiment:
    rows = Experiment.objects.select_related("study", "created_by")
    return run.remember("experiment", lambda: rows.get(job=run.job))


def _protocol(run: "Run") -> "Protocol[Any]":
    from studyhub.experiments.inputs import protocol_of

    def make() -> "Protocol[Any]":
        protocol = protocol_of(_experiment(run))
        if not (unreadable := set(run.params.get(_UNREADABLE, ()))):
            return protocol
        entries = [entry for entry in protocol.cohort.entries if entry.key not in unreadable]
        return type(protocol)(protocol.spec, replace(protocol.cohort, entries=entries))

    return run.remember("protocol", make)
