"""The ready-made experiments, and what a study lacks for each.

Working these out takes a pass over every recording, so they are kept until the study or its classes change.
"""

from collections.abc import Hashable
from dataclasses import dataclass

from studyhub.cohorts.snapshots import shown_snapshot
from studyhub.common.cache import SmallCache
from studyhub.experiments.inputs import shown_cohort
from studyhub.recordings.models.classes import rules_of
from studyhub.studies.models import Study
from transforms.evaluation.spec import Spec
from transforms.protocols.templates import Template, default_spec, list_templates


@dataclass(frozen=True)
class Offer:
    template: Template
    #: The template's spec, cut to what the study can supply.
    spec: Spec
    #: Empty if the study can run it.
    lacks: str


_offers: SmallCache[Offer] = SmallCache(128)
_specs: SmallCache[Spec] = SmallCache(64)


def offers(study: Study) -> list[Offer]:
    key = _key(study)
    return [_offer(study, key, template) for template in list_templates()]


def offer_of(study: Study, template: Template) -> Offer:
    return _offer(study, _key(study), template)


def starting_spec(study: Study, protocol: str) -> Spec:
    """A protocol's defaults, sized for the study."""
    return _specs.get((_key(study), protocol), lambda: default_spec(protocol, shown_cohort(study)))


def _key(study: Study) -> Hashable:
    return study.pseudonym_key, study.pk, shown_snapshot(study).checksum, *rules_of(study).items()


def _offer(study: Study, key: Hashable, template: Template) -> Offer:
    def make() -> Offer:
        cohort = shown_cohort(study)
        return Offer(template, template.spec_for(cohort), template.lacks(cohort))

    return _offers.get((key, template.name), make)
