"""What each release stored must open whole in every later one. The fixtures are simulated."""

import json
from pathlib import Path

import numpy as np
import pytest
from django.core.management import call_command

import transforms
from studyhub.experiments import exports
from studyhub.experiments.services import run_again
from studyhub.jobs.waiting import wait
from studyhub.operations import stored
from studyhub.recordings.signals import load_signal
from studyhub.studies.models import Study
from transforms.beat import Beat
from transforms.leads import STANDARD_12
from transforms.protocols.registry import read_spec

FIXTURES = Path(__file__).parent / "fixtures"
RELEASES = pytest.mark.parametrize("release", sorted(FIXTURES.iterdir()), ids=lambda path: path.name)
_WAVES = np.exp(-(((np.arange(300)[:, None] - np.arange(80, 104, 2)) / 9) ** 2)) * np.arange(-500, 700, 100)
BEAT = Beat(STANDARD_12, 500, _WAVES, 60, 120, 250)


def expected(release):
    return json.loads((release / "expected.json").read_text("utf-8"))


@RELEASES
def test_matrix_files_derive_what_they_did(release):
    for name, derived_uv in expected(release)["matrices"].items():
        np.testing.assert_allclose(transforms.load(release / name).derive(BEAT)[90], derived_uv, atol=1e-3)


@RELEASES
@pytest.mark.django_db(transaction=True)
def test_a_backup_opens_whole(release, client, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    call_command("restore", release / "backup.zip")
    study, known = Study.objects.get(), expected(release)
    assert not stored.verify().faults
    recordings = study.recordings.order_by("name")
    np.testing.assert_allclose(
        [np.ptp(load_signal(x).microvolts) for x in recordings], known["spans_uv"], atol=0.01
    )
    client.force_login(study.memberships.get().user)
    for rows in (recordings, study.training_sets, study.experiments, study.matrices):
        assert {client.get(row.get_absolute_url()).status_code for row in rows.all()} == {200}
    assert client.get(f"{study.get_absolute_url()}layouts/patch/").status_code == 200
    experiment = study.experiments.get()
    assert read_spec((release / "spec.toml").read_bytes(), "spec.toml") == experiment.spec
    assert experiment.headline in client.get(f"{experiment.get_absolute_url()}export/?file=report").text
    again = run_again(experiment, None)
    wait(again.job)
    for each in (experiment, again):
        medians = [row["value"] for row in exports.rows_of(each) if row["metric"] == "median_rmse"]
        np.testing.assert_allclose(medians, known["median_rmse_uv"], atol=1e-3)
