"""The writers and the signal file."""

import io
from dataclasses import replace

import numpy as np
import pytest

from tests.transforms.formats.planted import LEADS, MICROVOLTS, PATIENT_ID
from transforms import DataError, ReadError, Recording, SpecError, read
from transforms.formats import WRITE_FORMATS, StoredSignal, encode, fingerprint, load, write, write_signal
from transforms.labels import Labels

PLAIN = Recording(LEADS, 500, MICROVOLTS + 0.123, labels=Labels(patient_id=PATIENT_ID))
suffixes = pytest.mark.parametrize("suffix", WRITE_FORMATS.values())


@suffixes
@pytest.mark.parametrize("rate_hz", [500, 360, 976.5625])
def test_what_is_written_is_read_back_with_its_marks(suffix, rate_hz, tmp_path):
    microvolts = PLAIN.microvolts[:997].copy()
    microvolts[:3] = microvolts[40:45, 8] = np.nan
    written = replace(
        PLAIN,
        rate_hz=rate_hz,
        microvolts=microvolts,
        derived=("V1", "V3"),
        simulated=True,
        layout="Mason, Likar",
    )
    files = write(written, tmp_path / f"née 1.v2{suffix}")
    back = read(files[0])
    assert sorted(tmp_path.iterdir()) == sorted(files)
    assert (back.leads, back.rate_hz, back.warnings) == (LEADS, rate_hz, ())
    assert (back.derived, back.simulated, back.layout) == (("V1", "V3"), True, "Mason, Likar")
    np.testing.assert_allclose(back.microvolts, microvolts, atol=0.05, rtol=0)
    assert not any(PATIENT_ID.encode() in file.read_bytes() for file in files)


@suffixes
@pytest.mark.parametrize(
    "leads",
    [("X",), ("X", "Y", "Z"), ("1", "2", "3"), ("V", "a,b (c)", "=1+1", "S"), ("Primary", "Alternate")],
)
def test_unusual_names_and_large_values(suffix, leads, tmp_path):
    written = Recording(leads, 500, MICROVOLTS[:, 6 : 6 + len(leads)] + 40_000, derived=leads[-1:])
    back = read(write(written, tmp_path / f"out{suffix}")[0])
    assert (back.leads, back.derived, back.simulated) == (leads, leads[-1:], False)
    np.testing.assert_allclose(back.microvolts, written.microvolts, atol=0.7, rtol=0)


def test_other_programs_read_them(tmp_path):
    import edfio
    import wfdb

    for suffix in WRITE_FORMATS.values():
        write(replace(PLAIN, derived=("V1",)), tmp_path / f"out{suffix}")
    edf = edfio.read_edf(tmp_path / "out.edf")
    assert edf.get_signal("V1").transducer_type == "derived, not recorded"
    for microvolts in (
        np.array([signal.data for signal in edf.signals]).T,
        wfdb.rdrecord(str(tmp_path / "out")).p_signal * 1000,
        np.loadtxt(tmp_path / "out.csv", delimiter=",", comments=["#", "time"])[:, 1:],
    ):
        np.testing.assert_allclose(microvolts, PLAIN.microvolts, atol=0.05, rtol=0)


def test_a_name_cannot_become_a_formula():
    assert b",'=1+1 (uV)" in encode(Recording(("=1+1",), 500, MICROVOLTS[:, :1]), "csv")["recording.csv"]


def test_refusals_leave_nothing_behind(tmp_path):
    with pytest.raises(SpecError, match=r"\.csv, \.hea, \.edf"):
        write(PLAIN, tmp_path / "out.txt")
    with pytest.raises(DataError, match="16 ASCII"):
        write(Recording(("a very long lead name",), 500, MICROVOLTS[:, :1]), tmp_path / "out.edf")
    with pytest.raises(DataError, match="cannot be written"):
        write(PLAIN, tmp_path / "absent" / "out.hea")
    assert not list(tmp_path.iterdir())


def stored(recording):
    file = io.BytesIO()
    assert write_signal(recording, file) == fingerprint(recording)
    return file.getvalue()


def test_the_signal_file_keeps_samples_and_marks_but_no_patient(monkeypatch):
    monkeypatch.setattr("transforms.formats.signal_file._BLOCK_VALUES", 1000)
    data = stored(replace(PLAIN, derived=("III",), simulated=True))
    signal = StoredSignal(io.BytesIO(data))
    np.testing.assert_allclose(signal.window(70, 400), PLAIN.microvolts[70:400], atol=1e-3)
    assert (load(signal).derived, load(signal).simulated, signal.rate_hz) == (("III",), True, 500)
    assert PATIENT_ID.encode() not in data


def test_a_newer_or_damaged_signal_file_is_refused():
    data = stored(PLAIN)
    for wrong, cause in [
        (data[:8] + b"\2" + data[9:], "newer"),
        (data[:-4], "truncated"),
        (b"text", "not a signal"),
    ]:
        with pytest.raises(ReadError, match=cause):
            StoredSignal(io.BytesIO(wrong))


def test_the_fingerprint_follows_samples_and_rate_not_order():
    nudged = PLAIN.microvolts.copy()
    nudged[500, 3] += 1
    assert fingerprint(Recording(LEADS[::-1], 500, PLAIN.microvolts[:, ::-1])) == fingerprint(PLAIN)
    others = (replace(PLAIN, microvolts=nudged), replace(PLAIN, rate_hz=250))
    assert fingerprint(PLAIN) not in map(fingerprint, others)


def test_an_edf_gap_is_an_annotated_zero_line_to_other_programs(tmp_path, monkeypatch):
    import edfio

    monkeypatch.setattr("transforms.formats.writers.source._BLOCK_VALUES", 1000)
    microvolts = np.tile(MICROVOLTS[:500, :2], (5, 1))
    microvolts[400:1100] = microvolts[2000:2050, 1] = np.nan
    microvolts[1500:1600] = 0
    (path,) = write(Recording(("V1", "V3"), 500, microvolts), tmp_path / "out.edf")
    edf = edfio.read_edf(path)
    seen = np.column_stack([signal.data for signal in edf.signals])
    np.testing.assert_allclose(seen, np.nan_to_num(microvolts), atol=0.1)
    assert [tuple(each) for each in edf.annotations if each.duration] == [
        (0.8, 1.4, "No signal (gap)"),
        (4.0, 0.1, "No signal in V3 (gap)"),
    ]
    np.testing.assert_allclose(read(path).microvolts, microvolts, atol=0.1)


@suffixes
def test_a_signal_that_stays_in_its_file_is_written_block_by_block(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("transforms.formats.writers.source._BLOCK_VALUES", 1000)
    back = read(write(StoredSignal(io.BytesIO(stored(PLAIN))), tmp_path / f"out{suffix}")[0])
    assert back.warnings == ()
    np.testing.assert_allclose(back.microvolts, PLAIN.microvolts, atol=0.06, rtol=0)
