import gc
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support.records import write_records, zipped
from transforms.cohorts.loading import make_cohort, read_cohort
from transforms.errors import DataError, SpecError
from transforms.formats import write
from transforms.recording import Recording
from transforms.simulation import simulate_cohort

FACTS = {"leads": "standard-12", "rate_hz": 500, "unit": "mV"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_records(tmp_path_factory.mktemp("cohort") / "records", 3)


@pytest.fixture(scope="module")
def signals():
    return np.stack([each.microvolts / 1000 for _, each in simulate_cohort(3, seconds=6)])


def test_files_are_labelled_and_copies_and_broken_files_are_left_out_with_reasons(folder, tmp_path):
    own = shutil.copytree(folder, tmp_path / "own")
    first = sorted(own.glob("*.hea"))[0]
    (own / "zz").mkdir()
    for suffix in (".hea", ".dat"):
        shutil.copy(first.with_suffix(suffix), own / "zz")
    (own / "broken.edf").write_bytes(b"0       nothing")
    labels = pd.read_csv(own / "labels.csv").assign(fold=[1, 2, 3]).iloc[1:]
    cohort = read_cohort(own, labels, "scp")
    table = cohort.recordings
    assert table["classes"].tolist() == ["", "LVH", "RBBB"]
    assert table["fold"].tolist()[1:] == [2, 3]
    assert dict(cohort.left_out[["name", "status"]].values) == {
        "broken.edf": "rejected",
        f"zz/{first.stem}": "duplicate",
    }
    assert cohort.id_origins == {"labels": 2, "none": 1}
    assert len(repr(cohort)) < 160


def test_a_signal_is_read_again_from_its_file_and_a_changed_file_is_noticed(folder, signals, tmp_path):
    own = shutil.copytree(folder, tmp_path / "own")
    cohort = read_cohort(own)
    assert len(pickle.dumps(cohort)) < signals.nbytes / 4
    first, second, _ = cohort.source.recordings(cohort.entries)
    np.testing.assert_allclose(first.microvolts, signals[0] * 1000, atol=1)
    write(second, own / f"{cohort.entries[0].name}.hea")
    with pytest.raises(DataError, match="have changed since the cohort was made"):
        next(cohort.source.recordings(cohort.entries))


def test_a_zip_stays_unpacked_for_as_long_as_a_selection_needs_it(folder, tmp_path, monkeypatch):
    archive = zipped(shutil.copytree(folder, tmp_path / "own"))
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    part = read_cohort(archive).select([True, False, False])
    gc.collect()
    assert next(part.source.recordings(part.entries)).n_samples == 3000
    del part
    gc.collect()
    assert not list(scratch.iterdir())


def test_arrays_give_the_beats_of_recordings_whichever_way_round_they_are(signals):
    named = make_cohort(dict(simulate_cohort(3, seconds=6)))
    expected = named.source.average_beats(named.entries)
    for array in (signals, signals.transpose(0, 2, 1)):
        cohort = make_cohort(array, {"sex": ["F", "M", "F"]}, **FACTS)
        assert cohort.recordings["sex"].tolist() == ["female", "male", "female"]
        for beat, other in zip(cohort.source.average_beats(cohort.entries), expected, strict=True):
            np.testing.assert_allclose(beat.microvolts, other.microvolts, atol=0.01)


def test_one_signal_under_two_subjects_is_held_unless_held_recordings_are_accepted(signals):
    arguments = (signals[[0, 0, 1]], {"subject": ["A", "B", "C"]})
    assert make_cohort(*arguments, **FACTS).left_out["status"].tolist() == ["held", "held"]
    assert len(make_cohort(*arguments, **FACTS, accept_held=True)) == 3


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"unit": None}, SpecError, "also give unit="),
        ({"leads": ["I", "II"]}, DataError, "2 names do not fit"),
        ({"labels": {"sex": ["F"]}}, DataError, "1 row for 3 recordings"),
        ({"names": "aab"}, DataError, "a is used twice"),
        ({"classes": "icd"}, SpecError, "scp, snomed"),
        ({"n_jobs": 0}, SpecError, "n_jobs"),
    ],
)
def test_a_wrong_argument_is_named(signals, changes, error, cause):
    with pytest.raises(error, match=cause):
        make_cohort(signals, **FACTS | changes)


def test_a_cohort_without_a_usable_recording_says_why():
    with pytest.raises(DataError, match=r"No recording can be used\. flat: "):
        make_cohort({"flat": Recording(("I", "II"), 500, np.zeros((3000, 2)))})
