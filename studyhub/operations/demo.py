"""A simulated study in which every template has been run.

The main result is made first, from just enough subjects to be quick. The rest can be built while the site
is already being served.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings

from studyhub.cohorts.services import create_training_set
from studyhub.common.errors import Refused
from studyhub.experiments import organising
from studyhub.experiments.inputs import current_cohort
from studyhub.experiments.models import Experiment
from studyhub.experiments.services import start
from studyhub.imports.simulating import Simulate, start_simulation
from studyhub.jobs.models import Job
from studyhub.jobs.pool import Pool
from studyhub.jobs.waiting import wait
from studyhub.studies import audit
from studyhub.studies.models import Study
from studyhub.studies.services import create_study
from transforms.errors import TransformsError
from transforms.evaluation.spec import Spec
from transforms.protocols.cross_validation import FoldSpec
from transforms.protocols.templates import list_templates

Tell = Callable[[str], None]

SLUG = "demo"
_READY = "prepared"
_FIRST_LOOK = ", first look"
#: The subjects of the first result: only the classes that it compares, in short recordings.
_FIRST_SUBJECTS: dict[str, Any] = {
    "subjects": 180,
    "seed": 4,
    "seconds": 5,
    "classes": ["normal", "LVH", "RBBB"],
}
_LATER_SUBJECTS: list[dict[str, Any]] = [
    {"subjects": 48, "seed": 1, "paired": True, "follow_up": True, "frank": True},
    {"subjects": 64, "seed": 2, "frank": True},
    {"subjects": 40, "seed": 3, "maps": True},
]
#: Fewer than the templates have, to save time.
_FOLDS = 3
_TRAINING_SETS = {
    "Balanced": {"normal": 15, "LVH": 15, "RBBB": 15, "MI": 15},
    "Mostly normal": {"normal": 24, "LVH": 3, "RBBB": 3},
}
_UNDER_WAY_OR_DONE = [*Job.ACTIVE, Job.State.DONE]


class Demo:
    """Builds the study. Work that an earlier run has begun or finished is not started again."""

    def __init__(self, tell: Tell) -> None:
        self.tell = tell
        self.study = Study.objects.filter(slug=SLUG).first() or create_study(
            None,
            "Demo (simulated)",
            SLUG,
            "Simulated subjects in four classes. No recording here comes from a person.",
        )
        self.was_complete = self.study.events.filter(verb=_READY).exists()
        if not self.was_complete and self.study.recordings.filter(simulated=False).exists():
            raise Refused(
                f"The study {SLUG} holds real recordings; set STUDYHUB_HOME to another folder for the demo."
            )
        #: Each stage queues jobs, which must end before the next stage starts.
        self._stages = [] if self.was_complete else [self._simulate_more, self._run_templates, self._conclude]
        self._jobs: list[Job] = []
        self._whole = True

    def main_result(self) -> Experiment | None:
        """The first template's result, made now if need be. None if it was removed from a finished demo."""
        template = list_templates()[0]
        names = (template.spec.name, template.spec.name + _FIRST_LOOK)
        finished = self.study.experiments.filter(name__in=names, job__state=Job.State.DONE).first()
        if finished or self.was_complete:
            return finished
        self.tell("Simulating subjects for the first result")
        with _helpers():
            wait(self._simulation(_FIRST_SUBJECTS), workers=1)
        self.study.refresh_from_db()
        experiment = self._experiment(template.spec_for(current_cohort(self.study)).changed(name=names[1]))
        wait(experiment.job, workers=1)
        return experiment

    def advance(self) -> list[Job]:
        """Queue what can start now, without waiting. Returns the jobs that have not ended yet."""
        while not (active := list(self.study.jobs.filter(pk__in=self._ids(), state__in=Job.ACTIVE))):
            if not self._stages:
                break
            self.study.refresh_from_db()
            self._jobs += self._stages[0]()
            del self._stages[0]
        return active

    def finish(self) -> None:
        """Build the rest in this process, and return when it is complete."""
        if not self._stages:
            return
        with _helpers():
            while active := self.advance():
                for job in sorted(active, key=lambda job: job.pk):
                    self.tell(f"Running: {job.title}")
                    wait(job, workers=1)

    def _ids(self) -> list[int]:
        return [job.pk for job in self._jobs]

    def _simulate_more(self) -> list[Job]:
        return [self._simulation(options) for options in _LATER_SUBJECTS]

    def _run_templates(self) -> list[Job]:
        for name, counts in _TRAINING_SETS.items():
            if not self.study.training_sets.filter(name=name).exists():
                with self._skipped_if_refused(name):
                    create_training_set(self.study, None, name, counts=counts)
        cohort, jobs = current_cohort(self.study), []
        # Lists show the newest first, and the first template is the one to see first.
        for template in reversed(list_templates()):
            with self._skipped_if_refused(template.title):
                spec = template.spec_for(cohort)
                if isinstance(spec, FoldSpec):
                    spec = spec.changed(folds=_FOLDS, subjects_per_fold=None)
                jobs.append(self._experiment(spec).job)
        return jobs

    def _conclude(self) -> list[Job]:
        if (
            not self._whole
            or self.study.jobs.filter(pk__in=self._ids()).exclude(state=Job.State.DONE).exists()
        ):
            self.tell("Part of the demo was not built. Run 'studyhub demo' again to complete it.")
            return []
        # The same template has now been run on all the subjects.
        for first in self.study.experiments.filter(name=list_templates()[0].spec.name + _FIRST_LOOK):
            organising.update(first, None, archived=True)
        audit.record(self.study, None, _READY, self.study)
        self.tell("Every experiment of the demo has finished.")
        return []

    def _simulation(self, options: dict[str, Any]) -> Job:
        begun = self.study.jobs.filter(
            kind=Simulate.kind, params__options__seed=options["seed"], state__in=_UNDER_WAY_OR_DONE
        )
        return begun.first() or start_simulation(self.study, None, **options)

    def _experiment(self, spec: Spec) -> Experiment:
        begun = self.study.experiments.filter(name=spec.name, job__state__in=_UNDER_WAY_OR_DONE)
        return begun.first() or start(self.study, None, spec)

    @contextmanager
    def _skipped_if_refused(self, name: str) -> Iterator[None]:
        """A visitor may have cancelled a job or deleted recordings, which must not stop the server."""
        try:
            yield
        except TransformsError as error:
            self._whole = False
            self.tell(f"Skipped {name}: {error}")


@contextmanager
def _helpers() -> Iterator[None]:
    """Worker processes on the other cores, while this process works too."""
    pool = Pool()
    try:
        for _ in range(0 if settings.REDIS_URL else settings.WORKERS - 1):
            pool.add()
        yield
    finally:
        pool.stop()
