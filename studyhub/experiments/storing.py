"""Stores a protocol's result in the database, and reads its per-subject scores back."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.utils.text import slugify

from studyhub.cohorts.source import data_credit
from studyhub.experiments.main_score import main_score
from studyhub.experiments.models import Experiment, Outcome
from studyhub.matrices.services import add_matrix
from transforms.cohorts.cohort import Cohort
from transforms.cohorts.overlap import remember_training
from transforms.evaluation.result import Fitted, Result, Scores
from transforms.packing import pack, unpack
from transforms.report import Cell


def prepare_to_store(experiment: Experiment, cohort: Cohort, result: Result) -> Callable[[], dict[str, int]]:
    """Do the slow part now, and return the writes for the transaction that ends the job."""
    study = experiment.study
    used = set(result.used)
    experiment.used = Experiment.pack_ids(used)
    experiment.simulated = any(entry.simulated and entry.key in used for entry in cohort.entries) or any(
        cohort.source.matrix(name).card.simulated for name in getattr(experiment.spec, "matrix", ())
    )
    experiment.headline = result.report.headline
    # A validation is listed with its model's score, even if a baseline does better.
    leaders = [] if getattr(experiment.spec, "validates", False) else result.report.best
    experiment.score_uv, experiment.score_of = main_score(result.rows, leaders, experiment.spec.main_segment)
    outcome = Outcome(
        experiment=experiment,
        report=result.report.model_dump_json(),
        rows=json.dumps(result.rows, allow_nan=False),
        scores=pack([vars(each) | {"cell": each.cell.model_dump()} for each in result.scores]),
        memo=pack(result.overlay_data),
        data_credit=data_credit(study, used),
    )
    fits = [_with_provenance(experiment, cohort, fit) for fit in result.matrices]
    systems = {name: _named_apart(system, fits) for name, system in result.layouts.items()}
    frozen = {
        key: getattr(experiment, key)
        for key in ("revision", "preprocessing", "study_classes", "training_set")
    }

    def store() -> dict[str, int]:
        origin = f"Experiment {experiment.pk}: {experiment.name}"
        matrices = [
            add_matrix(study, experiment.created_by, fit.transformation, origin, fit.entries, **frozen)
            for fit in fits
        ]
        outcome.layouts = json.dumps(
            {name: system | {"matrix": matrices[system["matrix"]].pk} for name, system in systems.items()}
        )
        outcome.save(force_insert=True)
        experiment.save(update_fields=["used", "simulated", "headline", "score_uv", "score_of"])
        experiment.matrices.add(*matrices)
        return {"experiment": experiment.pk}

    return store


def scores_of(outcome: Outcome) -> list[Scores]:
    return [
        Scores(
            Cell(**each["cell"]),
            each["entries"],
            tuple(each["leads"]),
            each["metrics"],
            None if each.get("exact") is None else tuple(each["exact"]),
            each.get("is_control", False),
        )
        for each in unpack(bytes(outcome.scores))
    ]


def _with_provenance(experiment: Experiment, cohort: Cohort, fit: Fitted) -> Fitted:
    transformation = remember_training(fit.transformation, cohort, fit.entries).with_card(
        name=fit.transformation.card.name or experiment.name,
        preprocessing=dict(sorted(experiment.preprocessing.items())),
        data_credit=data_credit(experiment.study, fit.entries),
    )
    return replace(fit, transformation=transformation)


def _named_apart(system: dict[str, Any], fits: list[Fitted]) -> dict[str, Any]:
    """Name a layout that an experiment found after its content, and put that name on its matrix's card.

    Another run may find different electrodes, and the two layouts must not share a name.
    """
    layout, at = system["layout"], system["matrix"]
    digest = hashlib.sha256(json.dumps(layout, sort_keys=True).encode()).hexdigest()
    name = f"{slugify(layout['name'])[:80]}-{digest[:6]}"
    fits[at] = replace(fits[at], transformation=fits[at].transformation.with_card(basis_layout=name))
    return {"layout": layout | {"name": name}, "matrix": at}
