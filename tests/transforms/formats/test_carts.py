"""The traps of EDF, ISHNE, DICOM, SCP-ECG and the XML formats."""

import struct

import numpy as np
import pytest

from tests.transforms.formats import planted, planted_scp
from tests.transforms.formats.planted import COUNTS, LEADS, MICROVOLTS, assert_planted, edited, saved
from tests.transforms.formats.planted_scp import samples_section, scp_bodies, scp_file
from transforms import ReadError, read
from transforms.formats import MissingFacts


def overwritten(path, at, text):
    data = path.read_bytes()
    return saved(path, data[:at] + text + data[at + len(text) :])


@pytest.mark.parametrize("record_s", [0.25, 2])
def test_edf_records_need_not_last_a_second(record_s, tmp_path):
    assert_planted(read(planted.edf_file(tmp_path, record_s=record_s)))


def test_edf_that_was_never_closed(tmp_path):
    assert_planted(read(overwritten(planted.edf_file(tmp_path), 236, b"-1      ")))


def test_edf_pieces_keep_their_places(tmp_path):
    path = edited(planted.edf_file(tmp_path), "EDF+C", "EDF+D")
    assert read(path).warnings == ()
    recording = read(edited(path, b"+1\x14\x14", b"+4\x14\x14"))
    expected = np.vstack([MICROVOLTS[:500], np.full((1500, 12), np.nan), MICROVOLTS[500:]])
    np.testing.assert_allclose(recording.microvolts, expected)
    assert "2 pieces" in recording.warnings[0]
    with pytest.raises(ReadError, match="overlap"):
        read(edited(path, b"+4\x14\x14", b"+0\x14\x14"))


def test_edf_faults_beside_the_ecg_are_tolerated(tmp_path):
    path = planted.edf_file(tmp_path, names=[*LEADS[:11], "Aux"])
    overwritten(path, 168, b"99.99.xx")
    overwritten(path, 184, b"0       ")
    overwritten(path, 256 + 13 * 104 + 11 * 8, b"none    ")
    recording = read(edited(path, b"uV      ", b"\xb5V      ", 3))
    assert_planted(recording, LEADS[:11])
    assert recording.warnings == ("Left out as not ECG: Aux.",)


def test_edf_without_a_unit_asks(tmp_path):
    path = planted.edf_file(tmp_path, units="")
    with pytest.raises(MissingFacts, match="--unit uV"):
        read(path)
    assert_planted(read(path, unit="uV"))


def test_a_plain_edf_patient_field_is_no_id(tmp_path):
    path = overwritten(planted.edf_file(tmp_path), 8, b"John F Quarrington".ljust(80))
    assert read(path).labels.patient_id == ""


def test_ishne_may_count_the_samples_of_all_leads(tmp_path):
    assert_planted(read(planted.ishne_file(tmp_path, declared=COUNTS.size)))


def test_ishne_with_unknown_leads_asks(tmp_path):
    with pytest.raises(MissingFacts, match="lead order"):
        read(planted.ishne_file(tmp_path, codes=[0] * 12))


def test_dicom_baseline_is_added_after_scaling(tmp_path):
    path = planted.dicom_file(tmp_path, [planted.dicom_group(COUNTS - 20, baseline=0.1, scheme="2:")])
    assert_planted(read(path))


def test_dicom_padding_is_a_gap_unless_it_is_zero(tmp_path):
    counts = COUNTS.copy()
    counts[7, 9] = -32768
    microvolts = read(planted.dicom_file(tmp_path, [planted.dicom_group(counts, padding=-32768)])).microvolts
    assert np.argwhere(np.isnan(microvolts)).tolist() == [[7, 9]]
    assert (read(planted.dicom_file(tmp_path)).microvolts == 0).sum() == (COUNTS == 0).sum() > 0


@pytest.mark.parametrize("syntax", ["1.2.840.10008.1.2", "1.2.840.10008.1.2.1.99"])
def test_dicom_transfer_syntaxes(syntax, tmp_path):
    assert_planted(read(planted.dicom_file(tmp_path, syntax=syntax)))


def test_dicom_groups_are_joined_only_if_simultaneous(tmp_path):
    groups = [planted.dicom_group(COUNTS[:, part], leads=LEADS[part]) for part in (slice(8), slice(8, 12))]
    assert_planted(read(planted.dicom_file(tmp_path, groups)))
    groups[1].MultiplexGroupTimeOffset = 2000
    recording = read(planted.dicom_file(tmp_path, groups))
    assert recording.leads == LEADS[:8]
    assert "V3, V4, V5 and V6" in recording.warnings[0]


def test_dicom_without_a_waveform(tmp_path):
    with pytest.raises(ReadError, match="without a waveform"):
        read(planted.dicom_file(tmp_path, []))


def test_muse_with_only_a_median_says_so(tmp_path):
    recording = read(planted.muse_file(tmp_path, ["Median"]))
    assert (recording.n_samples, recording.warnings) == (
        300,
        ("The file holds only a median beat, no rhythm strip.",),
    )


def test_muse_checksum(tmp_path):
    path = edited(planted.muse_file(tmp_path, ["Rhythm"]), "<LeadDataCRC32>", "<LeadDataCRC32>1")
    assert "checksum" in read(path).warnings[0]


def test_cardiosoft_exercise_test(tmp_path):
    assert_planted(read(planted.cardiosoft_file(tmp_path, exercise=True)))


@pytest.mark.parametrize(
    ("save", "old", "new"),
    [
        (planted.muse_file, "Total>1000<", "Total>1200<"),
        (planted.cardiosoft_file, "Total>1000<", "Total>1200<"),
        (planted.sierra_file, 'channel="2000"', 'channel="2400"'),
    ],
)
def test_xml_with_fewer_samples_than_declared(save, old, new, tmp_path):
    with pytest.raises(ReadError, match=r"truncated: 1,200 samples .* 1,000"):
        read(edited(save(tmp_path), old, new))


def test_sierra_without_compression(tmp_path):
    assert_planted(read(planted.sierra_file(tmp_path, compressed=False)))


@pytest.mark.parametrize(
    ("stored", "pulse", "kept"), [(5500, True, 5000), (5500, False, 5500), (5000, False, 5000)]
)
def test_sierra_calibration_pulse_present_or_not(stored, pulse, kept, tmp_path):
    counts = planted.planted_counts(stored)
    counts[:, 11] += np.arange(stored, dtype=np.int16) % 3
    if pulse:
        counts[5300:] = 0
        counts[5350:5450] = 200
    recording = read(planted.sierra_file(tmp_path, counts, compressed=False))
    np.testing.assert_array_equal(recording.microvolts, counts[:kept] * 5.0)


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize(
    ("tables", "coder"),
    [
        (b"\0\0", planted_scp.plain),
        (planted_scp.DEFAULT_TABLE, planted_scp.default_huffman),
        (planted_scp.OWN_TABLES, planted_scp.own_huffman),
    ],
    ids=["plain", "default", "own"],
)
def test_scp_codings(tables, coder, order, tmp_path):
    assert_planted(
        read(scp_file(tmp_path, scp_bodies() | {2: tables, 6: samples_section(COUNTS, coder, order)}))
    )


@pytest.mark.parametrize("bimodal", [False, True])
def test_scp_reference_beat_is_added_back(bimodal, tmp_path):
    reference, residual, peaks = COUNTS[40:180], COUNTS.copy(), (100, 500, 900)
    for peak in peaks:
        residual[peak - 50 : peak + 60] -= reference[10:120]
    beats = struct.pack("<3H", 280, 61, 3)
    beats += b"".join(struct.pack("<H3I", 0, peak - 49, peak + 1, peak + 60) for peak in peaks)
    beats += b"".join(struct.pack("<II", peak - 59, peak + 70) for peak in peaks)
    protected = np.isin(np.arange(1000), [range(peak - 60, peak + 70) for peak in peaks])
    if bimodal:
        pairs = np.repeat((residual[::2] + residual[1::2]) // 2, 2, axis=0)
        residual = np.where(protected[:, None], residual, pairs)[protected | (np.arange(1000) % 2 == 0)]
    bodies = scp_bodies(subtracted=True) | {
        2: b"\0\0",
        4: beats,
        5: samples_section(reference * 2, scale_nv=2500),
    }
    bodies[6] = samples_section(residual, interval_us=4000 if bimodal else 2000, bimodal=bimodal)
    recording = read(scp_file(tmp_path, bodies))
    # Halving the rate blurs the step that the planted signal has between beats.
    assert_planted(recording, tolerance_uv=60 * bimodal)
    np.testing.assert_array_equal(recording.samples(LEADS)[protected], MICROVOLTS[protected])
    np.testing.assert_array_equal(recording.microvolts[protected], MICROVOLTS[protected])
    assert any("lossy" in warning for warning in recording.warnings) == bimodal


def test_scp_with_a_flipped_bit_in_its_samples(tmp_path):
    data = bytearray(scp_file(tmp_path).read_bytes())
    data[-200] ^= 4
    with pytest.raises(ReadError, match="section 6 does not match its checksum"):
        read(saved(tmp_path / "rec.scp", bytes(data)))


def test_cardiosoft_leads_that_alternate_sample_by_sample(tmp_path):
    assert_planted(read(planted.cardiosoft_file(tmp_path, exercise=True, alternating=True)))


def test_mortara_with_only_a_typical_cycle_or_with_unequal_offsets(tmp_path):
    np.testing.assert_array_equal(read(planted.mortara_file(tmp_path, False)).microvolts, MICROVOLTS[:300])
    with pytest.raises(ReadError, match="differ in OFFSET"):
        read(edited(planted.mortara_file(tmp_path), 'OFFSET="0"', 'OFFSET="2500"'))


@pytest.mark.parametrize(("first", "last"), [(0, 1000), (0, 999), (7, 1006)])
def test_scp_sample_ranges(first, last, tmp_path):
    ranges = scp_bodies()[3].replace(struct.pack("<II", 1, 1000), struct.pack("<II", first, last))
    assert_planted(read(scp_file(tmp_path, scp_bodies() | {3: ranges})))


@pytest.mark.parametrize(
    ("keyword", "value", "delay"),
    [("ChannelTimeSkew", 0.006, 3), ("ChannelOffset", -0.004, -2), ("ChannelSampleSkew", 0.5, 0.5)],
)
def test_dicom_skews_are_aligned(keyword, value, delay, tmp_path):
    def wave(samples):
        return 9000 * np.sin(samples / 9)

    counts = np.round(wave(np.arange(1000)[:, None] + [0, delay]))
    group = planted.dicom_group(counts, leads=["V1", "V2"])
    setattr(group.ChannelDefinitionSequence[1], keyword, value)
    first, second = read(planted.dicom_file(tmp_path, [group])).microvolts.T
    assert len(first) == 1000 - np.ceil(abs(delay))
    np.testing.assert_allclose(first[1:-1], second[1:-1], atol=6)


def test_dicom_original_is_taken_even_if_its_filtered_copy_comes_first_with_more_leads(tmp_path):
    eight = [0, 1, *range(6, 12)]
    original = planted.dicom_group(COUNTS[:, eight], leads=[LEADS[at] for at in eight])
    filtered = planted.dicom_group(COUNTS // 2)
    filtered.WaveformOriginality = "DERIVED"
    assert_planted(read(planted.dicom_file(tmp_path, [filtered, original])))
