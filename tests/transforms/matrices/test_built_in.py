import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import transforms
from benchmarks.reference_data import BASIS, TARGETS
from benchmarks.reference_published import correlations
from transforms.formats import fingerprint
from transforms.matrices import BUILT_IN, parse
from transforms.matrices.loading import NETWORK, REFERENCE


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_matrix_says_where_it_is_from(name):
    card = transforms.load(name.upper()).card
    assert card.name
    if name in (*REFERENCE, NETWORK):
        assert "CC BY 4.0" in card.data_credit[0]
        assert card.training_mix and card.preprocessing and card.condition_number
    else:
        assert card.citation and card.certainty


def test_loading_needs_no_database():
    code = "import sys, transforms; transforms.load('ptbxl-adaptive'); assert 'django' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(transforms.__file__).parents[1])


def test_inverse_dower_inverts_dower():
    dower, inverse = (transforms.load(name).affine()[0] for name in ("dower", "inverse-dower"))
    assert_allclose(np.linalg.pinv(dower), inverse, atol=6e-4)


def test_xue_v2():
    recording = transforms.Recording(("V5", "V1", "II", "I"), 500, [[1000, 100, 10, 1]])
    assert transforms.load("xue-v2").apply(recording).microvolts.item() == pytest.approx(388.05173)


def test_the_published_numbers_match_their_source(shared):
    entries = json.loads((shared / "data" / "published-matrices.json").read_text(encoding="utf-8"))
    names = ("kors-regression", "inverse-dower", "dower", "plsv", "qlsv", "guldenring-mason-likar")
    for name, entry in zip(names, entries, strict=True):
        assert parse(json.dumps(entry).encode(), "m.json").checksum() == transforms.load(name).checksum()


def test_the_frank_matrices_follow_the_measured_leads(shared):
    found = correlations(shared / "data")
    assert found["kors-regression"] == pytest.approx({"X": 0.98, "Y": 0.95, "Z": 0.73}, abs=0.01)
    for name in ("inverse-dower", "plsv", "qlsv"):
        assert min(found[name]["X"], found[name]["Y"]) > 0.9
        assert found[name]["Z"] > 0.3


@pytest.mark.parametrize("name", REFERENCE)
def test_a_reference_matrix_gives_the_same_leads_at_100_and_500_hz(name, shared):
    fitted = transforms.load(name)
    for path in sorted((shared / "data" / "ptb-xl").rglob("*_hr.hea"))[:3]:
        fast = transforms.read(path)
        slow = transforms.read(next((shared / "data" / "ptb-xl").rglob(path.name.replace("hr", "lr"))))
        derived = [
            fitted.apply(transforms.Recording(BASIS, each.rate_hz, each.samples(BASIS))).samples(TARGETS)
            for each in (fast, slow)
        ]
        recorded_apart = (fast.samples(TARGETS)[::5] - slow.samples(TARGETS)).std()
        assert (derived[0][::5] - derived[1]).std() < 1.5 * recorded_apart + 5
        assert (
            np.corrcoef(np.diff(derived[1].T).ravel(), np.diff(slow.samples(TARGETS).T).ravel())[0, 1] > 0.8
        )


def test_a_reference_matrix_knows_its_training_recordings(shared):
    recording = transforms.read(shared / "data" / "ptb-xl-100hz" / "00002_lr.hea")
    assert fingerprint(recording) in transforms.load("ptbxl-adaptive").card.training_fingerprints
