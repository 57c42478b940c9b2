"""An owner deletes what was imported by mistake."""

import pytest

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.services import create_training_set
from studyhub.curation.subjects import merge_subjects
from studyhub.curation.withdrawal import withdraw
from studyhub.experiments import exports
from studyhub.experiments.services import run_again, start
from studyhub.jobs.waiting import wait
from studyhub.operations import stored
from studyhub.overview.flow import flow_of
from tests.support import searching
from tests.support.importing import fill
from transforms.protocols.registry import parse_spec

pytestmark = pytest.mark.django_db(transaction=True)


def test_an_import_goes_whole_and_can_be_made_again(study, owner, client, records, ingest, settings):
    kept = fill(study, 4, seed=1)
    before = searching.files_below(settings.MEDIA_ROOT)
    ingest(records)
    batch = study.imports.get()
    training_set = create_training_set(study, owner, "Both normals", counts={"normal": 2})
    experiment = start(
        study, owner, parse_spec({"name": "Folds", "protocol": "cross-validation", "folds": 2})
    )
    wait(experiment.job)
    address = f"{batch.get_absolute_url()}delete/"

    asked = client.get(address).text
    assert all(words in asked for words in ("4 recordings", "4 subjects", "Both normals", "Folds"))
    assert client.post(address).status_code == 200 and flow_of(study).imported == 8
    assert "Deleted: 4 recordings." in client.post(address, {"understood": "on"}, follow=True).text

    assert set(study.recordings.all()) == set(kept) and study.subjects.count() == flow_of(study).imported == 4
    assert searching.files_below(settings.MEDIA_ROOT) == before and not stored.verify().faults
    assert freshness_of(study, training_set).reasons == ("It used 1 recording that was deleted.",)
    shown = [each.get_absolute_url() for each in (training_set, experiment, batch.job)]
    searching.pages(client, shown + [f"{shown[1]}export/?file={name}" for name in exports.FILES])
    again = run_again(experiment, owner)
    wait(again.job)
    assert exports.report_of(again).notes[0] == "Left out after deletion: 4 recordings."
    assert ingest(records)["imported"] == 4


def test_the_api_says_what_a_deletion_affects_and_keeps_a_subject_with_other_recordings(study, owner, client):
    first, second, third = fill(study, 3)
    training_set = create_training_set(study, owner, "One", counts={"normal": 1})
    study.subjects.update(sex="")
    merge_subjects(first.subject, owner, [second.subject])
    assert client.get(f"/api/v1/recordings/{first.pk}/deletion/").json() == {
        "recordings": 1,
        "subjects": 0,
        "results": [{"kind": "training set", "id": training_set.pk, "name": "One", "recordings": 1}],
    }
    assert client.delete(f"/api/v1/recordings/{first.pk}/").status_code == 204
    assert study.subjects.count() == 3
    assert client.delete(f"/api/v1/recordings/{second.pk}/").status_code == 204
    assert study.subjects.get() == third.subject
    assert study.events.filter(verb="deleted", actor="owner").count() == 2
    assert client.get(training_set.get_absolute_url()).status_code == 200


def test_deleting_in_the_admin_is_for_owners_and_spares_the_withdrawn(study, owner, client, member):
    gone, *others = fill(study, 3)
    withdraw(gone.subject, owner)

    def post(rows):
        chosen = {"action": "delete_mistaken", "_selected_action": [row.pk for row in rows]}
        return client.post(
            "/admin/recordings/recording/", chosen | {"confirmed": "1", "understood": "on"}, follow=True
        )

    assert "Its row stays, so that no import brings it back" in post([gone, *others]).text
    client.force_login(member("curator"))
    post(others)
    assert study.recordings.count() == 3
    client.force_login(owner)
    assert "2 recordings deleted" in post(others).text
    assert study.recordings.get() == gone
