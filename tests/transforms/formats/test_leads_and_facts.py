import pickle

import numpy as np
import pytest

from tests.transforms.formats import planted
from tests.transforms.formats.planted import COUNTS, LEADS, MICROVOLTS, assert_planted, csv_text, saved
from transforms import ReadError, SpecError, read
from transforms.formats import Facts, MissingFacts, preview


def named(kind, folder, names, columns):
    if kind == "CSV":
        return read(saved(folder / "rec.csv", csv_text(values=MICROVOLTS[:, columns], names=names)))
    if kind == "MATLAB":
        variables = {
            "val": MICROVOLTS[:, columns],
            "fs": 500,
            "units": "uV",
            "leads": np.array(names, object),
        }
        return read(planted.matlab_file(folder, variables))
    save = planted.wfdb_record if kind == "WFDB" else planted.edf_file
    return read(save(folder, names=names, counts=COUNTS[:, columns]))


in_formats = pytest.mark.parametrize("kind", ["WFDB", "EDF", "CSV", "MATLAB"])


@in_formats
def test_names_in_any_spelling_and_order(kind, tmp_path):
    names = [
        "v6",
        "Lead I",
        "ECG II",
        "AVR",
        "avl",
        " aVF ",
        "iii",
        "EKG_V1",
        "lead v2",
        "V3",
        "V4",
        "V5",
        "vx",
    ]
    recording = named(kind, tmp_path, names, [11, 0, 1, 3, 4, 5, 2, 6, 7, 8, 9, 10, 0])
    assert_planted(recording)
    assert (recording.leads[-1], recording.derived) == ("X", ())


def test_names_padded_with_nuls(tmp_path):
    assert_planted(read(planted.edited(planted.edf_file(tmp_path), b"V1      ", b"V1\0\0\0\0\0\0")))


@in_formats
def test_monitor_leads_keep_their_names(kind, tmp_path):
    recording = named(kind, tmp_path, ["V", "MCL", "MLII", "ECG1", "I"], [6, 7, 1, 8, 0])
    assert (recording.leads, recording.derived) == (("V", "MCL", "MLII", "ECG1", "I"), ())


@in_formats
def test_missing_limb_leads_are_computed_and_marked(kind, tmp_path):
    recording = named(kind, tmp_path, ["aVF", "III"], [5, 2])
    assert_planted(recording, LEADS[:6])
    assert recording.derived == ("I", "II", "aVR", "aVL")


@in_formats
def test_other_signals_are_left_out(kind, tmp_path):
    recording = named(kind, tmp_path, ["RESP", "V1", "ABP", "Pleth", "EEG Cz", "ECG HR"], [0, 6, 1, 2, 3, 4])
    assert recording.leads == ("V1",)
    assert "RESP, ABP, Pleth, EEG Cz and ECG HR" in recording.warnings[0]


@in_formats
def test_a_lead_that_appears_twice(kind, tmp_path):
    with pytest.raises(ReadError, match="lead II appears twice"):
        named(kind, tmp_path, ["II", "Lead II"], [1, 6])


def test_an_accelerometer_is_not_a_frank_lead(tmp_path):
    path = planted.edf_file(tmp_path, names=["V1", "X", "Y"], units=["uV", "g", "g"], counts=COUNTS[:, 6:9])
    assert read(path).leads == ("V1",)


def test_wrong_limb_names_and_scales_are_flagged(tmp_path):
    assert "III = II - I" in named("WFDB", tmp_path, LEADS[:6], [3, 1, 2, 0, 4, 5]).warnings[0]
    assert "implausible" in read(planted.wfdb_record(tmp_path, gains="200/V")).warnings[0]


@pytest.fixture
def bare(tmp_path):
    return saved(tmp_path / "bare.csv", csv_text(header=False, time=False, values=MICROVOLTS / 1000))


def test_a_bare_matrix_is_never_guessed_at(bare):
    with pytest.raises(MissingFacts, match="--rate 100 --unit mV --leads standard-12") as error:
        read(bare)
    assert error.value.missing == ("rate_hz", "unit", "leads")
    # Workers hand errors to one another this way.
    assert pickle.loads(pickle.dumps(error.value)).proposal == Facts(100, "mV", LEADS)


def test_the_preview_stands_on_the_proposal(bare):
    np.testing.assert_allclose(preview(bare, Facts(rate_hz=500), seconds=1).microvolts, MICROVOLTS[:500])


def test_an_evident_lead_order_is_taken_with_a_warning(bare):
    recording = read(bare, rate_hz=500, unit="mV")
    assert_planted(recording)
    assert "assumed to be I, II, III" in recording.warnings[0]


def test_an_order_that_is_not_evident_is_asked_for(tmp_path):
    path = saved(tmp_path / "rec.csv", csv_text(header=False, time=False, values=MICROVOLTS[:, ::-1]))
    with pytest.raises(MissingFacts, match="lead order"):
        read(path, rate_hz=500, unit="uV")
    recording = read(path, rate_hz=500, unit="uV", leads=["-", *LEADS[10::-1]])
    assert_planted(recording, LEADS[:11])
    assert "V6" not in recording.leads
    with pytest.raises(ReadError, match="12 channels, but 2 lead names"):
        read(path, rate_hz=500, unit="uV", leads="I,II")


def test_facts_never_override_the_file(tmp_path):
    recording = read(planted.wfdb_record(tmp_path), rate_hz=250, unit="mV", leads=LEADS[::-1])
    assert_planted(recording)
    assert sum("not used" in warning for warning in recording.warnings) == 3


@pytest.mark.parametrize(
    "facts", [{"rate_hz": 0}, {"rate_hz": np.nan}, {"unit": "mmHg"}, {"leads": "I,,II"}, {"leads": "I,i"}]
)
def test_impossible_facts(facts):
    with pytest.raises(SpecError):
        Facts(**facts)
