"""MATLAB, NumPy and HDF5 arrays, and body-surface maps."""

import h5py
import numpy as np
import pytest

from tests.transforms.formats import planted
from tests.transforms.formats.planted import (
    COUNTS,
    LEADS,
    MICROVOLTS,
    assert_planted,
    csv_text,
    matlab_file,
    saved,
)
from transforms import ReadError, read
from transforms.formats import MissingFacts

TIMES_S = np.arange(1000) / 500
GIVEN = {"rate_hz": 500, "unit": "uV", "leads": LEADS}


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}], ids=["4", "5", "7"])
@pytest.mark.parametrize("samples", [MICROVOLTS, MICROVOLTS.T], ids=["columns", "rows"])
def test_a_bare_matlab_matrix(options, samples, tmp_path):
    assert_planted(read(matlab_file(tmp_path, {"x": samples}, **options), **GIVEN))


@pytest.mark.parametrize(
    "variables",
    [
        {
            "signal": COUNTS + 9,
            "header": {"freq": 500, "desc": LEADS, "units": "mV", "gain": 200, "adczero": 9},
        },
        {"data": np.column_stack([TIMES_S, MICROVOLTS]), "labels": ",".join(LEADS), "unit": "uV"},
        {"data": MICROVOLTS, "time_ms": TIMES_S * 1000, "labels": LEADS, "unit": "uV"},
        {"fs": 500, "unit": "uV", "t": TIMES_S}
        | {f"lead_{lead}": MICROVOLTS[:, at] for at, lead in enumerate(LEADS)},
        {
            "median": {"data": MICROVOLTS[:600], "fs": 1000},
            "rhythm": {"data": MICROVOLTS, "fs": 500},
            "leads": LEADS,
            "unit": "uV",
        },
    ],
    ids=["gain and zero", "time column", "time vector", "a variable a lead", "median first"],
)
def test_matlab_variables_that_describe_the_samples(variables, tmp_path):
    assert_planted(read(matlab_file(tmp_path, variables)))


def test_a_gain_that_could_multiply_or_divide_is_asked_for(tmp_path):
    with pytest.raises(MissingFacts, match="unit"):
        read(matlab_file(tmp_path, {"ecg": COUNTS, "fs": 500, "leads": LEADS, "unit": "uV", "gain": 5}))


def test_matlab_7_3(tmp_path):
    def text(file, name, value):
        file[name] = np.array([[ord(letter)] for letter in value], np.uint16)
        file[name].attrs["MATLAB_class"] = np.bytes_("char")
        return file[name].ref

    with h5py.File(tmp_path / "rec.mat", "w", userblock_size=512) as file:
        file["ECG/data"], file["ECG/fs"] = MICROVOLTS.T, [[500.0]]
        text(file, "ECG/units", "µV")
        file["ECG/leads"] = np.array([[text(file, f"#refs#/{lead}", lead)] for lead in LEADS], h5py.ref_dtype)
        file["ECG/leads"].attrs["MATLAB_class"] = np.bytes_("cell")
    assert_planted(read(tmp_path / "rec.mat"))


@pytest.mark.parametrize(
    "array",
    [
        MICROVOLTS,
        np.asfortranarray(MICROVOLTS.T),
        MICROVOLTS[None].astype(">i2"),
        np.rec.fromarrays(MICROVOLTS.T, names=LEADS),
    ],
    ids=["columns", "rows", "batch of one", "fields"],
)
def test_npy(array, tmp_path):
    np.save(tmp_path / "rec.npy", array)
    assert_planted(read(tmp_path / "rec.npy", **GIVEN))


@pytest.mark.parametrize(
    ("array", "cause"),
    [(np.array([{}, {}]), "never loaded"), (np.zeros((3, 50, 12)), "3 x 50 x 12, so it holds many")],
)
def test_npy_that_is_not_one_recording(array, cause, tmp_path):
    np.save(tmp_path / "rec.npy", array)
    with pytest.raises(ReadError, match=cause):
        read(tmp_path / "rec.npy", **GIVEN)


def test_two_candidates_are_not_chosen_between(tmp_path):
    with pytest.raises(ReadError, match="2 arrays that could each be"):
        read(matlab_file(tmp_path, {"before": MICROVOLTS, "after": MICROVOLTS[:900]}), **GIVEN)


def test_hdf5_never_reads_another_file(tmp_path):
    other = planted.hdf5_file(tmp_path)
    with h5py.File(tmp_path / "link.h5", "w") as file:
        file["ecg"] = h5py.ExternalLink(str(other), "visit/ecg")
    with pytest.raises(ReadError, match="no numeric array"):
        read(tmp_path / "link.h5", **GIVEN)
    with h5py.File(tmp_path / "external.h5", "w") as file:
        file.create_dataset("ecg", (100, 12), "i2", external=[(str(other), 0, 2400)])
    with pytest.raises(ReadError, match="other files"):
        read(tmp_path / "external.h5", **GIVEN)


def body_map(n_samples, n_channels):
    weights = np.random.default_rng(0).normal(size=(12, n_channels))
    return np.round(planted.planted_counts(n_samples) @ weights)


@pytest.mark.parametrize(
    "shape", [(200, 256), (600, 120), (1100, 300)], ids=["short beat", "beat", "continuous"]
)
@pytest.mark.parametrize(
    "kind", ["CSV", "CSV by number", "CSV by name", "CSV rows", "MATLAB", "MATLAB rows", "WFDB"]
)
def test_maps(kind, shape, tmp_path):
    microvolts = body_map(*shape)
    names = [f"{'E' * (kind in ('CSV by name', 'WFDB'))}{at + 1}" for at in range(shape[1])]
    stored = microvolts.T if "rows" in kind else microvolts
    if kind == "WFDB":
        path = planted.wfdb_record(tmp_path, names=names, counts=stored, gains="1/uV")
    elif "MATLAB" in kind:
        path = matlab_file(tmp_path, {"ts": {"potvals": stored}})
    else:
        text = csv_text(header="by" in kind, time=False, values=stored, names=names, unit="")
        path = saved(tmp_path / "map.csv", text)
    recording = read(path, rate_hz=500, unit="uV")
    assert list(recording.leads) == names
    np.testing.assert_array_equal(recording.microvolts, microvolts)


def test_empty_matlab_values(tmp_path):
    names = np.array([*LEADS[:11], np.empty((0, 0))], object)
    variables = {"ecg": MICROVOLTS, "fs": 500, "unit": "uV", "leads": names, "age": [], "patient_id": ""}
    recording = read(matlab_file(tmp_path, variables))
    assert_planted(recording, LEADS[:11])
    assert (recording.labels.age, recording.labels.patient_id) == (None, "")


def test_lead_names_in_a_matlab_object_that_is_not_decoded_are_asked_for(tmp_path):
    with h5py.File(tmp_path / "rec.mat", "w", userblock_size=512) as file:
        file["ecg"], file["leads"] = MICROVOLTS.T, np.array([[0xDD000000, 2, 1, 1, 1, 1]], np.uint32)
        file["leads"].attrs.update(MATLAB_class=np.bytes_("categorical"), MATLAB_object_decode=3)
    with pytest.raises(MissingFacts, match="names are in a MATLAB categorical that cannot be read"):
        read(tmp_path / "rec.mat", rate_hz=500, unit="uV")


def test_lab_kit_exports(tmp_path):
    biopac = {"data": MICROVOLTS, "labels": LEADS, "units": ["uV"] * 12, "isi": 2, "isi_units": "ms"}
    assert_planted(read(matlab_file(tmp_path, biopac)))
    blocks = {"data": MICROVOLTS[:, 0], "datastart": [[1, 501]], "dataend": [[500, 1000]], "titles": ["I"]}
    with pytest.raises(ReadError, match="LabChart export of several blocks"):
        read(matlab_file(tmp_path, blocks), rate_hz=500, unit="uV")
