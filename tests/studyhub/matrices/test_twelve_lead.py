"""The built-in network on the platform: any leads, error bounds, warnings and export to ONNX."""

import json
from dataclasses import replace

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

import transforms
from studyhub.experiments.leaderboard import rank
from studyhub.matrices.models import load_built_in
from studyhub.matrices.services import find_matrix
from studyhub.recordings.signals import load_signal
from tests.support.importing import fill
from transforms import formats
from transforms.leads import STANDARD_12
from transforms.simulation import simulate_subject

PAGES, API = "/studies/trial/matrices/", "/api/v1/built-in-matrices/twelve-lead/"


def recorded(*leads, gain=1):
    whole = simulate_subject(0, 0)[0][1]
    return replace(whole, leads=leads, microvolts=gain * whole.samples(leads)[:2500], derived=())


def derive(folder, recording, *options, matrix="twelve-lead"):
    formats.write(recording, folder / "in.csv")
    call_command("derive", matrix, str(folder / "in.csv"), "--out", str(folder / "out.csv"), *options)
    return transforms.read(folder / "out.csv")


def test_the_command_writes_the_missing_leads_and_prints_their_bounds(tmp_path, capsys):
    recording = recorded("I", "II", "V3")
    derived, lacking = derive(tmp_path, recording), [x for x in STANDARD_12 if x not in recording.leads]
    assert f"# Derived leads: {' '.join(lacking)}\n" in (tmp_path / "out.csv").read_text()
    np.testing.assert_allclose(derived.samples(["III"]), recording.microvolts @ [[-1], [1], [0]], atol=0.01)
    said, bound = capsys.readouterr().out, load_built_in("twelve-lead").error_bounds(recording)["V1"]
    assert f"Derived {', '.join(lacking)} " in said and f"V1 {bound:,.0f} µV" in said


def test_the_command_warns_of_a_recording_unlike_the_training_data(tmp_path, capsys):
    derive(tmp_path, recorded(*STANDARD_12, gain=20), "--basis", "i,ii,v2", "--with-basis", "--json")
    said = capsys.readouterr()
    summary = json.loads(said.out)
    assert summary["basis"] == ["I", "II", "V2"] and summary["derived"] == list(summary["error_bounds_uv"])
    assert "unlike the training data" in said.err and "unlike" in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        ("twelve-lead", [], "has none to derive"),
        ("ptbxl-fair", ["--basis", "I,II"], "always reads I, II, V2"),
    ],
)
def test_a_basis_that_cannot_work_is_refused_and_nothing_is_written(tmp_path, matrix, options, cause):
    with pytest.raises(CommandError, match=cause):
        derive(tmp_path, recorded(*STANDARD_12), *options, matrix=matrix)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_the_page_shows_bounds_and_warnings(study, owner, client):
    recording = recorded("I", gain=20)
    file = SimpleUploadedFile("watch.csv", formats.encode(recording, "csv")["recording.csv"])
    page = client.post(f"{PAGES}apply/", {"matrix": "twelve-lead", "files": file})
    expected = load_built_in("twelve-lead").error_bounds(recording)
    assert page.context["derivation"].bounds_uv == pytest.approx(expected, rel=1e-3)
    assert all(x in page.text for x in ("Error bounds, from I", "unlike the training", "mostly a guess"))


def test_the_api_derives_from_the_leads_that_are_named(study, owner, client, tmp_path):
    stored = fill(study, 1)[0]
    body = {"study": "trial", "recording": stored.pk, "basis": ["II", "V2"]}
    response = client.post(f"{API}apply/", body, "application/json")
    (tmp_path / "out.csv").write_bytes(response.content)
    network, signal = load_built_in("twelve-lead").for_basis(["II", "V2"]), load_signal(stored)
    derived = transforms.read(tmp_path / "out.csv")
    np.testing.assert_allclose(derived.samples(network.targets), network.apply(signal).microvolts, atol=0.01)
    assert json.loads(response["StudyHub-Error-Bounds"]) == network.error_bounds(signal)


@pytest.mark.parametrize("address", [f"{PAGES}twelve-lead/export/", f"{API}export/"])
def test_an_onnx_download_is_for_the_chosen_leads_and_rate(study, owner, client, address):
    model = transforms.from_onnx(
        client.get(address, {"format": "onnx", "basis": "I, V2", "rate_hz": 250}).content
    )
    assert (model.basis, len(model.targets), model.options["rate_hz"]) == (("I", "V2"), 10, 250)
    for wrong in ({"rate_hz": "fast"}, {"rate_hz": "nan"}, {"rate_hz": 1}, {"basis": "X, Y"}):
        refusal = client.get(address, {"format": "onnx"} | wrong, follow=True)
        assert "Content-Disposition" not in refusal and f"{next(iter(wrong))}: " in refusal.text


def test_the_library_says_that_it_reads_any_leads(study, owner, client):
    assert "Any standard leads" in client.get(PAGES).text
    page = client.get(f"{PAGES}twelve-lead/").text
    assert all(
        x in page for x in ("Any of the 12 standard leads", "9 recordings out of 10", "Export as ONNX")
    )


def test_a_ranking_gives_it_the_leads_of_its_rival(study):
    fill(study, 2)
    experiment = rank(study, None, [find_matrix(study, name) for name in ("twelve-lead", "xue-v2")])
    assert list(experiment.spec.basis) == ["I", "II", "V1", "V5"]
