"""What an app writes to have something run in the background."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, ClassVar, NoReturn, Protocol, TypeVar

from django.utils.module_loading import autodiscover_modules

from studyhub.common.errors import Refused
from studyhub.jobs.models import Job, Lane
from studyhub.studies.access import Action
from studyhub.studies.models import Study

T = TypeVar("T")

_TASKS: dict[str, type["Task"]] = {}


class Run(Protocol):
    """What a task sees of the step that it is running. ``jobs.run.StepRun`` explains each method."""

    job: Job
    study: Study
    user: Any
    params: Any

    def remember(self, key: Hashable, make: Callable[[], T]) -> T: ...

    def transaction(self) -> AbstractContextManager[Job]: ...

    def log(self, text: str) -> None: ...

    def restart(self, params: dict[str, Any], cause: str) -> NoReturn: ...

    def progress(self, fraction: float, message: str = "") -> None: ...


class Task:
    """A plan, parts that any worker can take in any order, and a finish.

    A step may be started more than once. To write exactly once it returns a function in place of its value:
    that is called in the transaction that marks the step done, and returns the value.
    """

    #: Stored with each job, so it never changes.
    kind: ClassVar[str] = ""
    #: The lane for the plan and the finish, and for the work if it has one part. Several parts go to BULK.
    lane: ClassVar[Lane] = Lane.QUICK
    #: What a member must be allowed to do in order to cancel.
    action: ClassVar[Action] = Action.ANALYSE

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _TASKS[cls.kind] = cls

    def plan(self, run: Run) -> Sequence[Any] | Callable[[], Sequence[Any]]:
        """One JSON value for each part."""
        return [None]

    def work(self, run: Run, part: Any) -> bytes | Callable[[], bytes | None] | None:
        raise Refused(f"This version of StudyHub cannot run jobs of the kind '{run.job.kind}'.")

    def finish(self, run: Run, results: Iterator[bytes]) -> Any:
        """From the parts' results, in the plan's order, to the JSON value kept in ``job.result``."""
        return None

    def ended(self, job: Job) -> None:
        """Called once, in the transaction that ends the job in whichever state."""

    def link(self, job: Job) -> str | None:
        """The page that shows what a finished job made."""
        return None


def task_of(kind: str) -> Task:
    if kind not in _TASKS:
        autodiscover_modules("tasks")
    return _TASKS.get(kind, Task)()


def link_of(job: Job) -> str | None:
    """The page that shows the outcome of a job, once the job is done."""
    return task_of(job.kind).link(job) if job.state == Job.State.DONE else None
