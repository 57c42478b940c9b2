from urllib.parse import urljoin

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from studyhub.cohorts.freshness import freshness_of
from studyhub.experiments import exports
from studyhub.experiments.services import run_again, start
from studyhub.jobs.waiting import wait
from studyhub.recordings.analyses import average_beat
from studyhub.recordings.layouts import get_layout, mark_in_use
from tests.support.importing import fill
from transforms.protocols.registry import parse_spec

PATCH = {
    "name": "patch",
    "electrode": ["A", "B"],
    "angle": [0, 60],
    "height": [20, -40],
    "leads": "AB = A - B",
}


def test_new_preprocessing_recomputes_beats_and_leaves_results_intact(study, owner, client):
    fill(study, 4)
    experiment = start(study, None, parse_spec({"protocol": "hold-out"}))
    wait(experiment.job)
    settings = {"form": "preprocessing", "filter": "monitoring", "notch_hz": 50, "rate_hz": 250}
    client.post("/studies/trial/settings/", settings)
    wait(study.jobs.get(kind="recompute"))
    study.refresh_from_db()
    experiment.refresh_from_db()
    assert {average_beat(each.analysis).rate_hz for each in study.recordings.all()} == {250}
    assert freshness_of(study, experiment).reasons == ("The study's preprocessing has changed.",)
    again = run_again(experiment, None)
    wait(again.job)
    assert exports.rows_of(again) == exports.rows_of(experiment)


def test_a_layout_is_drawn_and_is_immutable_once_in_use(study, owner, client):
    client.post("/studies/trial/layouts/new/", PATCH)
    assert get_layout(study, "patch").lead_text("AB") == "A - B"
    mark_in_use(study, "patch")
    assert "in use" in client.post("/studies/trial/layouts/patch/edit/", PATCH | {"leads": "AB = B - A"}).text
    client.post("/studies/trial/layouts/patch/delete/")
    assert get_layout(study, "patch").lead_text("AB") == "A - B"


def test_a_wrong_lead_is_named(owner, client):
    assert (
        "Q9"
        in client.post("/studies/trial/layouts/new/", PATCH | {"leads": "L = A - Q9"})
        .context["form"]
        .errors.as_text()
    )


def test_the_recording_page_shows_its_measurements(study, owner, client):
    recording = fill(study, 1)[0]
    page = client.get(recording.get_absolute_url()).text
    assert f"{recording.analysis.measurements['qrs_ms']:.0f} ms" in page
    assert all(word in page for word in ("Simulated", "QRS onset", "T end", "J+60"))


@pytest.mark.parametrize(
    "path",
    [
        "",
        "recordings/",
        "classes/",
        "audit/",
        "jobs/",
        "training-sets/new/",
        "../../admin/recordings/recording/",
    ],
)
def test_queries_do_not_grow_with_the_study(study, owner, client, path):
    counts = []
    for subjects in (4, 12):
        fill(study, subjects)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(urljoin("/studies/trial/", path)).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]
