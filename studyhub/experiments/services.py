"""Starting experiments, and what can be done with a finished one."""

import json
import re
from collections.abc import Iterator
from typing import Any

from django.db import transaction

from studyhub.cohorts.models import TrainingSet
from studyhub.cohorts.snapshots import current_snapshot, frozen_fields, keep_snapshot
from studyhub.common.errors import Refused
from studyhub.experiments.inputs import protocol_for, protocol_of
from studyhub.experiments.left_out import erased_notes
from studyhub.experiments.models import Experiment, Outcome
from studyhub.experiments.tasks import RunExperiment
from studyhub.jobs.services import submit
from studyhub.matrices.services import find_matrix
from studyhub.recordings import layouts
from studyhub.recordings.analyses import lock
from studyhub.recordings.models import ElectrodeLayout, Snapshot
from studyhub.recordings.models.classes import rules_of
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms.errors import DataError
from transforms.evaluation.spec import Spec
from transforms.layouts import Layout
from transforms.protocols.registry import protocol_type

_UNPRINTABLE = re.compile(r"[\x00-\x1f\ud800-\udfff]")


def start(study: Study, user: Any, spec: Spec) -> Experiment:
    """Check the spec against the study as it stands, freeze both and queue the job."""
    if key := _key_with_unprintable_text(spec):
        raise Refused(f"{key}: it holds a control character; only printable text is allowed.")
    training_set = _training_set(study, spec.training_set) if spec.training_set else None
    snapshot = training_set.snapshot if training_set else current_snapshot(study)
    inherited = training_set.rules() if training_set else rules_of(study)
    spec = _pinned(study, spec, spec.classes or inherited)
    kept = snapshot if training_set else keep_snapshot(snapshot)
    protocol_for(study, spec, snapshot, training_set).check()
    own = {
        name: rule.model_dump(mode="json")
        for name, rule in spec.classes.items()
        if inherited.get(name) == rule
    }
    return _queue(study, user, spec, kept, training_set=training_set, study_classes=own)


def run_again(experiment: Experiment, user: Any) -> Experiment:
    """The same spec on the same recordings, labels and beats, whatever was curated since.

    Only subjects who have withdrawn and recordings that were deleted are left out, and the result says so.
    If too few subjects remain for the spec's sizes, those are cut to fit.
    """
    spec = experiment.spec
    if erased_notes(experiment):
        protocol = protocol_of(experiment)
        try:
            protocol.check()
        except DataError:
            spec = spec.scaled_to(protocol.cohort)
    return _queue(
        experiment.study,
        user,
        spec,
        experiment.snapshot,
        training_set=experiment.training_set,
        study_classes=experiment.study_classes,
        original=experiment,
    )


def outcome_of(experiment: Experiment, *fields: str) -> Outcome:
    """The experiment's stored outcome, with only the named fields loaded, since the others can be large."""
    found = Outcome.objects.only(*fields).filter(experiment=experiment).first()
    if found is None:
        raise Refused(f"{experiment} has no results: its job is {experiment.state}.")
    return found


def reproduces_original(experiment: Experiment) -> bool | None:
    """Whether a second run gave exactly the first one's rows; None unless both are done."""
    rows = Outcome.objects.filter(experiment__in=[experiment.pk, experiment.original_id]).values_list("rows")
    return len(set(rows)) == 1 if experiment.original_id and len(rows) == 2 else None


def lead_systems(experiment: Experiment) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = json.loads(outcome_of(experiment, "layouts").layouts)
    return found


def save_lead_system(experiment: Experiment, user: Any, name: str) -> ElectrodeLayout:
    """Save a lead system that an eigen-leads experiment found as one of the study's layouts.

    The system's matrix is in the library already, and names this layout as its basis.
    """
    systems = lead_systems(experiment)
    if name not in systems:
        raise Refused(f"name: {experiment} found no such lead system; it has {', '.join(systems) or 'none'}.")
    with transaction.atomic():
        saved = layouts.save_layout(experiment.study, user, Layout.from_dict(systems[name]["layout"]))
        layouts.mark_in_use(experiment.study, saved.name)
    return saved


def _key_with_unprintable_text(spec: Spec) -> str | None:
    """The key of a setting that holds a control character or a lone surrogate, if there is one.

    Names end up in headlines and cards, and databases refuse such text.
    """

    def texts(value: Any) -> Iterator[str]:
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict | list | tuple):
            for inner in value.items() if isinstance(value, dict) else value:
                yield from texts(inner)

    found = (key for key, value in spec.model_dump().items() if _UNPRINTABLE.search("".join(texts(value))))
    return next(found, None)


def _training_set(study: Study, name: str) -> TrainingSet:
    if found := study.training_sets.filter(name=name).first():
        return found
    known = ", ".join(study.training_sets.values_list("name", flat=True)[:20]) or "none are saved yet"
    raise Refused(f"training_set: {name[:80]!r} is not one of this study's; allowed: {known}")


def _pinned(study: Study, spec: Spec, classes: dict[str, Any]) -> Spec:
    """A copy of the spec that names its classes and matrix versions, so that it means the same later."""
    changes: dict[str, Any] = {
        "name": " ".join(spec.name.split()) or protocol_type(spec.protocol).title,
        "classes": {name: rule.model_dump(mode="json") for name, rule in classes.items()},
    }
    if references := getattr(spec, "matrix", None):
        changes["matrix"] = [str(find_matrix(study, reference)) for reference in references]
    return spec.changed(**changes)


def _queue(study: Study, user: Any, spec: Spec, snapshot: Snapshot, **fields: Any) -> Experiment:
    settings = spec.model_dump(mode="json")
    with transaction.atomic():
        # An erasure under way must end first, or it would miss this job.
        lock(study)
        experiment = study.experiments.create(
            name=spec.name,
            protocol=spec.protocol,
            settings=json.dumps(settings),
            snapshot=snapshot,
            job=submit(study, user, RunExperiment, spec.name),
            **fields,
            **frozen_fields(snapshot, user),
        )
        layouts.mark_in_use(
            study, *(name for key, name in settings.items() if name and key.endswith("_layout"))
        )
        audit.record(study, user, "ran", experiment)
    return experiment
