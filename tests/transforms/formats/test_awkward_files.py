"""The small, ordinary files of the shared folder that release 1.0.0 misread or refused."""

import json

import numpy as np
import pytest

from transforms import ReadError, read
from transforms.formats import Facts, MissingFacts, Options, discover, load, open_found
from transforms.leads import FRONTAL, PRECORDIAL, STANDARD_12


@pytest.fixture
def folder(shared):
    return shared / "data/awkward"


@pytest.fixture
def sound(folder):
    """The recording from which the DICOM, EDF and MATLAB 7.3 files were made."""
    return read(folder / "mat73_empty_cell.mat")


def test_every_listed_file_has_its_rate_length_and_amplitudes(folder):
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        recording = read(folder / name, **expected["options"])
        assert (recording.rate_hz, recording.n_samples) == (expected["rate_hz"], expected["samples"]), name
        spans = np.ptp(recording.samples(expected["p2p_uv"]), axis=0)
        np.testing.assert_allclose(spans, list(expected["p2p_uv"].values()), atol=1, err_msg=name)


def test_r_default_names_are_asked_about(folder):
    with pytest.raises(MissingFacts, match=r"R's names .* --leads standard-12"):
        read(folder / "r_default_names.csv", rate_hz=500, unit="uV")


def test_carto_states_its_gain_and_its_catheters_are_left_out(folder):
    recording = read(folder / "carto_ecg_export.txt", rate_hz=1000)
    assert sorted(recording.leads) == sorted(STANDARD_12)
    assert np.ptp(recording.samples(["V2"])) == pytest.approx(1806)


@pytest.mark.parametrize(
    "name", ["edf_cabrera.edf", "mat73_string_leads.mat", "dicom_original_and_filtered.dcm"]
)
def test_every_lead_is_where_and_as_it_belongs(name, folder, sound):
    np.testing.assert_allclose(read(folder / name).samples(sound.leads), sound.microvolts, atol=0.5)


def test_skewed_leads_are_aligned(folder, sound):
    np.testing.assert_array_equal(read(folder / "dicom_sample_skew.dcm").microvolts, sound.microvolts[4:4996])


@pytest.mark.parametrize(
    ("name", "kept"), [("dicom_channel_offset.dcm", FRONTAL), ("muse_lead_offset.xml", PRECORDIAL)]
)
def test_leads_recorded_later_are_not_joined(name, kept, folder):
    recording = read(folder / name)
    assert recording.leads == kept
    assert "not being recorded together" in recording.warnings[0]


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlab_string_ids(version, folder):
    ids = [read(path).labels.patient_id for path in sorted((folder / f"mat_string_id_{version}").iterdir())]
    assert ids == ["P101", "P102", "P103"]


def test_an_empty_matlab_age_is_unknown(folder):
    assert read(folder / "mat73_empty_age.mat").labels.age is None


def test_a_zip_that_does_not_flag_its_utf8(folder, tmp_path):
    found = discover([folder / "zip_utf8_unflagged.zip"], tmp_path)
    assert [each.name for each in found.found] == ["zip_utf8_unflagged.zip/Zürich-01.edf"]
    assert (found.unmatched_labels, found.unlabelled) == ([], [])


def test_files_of_many_recordings(folder, tmp_path):
    paths = [folder / "stack.npy", folder / "many_exams.hdf5"]
    found = discover(paths, tmp_path, options=Options(Facts(100, "mV"))).found
    assert [each.name.partition("/")[2] for each in found] == ["0", "1", "2", "11", "12"]
    np.testing.assert_allclose(
        load(open_found(found[2])).microvolts, np.load(paths[0])[2] * 1000.0, atol=0.01
    )


def test_the_user_chooses_among_arrays(folder):
    with pytest.raises(MissingFacts, match=r"ECG12Lead \(1,500 x 12\), ECG12Lead_bwr .* XYZ_O") as error:
        read(folder / "two_arrays.mat")
    assert error.value.arrays == ("ECG12Lead", "ECG12Lead_bwr", "XYZ_O")
    assert read(folder / "two_arrays.mat", array="xyz_o", unit="uV", leads="X,Y,Z").leads == ("X", "Y", "Z")


def test_a_wrong_unit_is_overruled(folder):
    assert "overrule" in read(folder / "00002_medians.hea").warnings[0]
    corrected = read(folder / "00002_medians.hea", unit="uV", overrule=True)
    np.testing.assert_allclose(corrected.microvolts, read(folder / "00001_medians.dat").microvolts, atol=1e-6)


def test_thousands_and_a_file_of_headings(folder):
    assert read(folder / "signal_thousands.csv").samples(["V2"])[24] == -4017
    with pytest.raises(ReadError, match="no rows of samples"):
        read(folder / "signal_header_only.csv")
