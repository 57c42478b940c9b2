"""A simulated study in which every template has been run."""

from collections.abc import Callable

from django.conf import settings

from studyhub.cohorts.services import create_training_set
from studyhub.common.errors import Refused
from studyhub.experiments.inputs import current_cohort
from studyhub.experiments.services import start
from studyhub.imports.simulating import start_simulation
from studyhub.jobs.models import Job
from studyhub.jobs.pool import Pool
from studyhub.jobs.waiting import wait
from studyhub.studies import audit
from studyhub.studies.models import Study
from studyhub.studies.services import create_study
from transforms.protocols.cross_validation import FoldSpec
from transforms.protocols.templates import list_templates

SLUG = "demo"
_READY = "prepared"
_SUBJECTS = 64
#: Further subjects, who also get a second device with torso limb electrodes, and an ischaemic recording.
_WITH_MORE_RECORDINGS = 48
_MAPS = 40
#: Fewer than the templates have, so that the demo is ready within a minute.
_FOLDS = 3
_TRAINING_SETS = {
    "Balanced": {"normal": 15, "LVH": 15, "RBBB": 15, "MI": 15},
    "Mostly normal": {"normal": 24, "LVH": 3, "RBBB": 3},
}


def demo_study(tell: Callable[[str], None]) -> Study:
    """The finished study if there is one. A build that was interrupted goes on where it stopped."""
    study = Study.objects.filter(slug=SLUG).first() or create_study(
        None, "Demo (simulated)", SLUG, "Simulated subjects in four classes. No recording here is a person's."
    )
    if study.events.filter(verb=_READY).exists():
        return study
    if study.recordings.filter(simulated=False).exists():
        raise Refused(
            f"The study {SLUG} holds real recordings; set STUDYHUB_HOME to another folder for the demo."
        )

    pool = Pool()
    try:
        # This process works too.
        for _ in range(0 if settings.REDIS_URL else settings.WORKERS - 1):
            pool.add()
        tell("Simulating subjects and finding their beats")
        _fill(study)
        _run_templates(study, tell)
    finally:
        pool.stop()
    audit.record(study, None, _READY, study)
    return study


def _fill(study: Study) -> None:
    wait(
        start_simulation(study, None, _WITH_MORE_RECORDINGS, seed=1, paired=True, follow_up=True, frank=True),
        1,
    )
    wait(start_simulation(study, None, _SUBJECTS, seed=2, frank=True), 1)
    wait(start_simulation(study, None, _MAPS, seed=3, maps=True), 1)
    for name, counts in _TRAINING_SETS.items():
        if not study.training_sets.filter(name=name).exists():
            create_training_set(study, None, name, counts=counts)


def _run_templates(study: Study, tell: Callable[[str], None]) -> None:
    cohort, jobs = current_cohort(study), []
    # Lists show the newest first, and the first template is the one to see first.
    for template in reversed(list_templates()):
        spec = template.spec_for(cohort)
        if isinstance(spec, FoldSpec):
            spec = spec.changed(folds=_FOLDS, subjects_per_fold=None)
        begun = study.experiments.filter(name=spec.name, job__state__in=[*Job.ACTIVE, Job.State.DONE]).first()
        jobs.append((begun or start(study, None, spec)).job)
    for job in jobs:
        tell(f"Running: {job.title}")
        wait(job, workers=1)
