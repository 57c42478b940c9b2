"""From stored rows to the cohort and protocol that the science works on."""

from typing import Any

from studyhub.cohorts.models import TrainingSet
from studyhub.cohorts.snapshots import current_snapshot, entries_of, shown_snapshot
from studyhub.cohorts.source import StoredSource
from studyhub.experiments.models import Experiment
from studyhub.matrices.services import find_matrix
from studyhub.recordings.models import Recording, Snapshot
from studyhub.recordings.models.classes import rules_of
from studyhub.studies.models import Study
from transforms.cohorts.cohort import Cohort, LeftOut
from transforms.evaluation.protocol import Protocol
from transforms.evaluation.spec import Spec
from transforms.methods.transformation import Transformation
from transforms.protocols.registry import protocol_type


def current_cohort(study: Study, training_set: TrainingSet | None = None) -> Cohort:
    """What a new experiment would be given."""
    if training_set:
        return Cohort(training_set.entries(), _source(study), training_set.rules())
    return Cohort(entries_of(current_snapshot(study)), _source(study), rules_of(study))


def shown_cohort(study: Study, training_set: TrainingSet | None = None) -> Cohort:
    """What forms are filled from: the current cohort, except that it may lag while an import runs."""
    if training_set:
        return current_cohort(study, training_set)
    return Cohort(entries_of(shown_snapshot(study)), _source(study), rules_of(study))


def protocol_for(
    study: Study, spec: Spec, snapshot: Snapshot, training_set: TrainingSet | None
) -> Protocol[Any]:
    """The spec must hold its classes."""
    kind = protocol_type(spec.protocol)
    if training_set is None:
        omitted = _omitted(study, snapshot) if getattr(spec, "validates", False) else []
        return kind(spec, Cohort(entries_of(snapshot), _source(study), omitted=omitted))
    entries = training_set.entries()
    if kind.looks_beyond_training_set:
        members = {entry.subject for entry in entries}
        entries += [entry for entry in entries_of(snapshot) if entry.subject not in members]
    return kind(spec, Cohort(entries, _source(study)))


def protocol_of(experiment: Experiment) -> Protocol[Any]:
    return protocol_for(experiment.study, experiment.spec, experiment.snapshot, experiment.training_set)


def _omitted(study: Study, snapshot: Snapshot) -> list[LeftOut]:
    """The study's recordings that are not accepted, for a report that accounts for every recording."""
    given = {entry.name for entry in entries_of(snapshot)}
    rows = study.recordings.exclude(status=Recording.Status.ACCEPTED).values_list("name", "status")
    return [LeftOut(name, "", status, "") for name, status in rows if name not in given]


def _source(study: Study) -> StoredSource:
    def matrix(reference: str) -> Transformation:
        return find_matrix(study, reference).transformation

    return StoredSource(study, matrix)
