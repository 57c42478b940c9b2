"""The user's names and overrulings, inverted leads, and the last defence against a misread."""

import pickle

import numpy as np
import pytest

from tests.transforms.formats import planted
from tests.transforms.formats.planted import COUNTS, LEADS, MICROVOLTS, assert_planted, csv_text, saved
from tests.transforms.formats.test_contract import FORMATS
from transforms import ReadError, Recording, SpecError, read
from transforms.formats import Facts, MissingFacts, last_defence, preview, readers, write
from transforms.leads import canonical_lead

COUNTER = np.arange(1000) % 16
BREATHING = np.round(300 * np.sin(np.arange(1000) / 90))


@pytest.mark.parametrize(
    "names", [["ch1", "ch2", "ch3"], ["Lead_1", "Lead_2", "Lead_3"], ["ECG1", "ECG2", "V1"]]
)
@pytest.mark.parametrize("save", [planted.wfdb_record, planted.edf_file])
def test_given_names_replace_those_that_are_not_leads(names, save, tmp_path):
    recording = read(save(tmp_path, names=names, counts=COUNTS[:, [0, 1, 6]]), leads="I,II,V1")
    assert_planted(recording, LEADS[:7])
    assert f"{names[0]} as I" in recording.warnings[0]


def test_given_names_need_not_count_other_signals_and_may_count_the_time(tmp_path):
    values = np.column_stack([MICROVOLTS[:, :2], BREATHING])
    path = saved(tmp_path / "rec.csv", csv_text(values=values, names=["ch1", "ch2", "Resp"]))
    for leads in ("I,II", "I,II,-", "-,I,II,-", "time,I,II,-"):
        assert read(path, leads=leads).leads == LEADS[:6]
    assert read(path, leads="I,II,V1").leads == ("ch1", "ch2")


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_can_be_overruled_and_says_so(name, tmp_path):
    path = FORMATS[name](tmp_path)
    plain = read(path)
    recorded = [lead for lead in plain.leads if lead not in plain.derived]
    swapped = [{"V1": "V2", "V2": "V1"}.get(lead, lead) for lead in recorded]
    recording = read(path, rate_hz=250, leads=swapped, overrule=True)
    assert recording.rate_hz == 250
    np.testing.assert_array_equal(recording.samples(["V2", "V1"]), plain.samples(["V1", "V2"]))
    assert sum(note.startswith("Overruled by the user") for note in recording.warnings) == 2
    stored = {"CSV": MICROVOLTS, "NumPy": MICROVOLTS, "HDF5": MICROVOLTS, "MATLAB": MICROVOLTS / 1000}
    spans = np.ptp(read(path, unit="2uV", overrule=True).samples(LEADS), axis=0)
    np.testing.assert_allclose(spans, 2 * np.ptp(stored.get(name, COUNTS), axis=0))


def test_a_plain_unit_keeps_the_gain_and_only_what_is_named_is_overruled(tmp_path):
    recording = read(planted.wfdb_record(tmp_path, gains="200/V"), rate_hz=100, unit="mV", overrule=["unit"])
    assert_planted(recording)
    assert "by 0.001" in recording.warnings[1]


@pytest.mark.parametrize("facts", [{"overrule": True}, {"unit": "mV", "overrule": ["rate_hz"]}])
def test_nothing_to_overrule_with(facts):
    with pytest.raises(SpecError, match="overrule"):
        Facts(**facts)


@pytest.mark.parametrize(
    "name", ["-aVR", "ECG -aVR", "Lead −AVR", "aVRneg", "aVR(-)", "ECG_-aVR", "inverted aVR"]
)
def test_an_inverted_lead_is_turned_upright(name, tmp_path):
    text = csv_text(
        values=MICROVOLTS * np.where(np.array(LEADS) == "aVR", -1, 1), names=[*LEADS[:3], name, *LEADS[4:]]
    )
    assert_planted(read(saved(tmp_path / "rec.csv", text)))


@pytest.mark.parametrize("name", ["ECG-aVR", "ECG - aVR", "Lead-AVR"])
def test_a_hyphen_is_no_minus(name):
    assert canonical_lead(name) == "aVR"


@pytest.mark.parametrize("wrong", [COUNTER, BREATHING, 0 * COUNTER], ids=["counter", "breathing", "flat"])
@pytest.mark.parametrize("save", [planted.wfdb_record, planted.edf_file])
def test_keeping_the_wrong_channel_is_asked_about(wrong, save, tmp_path):
    path = save(tmp_path, names=["II", "Resp"], counts=np.column_stack([wrong, COUNTS[:, 1]]).astype(int))
    with pytest.raises(MissingFacts, match=r"no ECG shows in II.*: Resp.*--leads=-,ECG2 --overrule") as error:
        read(path)
    assert str(pickle.loads(pickle.dumps(error.value))) == str(error.value)
    assert preview(path).leads == ("ECG2",)
    assert_planted(read(path, leads="-,II", overrule=True), ["II"])
    assert read(path, leads="II,-", overrule=True).leads == ("II",)


def test_keeping_the_wrong_array_is_asked_about(tmp_path):
    variables = {
        "data": np.column_stack([BREATHING, -BREATHING]),
        "x": MICROVOLTS[:, 1],
        "fs": 500,
        "unit": "uV",
    }
    with pytest.raises(MissingFacts, match=r"the array x.*--array x"):
        read(planted.matlab_file(tmp_path, variables), leads="I,II")


def test_an_empty_lead_that_we_wrote_reads_back(tmp_path):
    write(Recording(("I", "V1"), 500, MICROVOLTS[:, :2] * [1, np.nan]), tmp_path / "rec.csv")
    assert read(tmp_path / "rec.csv").warnings == ("No samples: V1.",)


def test_a_named_lead_with_nothing_in_it(tmp_path):
    text = "".join(f"{at},{value:g},\n" for at, value in enumerate(MICROVOLTS[:, 0]))
    with pytest.raises(ReadError, match="no samples in II"):
        read(saved(tmp_path / "rec.csv", "n,ch1,ch2\n" + text), rate_hz=500, unit="uV", leads="-,II")


def test_a_real_monitor_s_leads_are_told_from_its_other_signals(shared):
    _, source = readers.load(shared / "data/formats/wfdb/multiseg_041s/041s.hea")
    columns = {
        each.name: source.fetch([at], 0, each.n_samples)[:, 0] for at, each in enumerate(source.channels)
    }
    assert [name for name, column in columns.items() if last_defence.looks_like_ecg(column)] == [
        "III",
        "I",
        "V",
    ]
    assert [name for name, column in columns.items() if not last_defence.is_unlike_ecg(column)] == [
        "III",
        "I",
        "V",
    ]
