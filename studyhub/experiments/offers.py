"""The ready-made experiments, and what a study lacks for each."""

from dataclasses import dataclass

from studyhub.cohorts.snapshots import revision_key
from studyhub.common.cache import SmallCache
from studyhub.experiments.inputs import current_cohort
from studyhub.studies.models import Study
from transforms.protocols.templates import Template, list_templates


@dataclass(frozen=True)
class Offer:
    template: Template
    #: Empty if the study can run it.
    lacks: str


_offers: SmallCache[list[Offer]] = SmallCache(8)


def offers(study: Study) -> list[Offer]:
    key = revision_key(study)
    cohort = current_cohort(study)
    return _offers.get(
        (key, *cohort.classes.items()), lambda: [Offer(each, each.lacks(cohort)) for each in list_templates()]
    )
