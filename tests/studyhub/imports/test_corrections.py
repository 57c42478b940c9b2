"""Overruling a file, choosing its array and importing its many recordings, by page, API and command."""

import json

import numpy as np
import pytest
from django.core.management import call_command

from studyhub.jobs.waiting import wait
from studyhub.recordings.signals import load_signal
from tests.studyhub.imports.test_importing import UPLOAD, uploaded
from tests.transforms.formats import planted
from tests.transforms.formats.planted import COUNTS, MICROVOLTS, assert_planted, csv_text, saved
from transforms.formats import readers


@pytest.fixture
def two_arrays(tmp_path):
    return planted.matlab_file(
        tmp_path,
        {"before": MICROVOLTS[::-1], "after": MICROVOLTS, "fs": 500, "unit": "uV", "leads": planted.LEADS},
    )


def answered(client, study, report, **answer):
    wait(study.jobs.first())
    page = client.get(report)
    form, key = page.context["form"], page.context["question"].key
    proposal = {name: form.initial[name] for name in form.fields}
    client.post(f"{report}answer/", proposal | answer | {"question": key, "confirm": ""})
    wait(study.jobs.first())
    return page.text


def test_the_upload_page_lists_every_reader(study, owner, client):
    page = client.get(UPLOAD).text
    assert all(reader.NAME in page for reader in readers.READERS)


@pytest.mark.parametrize("way", ["page", "API", "command"])
def test_a_wrong_unit_is_overruled_and_the_recording_says_so(way, study, owner, client, ingest, tmp_path):
    path = saved(tmp_path / "rec.csv", csv_text(unit=" (mV)"))
    if way == "command":
        ingest(path, "--unit", "uV", "--overrule")
    else:
        given = {"files": uploaded(path), "unit": "uV", "overrule": "true"}
        client.post(*((UPLOAD, given) if way == "page" else ("/api/v1/imports/", given | {"study": "trial"})))
        wait(study.jobs.get())
    recording = study.recordings.get()
    assert_planted(load_signal(recording))
    assert recording.warnings[0].startswith("Overruled by the user: the unit is uV")


def test_the_page_asks_which_array(study, owner, client, two_arrays):
    page = answered(client, study, client.post(UPLOAD, {"files": uploaded(two_arrays)}).url, array="after")
    assert '<option value="before" selected>' in page
    assert_planted(load_signal(study.recordings.get()))


def test_the_api_and_describe_take_an_array(study, owner, client, two_arrays, capsys):
    batch = client.post("/api/v1/imports/", {"study": "trial", "files": uploaded(two_arrays)}).json()["id"]
    wait(study.jobs.get())
    client.post(f"/api/v1/imports/{batch}/confirm/", {"array": "after"}, content_type="application/json")
    wait(study.jobs.first())
    assert_planted(load_signal(study.recordings.get()))
    capsys.readouterr()
    call_command("describe", two_arrays, "--array", "after", "--json")
    assert json.loads(capsys.readouterr().out)["n_samples"] == 1000


def test_the_page_asks_when_the_ecg_would_be_left_out(study, owner, client, tmp_path):
    path = planted.edf_file(tmp_path, names=["II", "Resp"], counts=COUNTS[:, :2] * [0, 1])
    page = answered(client, study, client.post(UPLOAD, {"files": uploaded(path)}).url, leads="-, II")
    assert "no ECG shows in II" in page
    assert_planted(load_signal(study.recordings.get()), ["II"])


def test_a_file_of_many_recordings_is_asked_about_once(study, owner, client, tmp_path):
    np.save(tmp_path / "all.npy", [MICROVOLTS, MICROVOLTS[::-1]])
    labels = saved(tmp_path / "mine.csv", "record,subject\n2,B\n1,A\n")
    report = client.post(UPLOAD, {"files": uploaded(tmp_path / "all.npy"), "labels": uploaded(labels)}).url
    answered(client, study, report, rate_hz=500)
    first, second = study.recordings.order_by("name")
    assert (first.name, first.subject.pseudonym, second.subject.pseudonym) == ("all.npy/1", "A", "B")
    assert_planted(load_signal(first))
    assert first.originals == {}
