"""What holds for every format."""

import contextlib
import logging
import random

import numpy as np
import pytest

from tests.transforms.formats import planted
from tests.transforms.formats.planted import LEADS, MICROVOLTS, assert_planted, edited, saved
from tests.transforms.formats.planted_scp import scp_bodies, scp_file
from transforms import ReadError, read
from transforms.formats import MissingFacts, discover, fingerprint, open_signal, readers

WITH_PATIENT = {
    "EDF": planted.edf_file,
    "BDF": lambda folder: planted.edf_file(folder, bdf=True),
    "ISHNE": planted.ishne_file,
    "DICOM": planted.dicom_file,
    "aECG": planted.aecg_file,
    "MUSE": planted.muse_file,
    "CardioSoft": planted.cardiosoft_file,
    "Sierra": planted.sierra_file,
    "Mortara": planted.mortara_file,
    "SCP-ECG": scp_file,
}
XML = ("aECG", "MUSE", "CardioSoft", "Sierra", "Mortara")
FORMATS = WITH_PATIENT | {
    "WFDB": planted.wfdb_record,
    "CSV": planted.csv_file,
    "MATLAB": planted.matlab_file,
    "NumPy": planted.npz_file,
    "HDF5": planted.hdf5_file,
}


def test_every_reader_is_under_contract(tmp_path):
    assert {open_signal(save(tmp_path)).format for save in FORMATS.values()} == {
        r.NAME for r in readers.READERS
    }


@pytest.mark.parametrize("name", FORMATS)
def test_reads_the_planted_recording_whatever_the_file_is_called(name, tmp_path):
    path = FORMATS[name](tmp_path).rename(tmp_path / "unnamed")
    recording = read(path)
    assert_planted(recording)
    assert sorted(recording.leads) == sorted(LEADS)
    assert recording.derived == (("III", "aVR", "aVL", "aVF") if name == "MUSE" else ())
    assert recording.warnings == ()
    assert not recording.simulated


@pytest.mark.parametrize("name", FORMATS)
def test_windows_beyond_the_opening_equal_the_whole(name, tmp_path, monkeypatch):
    monkeypatch.setattr("transforms.formats.reading._OPENING_VALUES", 1200)
    signal = open_signal(FORMATS[name](tmp_path))
    expected = MICROVOLTS[:, [LEADS.index(lead) for lead in signal.leads]]
    for start, stop in [(0, 1000), (3, 7), (499, 502), (333, 777), (990, 2000), (600, 600)]:
        np.testing.assert_allclose(signal.window(start, stop), expected[start:stop], atol=1e-6)


@pytest.mark.parametrize("name", FORMATS)
def test_is_discovered_once(name, tmp_path):
    path = FORMATS[name](tmp_path)
    found = discover([tmp_path], tmp_path / "work")
    assert ([each.name for each in found.found], found.rejected) == ([path.name], [])


def test_the_fingerprint_is_the_same_in_every_format(tmp_path):
    assert len({fingerprint(read(save(tmp_path))) for name, save in FORMATS.items() if name != "MUSE"}) == 1


@pytest.mark.parametrize("name", WITH_PATIENT)
def test_gives_sex_age_and_id_but_no_name_or_birth_date(name, tmp_path):
    recording = read(FORMATS[name](tmp_path))
    labels = recording.labels
    assert (labels.patient_id, labels.sex, labels.age) == (planted.PATIENT_ID, "male", planted.AGE)
    shown = repr((labels, recording.warnings, recording.leads))
    assert not any(secret in shown for secret in (planted.SURNAME, planted.PATIENT_ID, "1953"))


@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_says_so(name, tmp_path):
    path = FORMATS[name](tmp_path)
    victim = tmp_path / "rec.dat" if name == "WFDB" else path
    saved(victim, victim.read_bytes()[: victim.stat().st_size * 3 // 4 - 27])
    # XML, CSV and zips do not declare how long they are.
    lengths = "" if name in (*XML, "CSV", "NumPy") else r": [\d,]+ .* declared, but it holds [\d,]+"
    with pytest.raises(ReadError, match=f"truncated{lengths}") as error:
        read(path)
    assert error.value.file == str(path)


@pytest.mark.parametrize("name", XML)
@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-8-sig", "cp1252"])
def test_xml_in_any_encoding_and_with_a_careless_name(name, encoding, tmp_path):
    path = edited(FORMATS[name](tmp_path), planted.SURNAME, "Müller & Søn\x01")
    assert_planted(read(saved(path, path.read_text("utf-8").encode(encoding))))


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 8])):
        # Most of the structure is near the start.
        at = chance.randrange(min(len(data), chance.choice([40, 300, 1000, 4000, len(data)])))
        new = chance.choice(
            [b"\xff\xff\xff\x7f", b"\0\0", b"-1", b"9" * 12, b"1e99", b"\n", chance.randbytes(1)]
        )
        data[at : at + chance.choice([len(new), len(new), 0, 5])] = new
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.1 else data)


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "HDF5"])
def test_a_mutated_file_gives_a_recording_or_a_read_error_that_names_nobody(name, tmp_path, caplog):
    path = FORMATS[name](tmp_path)
    original, chance, refused = path.read_bytes(), random.Random(name), 0
    caplog.set_level(logging.DEBUG)
    for _ in range(40):
        try:
            recording = read(saved(path, mutated(original, chance)))
        except ReadError as error:
            refused += 1
            said = str(error)
        else:
            assert not np.isinf(recording.microvolts).any()
            said = " ".join(recording.warnings + recording.leads)
        assert not any(secret in said + caplog.text for secret in (planted.SURNAME, planted.PATIENT_ID))
    assert refused


def test_mutated_scp_sections_under_right_checksums(tmp_path):
    chance, intact, read_anyway = random.Random(1), scp_bodies(), 0
    for number in [1, 2, 3, 6] * 15:
        with contextlib.suppress(ReadError):
            read_anyway += (
                read(scp_file(tmp_path, intact | {number: mutated(intact[number], chance)})).n_samples > 0
            )
    assert 0 < read_anyway < 60


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.4\0\1", "not in a format"),
        (b"<html></html>", "XML, but not"),
        (b"Dear all", "not in"),
    ],
)
def test_other_files_are_refused(contents, cause, tmp_path):
    with pytest.raises(ReadError, match=cause) as error:
        read(saved(tmp_path / "file.ecg", contents))
    assert not isinstance(error.value, MissingFacts)
