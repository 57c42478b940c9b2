import json
import pickle
import sys

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

import transforms
from studyhub.experiments import services as experiments
from studyhub.jobs.waiting import wait
from studyhub.matrices.apps import MODEL_LIMITS
from studyhub.matrices.services import add_matrix
from studyhub.operations.stored import named_files
from studyhub.recordings.signals import load_signal
from tests.support.importing import fill
from tests.support.onnx_models import linear, parsed
from transforms.methods.card import subject_digest
from transforms.methods.onnx_runtime import Limits, confine
from transforms.protocols.registry import parse_spec

WEIGHTS = np.array([[0.5, -1.0], [0.25, 2.0], [0.1, 0.3]])
BASIS, TARGETS = ["I", "II", "V2"], ["V1", "V3"]
FEEDING = {"basis": "I, II, V2", "targets": "V1, V3", "rate_hz": 250, "unit": "mV"}
HEAD = "g (float[N, 3] x) => (float[N, 2] y)"


@pytest.fixture
def upload(study, owner, client):
    def post(content, filename="net.onnx", **fields):
        body = FEEDING if filename.endswith(".onnx") else {}
        body = body | {"study": study.slug, "file": SimpleUploadedFile(filename, content)} | fields
        return client.post("/api/v1/matrices/", body)

    return post


def test_the_page_imports_a_model_with_its_card_and_training_data(study, owner, client):
    file = SimpleUploadedFile("net.onnx", linear(WEIGHTS, leads_first=True, window=512))
    fields = FEEDING | {"file": file, "training_subjects": "P 1\r\n17.0", "training_folds": "1-3, 9"}
    page = client.post("/studies/trial/matrices/import/", fields, follow=True)
    matrix = study.matrices.get()
    assert matrix.checksum in page.text and "512 samples at a time" in page.text
    assert matrix.transformation.card.training_folds == [1, 2, 3, 9]
    assert set(matrix.transformation.card.training_subjects) == {subject_digest("p 1"), subject_digest(17)}


def test_the_page_names_missing_settings_by_their_labels(study, owner, client):
    file = SimpleUploadedFile("net.onnx", linear(WEIGHTS))
    page = client.post("/studies/trial/matrices/import/", {"file": file, "targets": "V1, V3"})
    assert "net.onnx: Input leads, Sampling rate (Hz): needed for an ONNX model" in page.text


def test_versions_export_and_the_stored_file(study, upload, client, tmp_path):
    first = upload(linear(WEIGHTS), basis=BASIS).json()
    assert (first["method"], first["basis"], first["version"]) == ("onnx", BASIS, 1)
    assert upload(linear(WEIGHTS)).json()["id"] == first["id"]
    assert upload(linear(WEIGHTS / 2)).json()["version"] == 2
    (path := tmp_path / "m.json").write_bytes(client.get(f"/api/v1/matrices/{first['id']}/export/").content)
    assert transforms.load(path).model == linear(WEIGHTS)
    assert upload(path.read_bytes(), "m.json", name="Copy").json()["checksum"] == first["checksum"]
    # Backups and `verify` cover exactly these files.
    assert set(named_files()) == set(study.matrices.values_list("model_file", flat=True))


def test_a_lost_model_file_is_named_and_importing_again_repairs_it(study, upload, client):
    upload(linear(WEIGHTS))
    default_storage.delete(study.matrices.get().model_file)
    assert "model file of net (v1)" in client.get(study.matrices.get().get_absolute_url(), follow=True).text
    upload(linear(WEIGHTS))
    assert study.matrices.get().transformation.model == linear(WEIGHTS)


def test_a_model_derives_and_scores_like_the_matrix_that_it_holds(study, upload, client, tmp_path):
    recording = fill(study, 4)[0]
    pk = upload(linear(WEIGHTS), rate_hz=500).json()["id"]
    response = client.post(f"/api/v1/matrices/{pk}/apply/", {"recording": recording.pk})
    (tmp_path / "out.csv").write_bytes(response.content)
    expected = load_signal(recording).samples(BASIS) @ WEIGHTS
    np.testing.assert_allclose(transforms.read(tmp_path / "out.csv").microvolts, expected, atol=0.01)
    add_matrix(
        study, None, transforms.Transformation.from_weights(BASIS, TARGETS, WEIGHTS).with_card(name="m"), ""
    )
    spec = parse_spec({"protocol": "fixed-matrix", "matrix": ["net", "m"], "segments": ["QRST", "strip"]})
    experiment = experiments.start(study, None, spec)
    wait(experiment.job)
    rows = [row for row in json.loads(experiment.outcome.rows) if row["metric"] == "mean_rmse"]
    ours, theirs = (
        [row["value"] for row in rows if row["method"] == name] for name in ("net (v1)", "m (v1)")
    )
    assert len(ours) >= 4 and ours == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize(
    ("content", "fields", "cause"),
    [
        (linear(WEIGHTS * 1000), {}, "implausible scale"),
        (linear(WEIGHTS * np.nan), {}, "returned NaN"),
        (linear(WEIGHTS), {"targets": "V1"}, "2 leads for 1 targets"),
        (linear(WEIGHTS), {"rate_hz": ""}, "net.onnx: rate_hz: needed"),
        (linear(WEIGHTS), {"unit": "counts"}, "unit: must be 'uV', 'mV' or 'V'"),
        (linear(WEIGHTS), {"training_folds": "8-1"}, "training_folds: '8-1' is not a fold"),
        (parsed(HEAD + "{ y = my.Op(x) }").SerializeToString(), {}, "custom operator my.Op"),
        (
            parsed(
                HEAD + "{ t = Mul(x, z) y = MatMul(t, w) }", w=WEIGHTS, z=np.ones((2500, 1))
            ).SerializeToString(),
            {},
            "state one as its window",
        ),
        (pickle.dumps([1]), {}, "Python pickle"),
        (pickle.dumps([1]), {"filename": "net.pt"}, "never opened"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_model_is_refused_and_nothing_is_kept(study, upload, settings, content, fields, cause):
    assert cause in upload(content, **fields).json()["error"]["message"]
    assert not study.matrices.exists() and not list(settings.MEDIA_ROOT.glob("*/*/*"))


def test_a_model_past_the_size_limit_is_refused(upload, monkeypatch):
    monkeypatch.setattr("transforms.matrices.importing.MAX_MODEL_BYTES", 100)
    assert "the limit for an ONNX model" in upload(linear(WEIGHTS)).json()["error"]["message"]


SLOW = """{ n = Constant<value = int64 {1000000000}>()  go = Constant<value = bool {1}>()
    t = Loop(n, go, x) <body = b (int64 i, bool c, float[N, 3] a) => (bool d, float[N, 3] z)
        { d = Identity(c)  z = Sin(a) }>
    y = MatMul(t, w) }"""
GREEDY = """{ size = Constant<value = int64[3] {40000, 1, 1}>()  first = Constant<value = int64[1] {0}>()
    wide = Expand(x, size)  t = ReduceMean<keepdims = 0>(wide, first)  y = MatMul(t, w) }"""


@pytest.mark.parametrize(
    ("body", "cause"),
    [(SLOW, "time limit of 1 s"), (GREEDY, "memory limit of 600 MB")],
    ids=["time", "memory"],
)
def test_a_model_is_stopped_at_a_limit_and_the_next_one_runs(upload, body, cause):
    if body is GREEDY and sys.platform != "linux":
        pytest.skip("only Linux enforces the memory limit")
    confine(Limits(memory_mb=600, seconds=1 if body is SLOW else 20))
    try:
        refusal = upload(parsed(HEAD + body, w=WEIGHTS).SerializeToString())
    finally:
        confine(MODEL_LIMITS)
    assert cause in refusal.json()["error"]["message"]
    assert upload(linear(WEIGHTS)).status_code == 201
