"""What each release stored must open whole in every later one. The fixtures are simulated."""

import json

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
from tests.support import searching
from tests.support.release_fixtures import FIXTURES, derived_uv, values_of
from transforms.protocols.registry import read_spec
from transforms.version import VERSION

RELEASES = pytest.mark.parametrize("release", sorted(FIXTURES.iterdir()), ids=lambda path: path.name)


def expected(release):
    return json.loads((release / "expected.json").read_text("utf-8"))


def test_this_release_has_its_fixtures():
    assert (FIXTURES / VERSION).is_dir(), "python -m tests.support.release_fixtures"


@RELEASES
def test_matrix_files_derive_what_they_did(release):
    for name, known_uv in expected(release)["matrices"].items():
        fitted = transforms.load(release / name)
        # Networks compute in single precision, which rounds differently from one processor to the next.
        np.testing.assert_allclose(derived_uv(fitted), known_uv, atol=0.05 if fitted.reads_strip else 1e-3)


@RELEASES
@pytest.mark.django_db(transaction=True)
def test_a_backup_opens_whole(release, client, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    call_command("restore", release / "backup.zip")
    study, known = Study.objects.get(), expected(release)
    assert not stored.verify().faults
    recordings = study.recordings.exclude(status="withdrawn").order_by("name")
    np.testing.assert_allclose(
        [np.ptp(load_signal(x).microvolts) for x in recordings], known["spans_uv"], atol=0.01
    )
    client.force_login(study.memberships.get().user)
    for rows in (study.recordings, study.training_sets, study.experiments, study.matrices):
        assert {client.get(row.get_absolute_url()).status_code for row in rows.all()} == {200}
    assert client.get(f"{study.get_absolute_url()}layouts/patch/").status_code == 200
    experiment = study.experiments.get(protocol="fit")
    assert read_spec((release / "spec.toml").read_bytes(), "spec.toml") == experiment.spec
    assert experiment.headline in client.get(f"{experiment.get_absolute_url()}export/?file=report").text
    again = run_again(experiment, None)
    wait(again.job)
    for each in (experiment, again):
        medians = values_of(exports.rows_of(each), "median_rmse")
        np.testing.assert_allclose(medians, known["median_rmse_uv"], atol=1e-3)
    if means_uv := known.get("validation_mean_rmse_uv"):
        validation = study.experiments.get(protocol="fixed-matrix")
        address = validation.get_absolute_url()
        searching.pages(client, searching.links_below(address, client.get(address).text))
        assert values_of(exports.rows_of(validation), "mean_rmse") == means_uv
        assert exports.report_of(validation).limits[0].at_most == 250
        model = study.matrices.exclude(model_file="").get().transformation
        np.testing.assert_allclose(derived_uv(model), known["matrices"]["own-model.json"], atol=0.05)
