"""Writes what this release stores into tests/fixtures/VERSION: python -m tests.support.release_fixtures

Run it just before a release. The folder of a release that has been published must never be written again.
Everything in it is simulated.
"""

import json
import shutil
from pathlib import Path

import numpy as np

import transforms
from benchmarks.common import scratch_install
from tests.support import onnx_models
from transforms.beat import Beat
from transforms.leads import STANDARD_12
from transforms.recording import Recording
from transforms.version import VERSION

FIXTURES = Path(__file__).parents[1] / "fixtures"
_WAVES = np.exp(-(((np.arange(300)[:, None] - np.arange(80, 104, 2)) / 9) ** 2)) * np.arange(-500, 700, 100)
BEAT = Beat(STANDARD_12, 500, _WAVES, 60, 120, 250)
STRIP = Recording(STANDARD_12, 500, np.tile(np.vstack([_WAVES, 0 * _WAVES[:100]]), (10, 1)))

BASIS, TARGETS = ["I", "II", "V2", "V5"], ["V1", "V3"]
#: Options that keep the files small.
_OPTIONS = {"svr": {"kernel": "rbf", "max_samples": 100}, "network": {"steps": 2, "width": 4}}
_LIMITS = [{"metric": "mean_rmse", "lead": "V3", "at_most": 250}]


def derived_uv(fitted):
    """The derived leads at a moment of the QRS complex. A model that reads whole recordings is given one."""
    return fitted.apply(STRIP).microvolts[2090] if fitted.reads_strip else fitted.derive(BEAT)[90]


def values_of(rows, metric):
    return [row["value"] for row in rows if row["metric"] == metric]


def _make_study():
    from django.contrib.auth.models import User

    from studyhub.cohorts.services import create_training_set
    from studyhub.curation.deleting import delete_recordings
    from studyhub.curation.withdrawal import withdraw
    from studyhub.experiments.services import start
    from studyhub.experiments.validation.services import start as validate
    from studyhub.jobs.waiting import wait
    from studyhub.matrices.services import import_matrix
    from studyhub.recordings.layouts import save_layout
    from studyhub.studies.services import create_study
    from tests.support.importing import fill
    from transforms.layouts import BUILT_IN, Layout
    from transforms.protocols.registry import parse_spec

    owner = User.objects.create(username="owner")
    study = create_study(owner, "Simulated study", "released")
    recordings = fill(study, 8, seconds=4)
    for fold, recording in enumerate(recordings, 1):
        study.recordings.filter(pk=recording.pk).update(fold=fold)
    save_layout(study, owner, Layout.from_dict(BUILT_IN["easi"].to_dict() | {"name": "patch"}))
    create_training_set(study, owner, "Two", counts={"normal": 1, "LVH": 1})
    withdraw(recordings[-1].subject, owner)
    delete_recordings(study, owner, study.recordings.filter(pk=recordings[-2].pk))
    fit = start(study, owner, parse_spec({"protocol": "fit", "training_set": "Two"}))
    wait(fit.job, 1)
    weights = [[-0.5, 0.1], [-0.1, 0.2], [0.6, 0.7], [-0.1, 0.4]]
    feeding = {"basis": BASIS, "targets": TARGETS, "rate_hz": 500, "unit": "mV"}
    model = import_matrix(study, owner, onnx_models.linear(weights), "own.onnx", **feeding)
    validation = validate(study, owner, model, limits=_LIMITS)
    wait(validation.job, 1)
    study.experiments.filter(pk=validation.pk).update(notes="A note.", archived=True)
    return study, fit, validation, model


def _write(folder):
    from django.core.management import call_command

    from studyhub.experiments.exports import rows_of
    from studyhub.experiments.inputs import current_cohort
    from studyhub.recordings.signals import load_signal
    from transforms.evaluation.spec import to_toml
    from transforms.matrices import export
    from transforms.methods import METHODS

    study, fit, validation, model = _make_study()
    linear, cohort = fit.matrices.get().transformation, current_cohort(study)
    files = {f"linear.{kind}": export(linear, kind) for kind in ("json", "csv", "npz", "mat", "onnx")}
    files["own-model.json"] = export(model.transformation, "json")
    for name in METHODS.keys() - {"linear"}:
        fitted = transforms.fit(
            cohort, {"name": name, **_OPTIONS.get(name, {})}, basis=BASIS, targets=TARGETS
        )
        files[f"{name}.json"] = export(fitted, "json")
    for name, content in files.items():
        (folder / name).write_bytes(content)
    (folder / "spec.toml").write_text(to_toml(fit.spec), encoding="utf-8")
    call_command("backup", folder / "backup.zip")
    kept = study.recordings.exclude(status="withdrawn").order_by("name")
    expected = {
        "matrices": {
            name: derived_uv(transforms.load(folder / name)).round(4).tolist() for name in sorted(files)
        },
        "spans_uv": [round(float(np.ptp(load_signal(each).microvolts)), 3) for each in kept],
        "median_rmse_uv": values_of(rows_of(fit), "median_rmse"),
        "validation_mean_rmse_uv": values_of(rows_of(validation), "mean_rmse"),
    }
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in expected.items())
    (folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    with scratch_install() as scratch:
        (scratch / VERSION).mkdir()
        _write(scratch / VERSION)
        shutil.rmtree(FIXTURES / VERSION, ignore_errors=True)
        shutil.copytree(scratch / VERSION, FIXTURES / VERSION)
