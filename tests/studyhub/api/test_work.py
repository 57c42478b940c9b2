import json

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

import transforms
from studyhub.jobs.models import Job
from studyhub.jobs.waiting import wait
from studyhub.recordings.signals import load_signal
from studyhub.studies.models import Study
from tests.support.importing import fill
from transforms.simulation import simulate_subject


def post(api, route, **body):
    return api.post(f"/api/v1/{route}/", body, format="json")


def finish(response):
    assert response.status_code in (200, 202), response.json()
    wait(Job.objects.get(pk=response.json()["job"]["id"]))
    return response.json()


def test_a_file_without_facts_waits_until_they_are_confirmed(api, study):
    samples = simulate_subject(0, 0)[0][1].microvolts
    file = SimpleUploadedFile(
        "bare.csv", "\n".join(",".join(f"{v:.0f}" for v in row) for row in samples).encode()
    )
    batch = finish(api.post("/api/v1/imports/", {"study": "trial", "files": [file]}))["id"]
    assert api.get(f"/api/v1/imports/{batch}/report/").json()["waiting"] == 1
    finish(post(api, f"imports/{batch}/confirm", rate_hz=500, unit="uV", leads="standard-12"))
    assert api.get("/api/v1/recordings/").json()["results"][0]["rate_hz"] == 500


def test_filtering_curating_and_correcting(api, study):
    fill(study, 8)

    def found(**query):
        return [
            row["id"] for row in api.get("/api/v1/recordings/", {"study": "trial", **query}).json()["results"]
        ]

    lvh = found(diagnostic_class="LVH")
    assert (
        lvh
        == found(code="lvh")
        == list(study.recordings.filter(diagnoses="LVH").values_list("pk", flat=True))
    )
    changed = post(api, "recordings/curate", study="trial", action="exclude", recordings=lvh, reason="noise")
    assert changed.json() == {"changed": 2}
    assert found(status="excluded") == lvh
    assert post(api, "training-sets/available", study="trial").json()["available"]["LVH"] == 0
    before = load_signal(study.recordings.get(pk=lvh[0])).samples(["V1"])
    api.put(f"/api/v1/recordings/{lvh[0]}/corrections/", {"swaps": [["V1", "V2"]]}, format="json")
    np.testing.assert_array_equal(load_signal(study.recordings.get(pk=lvh[0])).samples(["V2"]), before)


def test_ids_from_another_study_are_never_reached_through_this_one(api, study):
    [own], [foreign] = fill(study, 1), fill(Study.objects.create(slug="other", name="Other"), 1)
    assert (
        post(api, "recordings/curate", study="trial", action="accept", recordings=[foreign.pk]).status_code
        == 400
    )
    assert post(api, f"subjects/{own.subject_id}/merge", others=[foreign.subject_id]).status_code == 400
    assert post(api, "built-in-matrices/xue-v2/apply", study="trial", recording=foreign.pk).status_code == 404
    assert [row["id"] for row in api.get("/api/v1/recordings/").json()["results"]] == [own.pk]


def test_from_a_training_set_to_derived_leads(api, study, tmp_path):
    recording = fill(study, 16)[0]
    made = post(api, "training-sets", study="trial", name="Set", shares={"normal": 3, "LVH": 1}, total=4)
    assert made.json()["counts"] == {"normal": 3, "LVH": 1, "RBBB": 0, "MI": 0}
    started = post(api, "experiments", study="trial", toml='protocol = "fit"\ntraining_set = "Set"')
    route = f"/api/v1/experiments/{started.json()['id']}/"
    assert "its job is queued" in api.get(f"{route}results/").json()["error"]["message"]
    finish(started)
    assert api.get(f"{route}results/").json()["simulated"] is True
    matrix = f"matrices/{api.get(route).json()['matrices'][0]}"

    exported = api.get(f"/api/v1/{matrix}/export/", {"format": "json"}, headers={"Accept": "text/csv"})
    assert exported.json() == api.get(f"/api/v1/{matrix}/").json()["document"]
    applied = post(api, f"{matrix}/apply", recording=recording.pk)
    (tmp_path / "out.csv").write_bytes(applied.content)
    expected = transforms.Transformation.from_dict(exported.json()).apply(load_signal(recording))
    np.testing.assert_allclose(
        transforms.read(tmp_path / "out.csv").microvolts, expected.microvolts, atol=0.1
    )
    assert json.loads(applied["StudyHub-Warnings"]) == list(expected.warnings)

    finish(api.patch("/api/v1/studies/trial/settings/", {"preprocessing": {"notch_hz": 50}}, format="json"))
    assert api.get(route).json()["out_of_date"] == ["The study's preprocessing has changed."]
    again = finish(post(api, f"experiments/{started.json()['id']}/run-again"))
    assert {row[-1] for row in api.get(f"{route}compare/", {"with": again["id"]}).json()["rows"]} == {0}


def test_cancelling(api, study):
    fill(study, 4)
    job = post(api, "experiments", study="trial", spec={"protocol": "hold-out"}).json()["job"]["id"]
    assert post(api, f"jobs/{job}/cancel").json()["state"] == "cancelled"
    assert "already ended" in post(api, f"jobs/{job}/cancel").json()["error"]["message"]
