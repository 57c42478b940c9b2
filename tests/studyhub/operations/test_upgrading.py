"""A home that release 1.0.0 left behind is upgraded in place."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from studyhub.common.database import is_current, prepare_database, schema_transaction
from studyhub.experiments import exports
from studyhub.jobs.waiting import wait
from studyhub.operations import stored
from studyhub.operations.backup.manifest import file_member, read_manifest
from studyhub.operations.backup.restoring import load_tables
from studyhub.studies.models import Study
from tests.support import searching

pytestmark = pytest.mark.django_db(transaction=True)

RELEASE = Path(__file__).parents[2] / "fixtures" / "1.0.0"


@pytest.fixture
def old(settings):
    """The tables and files as 1.0.0 had them. ``old("jobs.Job")`` gives the rows through its models."""
    with zipfile.ZipFile(RELEASE / "backup.zip") as archive:
        manifest = read_manifest(archive)
        for name in manifest.files:
            (settings.MEDIA_ROOT / name).parent.mkdir(parents=True, exist_ok=True)
            (settings.MEDIA_ROOT / name).write_bytes(archive.read(file_member(name)))
        with schema_transaction():
            load_tables(archive, manifest)
    assert not is_current()
    models = MigrationLoader(None).project_state(manifest.migrations).apps
    yield lambda label: models.get_model(label)._base_manager
    if not is_current():
        upgrade()


def upgrade():
    if connection.vendor == "sqlite":
        prepare_database()
    else:
        call_command("migrate", verbosity=0)


def test_a_half_done_experiment_starts_again_and_gives_the_same_numbers(old, client):
    old("experiments.Outcome").all().delete()
    old("experiments.Experiment").update(headline="", used=b"")
    job = old("experiments.Experiment").get().job
    old("jobs.Job").filter(pk=job.pk).update(state="running", parts=1, parts_done=1, ended=None, result=None)
    for phase, state in (("plan", "done"), ("part", "done"), ("finish", "running")):
        old("jobs.Step").create(job=job, phase=phase, state=state, lane=0, result=b"a part in the old format")
    upgrade()

    study = Study.objects.get()
    assert "Starting again" in " ".join(map(str, wait(study.experiments.get().job).lines.all()))
    medians = [
        row["value"] for row in exports.rows_of(study.experiments.get()) if row["metric"] == "median_rmse"
    ]
    expected = json.loads((RELEASE / "expected.json").read_text("utf-8"))
    np.testing.assert_allclose(medians, expected["median_rmse_uv"], atol=1e-3)
    assert not stored.verify().faults
    client.force_login(study.memberships.get().user)
    rows = (study, study.recordings.first(), *study.training_sets.all(), *study.matrices.all())
    searching.pages(client, [row.get_absolute_url() for row in rows])


def test_an_earlier_withdrawal_is_completed(old, client, settings):
    members = old("cohorts.TrainingSet").get().members
    key = next(key for keys in members.values() for key in keys)
    recording = old("recordings.Analysis").get(pk=key).recording
    planted = {"event": b"ZZCODE", "draft": b"half a signal", "entry": recording.fingerprint.encode()}
    # What withdraw() did in 1.0.0, after a relabelling and a killed import.
    study = old("studies.Study").get()
    old("studies.Study").update(revision=study.revision + 1)
    event = {"actor": "someone", "verb": "relabelled", "target_type": "recordings.recording"}
    old("studies.AuditEvent").create(study=study, target_id=recording.pk, detail="NORM → ZZCODE", **event)
    (settings.MEDIA_ROOT / recording.signal_file).with_name("0123abcd.draft").write_bytes(planted["draft"])
    (settings.MEDIA_ROOT / recording.signal_file).unlink()
    old("recordings.SegmentMoments").filter(analysis=key).delete()
    old("recordings.Analysis").filter(pk=key).update(leads="", beats=b"", average_beat=b"", measurements={})
    old("recordings.Subject").filter(pk=recording.subject_id).update(
        withdrawn=timezone.now(), sex="", age=None
    )
    erased = {
        "status": "withdrawn",
        "signal_file": "",
        "diagnoses": "",
        "changed_revision": study.revision + 1,
    }
    old("recordings.Recording").filter(pk=recording.pk).update(**erased)
    upgrade()

    places = searching.tables() | searching.files_below(settings.MEDIA_ROOT)
    # The signal's hash stays in its row, so that no import brings it back.
    assert searching.found_in(places, planted) == {("recordings.Recording", "entry")}
    study = Study.objects.get()
    client.force_login(study.memberships.get().user)
    training_set, experiment = study.training_sets.get(), study.experiments.get()
    addresses = [
        f"{training_set.get_absolute_url()}members.csv",
        f"{experiment.get_absolute_url()}export/?file=scores",
    ]
    assert not searching.found_in(searching.pages(client, addresses), {"name": f"{recording.name},".encode()})
    assert len(training_set.entries()) == sum(map(len, members.values())) - 1
    assert study.erasures.get().finished and not stored.verify().faults
