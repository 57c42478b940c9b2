"""Tables and arrays that could pass for something else. Each is read right, asked about or refused."""

import numpy as np
import pytest

from tests.transforms.formats.planted import LEADS, MICROVOLTS, assert_planted, matlab_file, saved
from tests.transforms.formats.test_text_shapes import FACTS, seconds, table
from transforms import ReadError, read
from transforms.formats import MissingFacts

ALL, THREE = range(12), ("I", "II", "V1")
CABRERA = MICROVOLTS[:, [4, 0, 3, 1, 5, 2, *range(6, 12)]] * [1, 1, -1, *[1] * 9]
WATCH = 'Name\nGerät,"Watch4,2"\nMessrate,511,562\xa0Hertz\n\n\nAbleitung,Ableitung I\nEinheit,µV\n'


@pytest.fixture
def read_text(tmp_path):
    return lambda text, **facts: read(saved(tmp_path / "rec.csv", text), **FACTS | facts)


@pytest.mark.parametrize(
    "names",
    [
        ["Ⅰ", "Ⅱ", "Ⅲ", *LEADS[3:]],
        ["L1", "L2", "L3", *LEADS[3:]],
        ["Lead 1", "Lead 2", "Lead 3", *LEADS[3:]],
        [*LEADS[:6], "C1", "C2", "C3", "C4", "C5", "C6"],
        [f"CH{at}_{lead}" for at, lead in enumerate(LEADS, 1)],
        [f"Ableitung {lead}" for lead in LEADS],
        [f"{lead}_ECG" for lead in LEADS],
    ],
    ids=lambda names: names[0] + names[-1],
)
def test_other_spellings_of_the_twelve_leads(names, read_text):
    recording = read_text(table(",".join(names), columns=ALL))
    assert (recording.leads, recording.derived) == (LEADS, ())
    assert_planted(recording)


def test_numbered_electrodes_beside_the_limb_leads_keep_their_names(read_text):
    names = ("I", "II", "III", "aVR", *(f"C{at}" for at in range(1, 9)))
    assert read_text(table(",".join(names), columns=ALL)).leads[:12] == names


def test_cabrera_s_order_with_and_without_its_sign(read_text):
    def headed(name):
        return table(f"aVL,I,{name},II,aVF,III,V1,V2,V3,V4,V5,V6", columns=ALL, values=CABRERA)

    for name in ("aVR(-)", "aVR-", "=-aVR"):
        assert_planted(read_text(headed(name)))
    assert "aVR seems to be upside down" in read_text(headed("aVR")).warnings[0]
    with pytest.raises(MissingFacts, match="--leads aVL,I,-aVR,II"):
        read_text(table(columns=ALL, values=CABRERA))
    assert_planted(read_text(table("I,II,-V1", values=MICROVOLTS * [*[1] * 6, *[-1] * 6])), THREE)


READ_RIGHT = {
    "dashes for units": table("I,II,V1", "-,-,-"),
    "a row of rates": table("I,II,V1", "500,500,500"),
    "rows of counts and rates": table("I,II,V1", "1000,1000,1000", "500,500,500"),
    "a row of types above the names": table("Time,ECG,ECG,ECG", ",I,II,V1", first=seconds),
    "a time under any name": table("X_Value,I,II,V1,Comment", first=seconds),
    "a counter under any name": table("cnt,I,II,V1", first=lambda at: str(at % 256)),
    "one patient's id": table("patient_id,I,II,V1", first=lambda at: "17"),
}


@pytest.mark.parametrize("case", READ_RIGHT)
def test_only_samples_become_samples(case, read_text):
    recording = read_text(READ_RIGHT[case])
    assert set(recording.leads) <= set(LEADS)
    assert_planted(recording, THREE)


REFUSED = {
    "V0 to V11": table(",".join(f"V{at}" for at in ALL), columns=ALL),
    "V3 to V12": table(",".join(["I", "II", *(f"V{at}" for at in range(3, 13))]), columns=ALL),
    "headed I counts rows": table("I,II,V1,", first=str),
    "which lead each row belongs to": table("lead,value", columns=[0], first=lambda at: THREE[at % 3]),
    "several recordings": table("ecg_id,I,II,V1", first=lambda at: str(7 + at // 500)),
    "not recorded together": "t,I,t,II\n"
    + "".join(f"{at / 500},{one},{5 + at / 500},{two}\n" for at, (one, two) in enumerate(MICROVOLTS[:, :2])),
    "both separator and decimal mark": table(form=lambda uv: f"{uv / 1000:.3f}".replace(".", ",")),
    "no samples in V1": table("I,II,V1", values=MICROVOLTS * [*[1] * 6, *[np.nan] * 6]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_table_that_would_be_misread_is_not(cause, read_text):
    with pytest.raises(ReadError, match=cause):
        read_text(REFUSED[cause])


def test_a_plot_s_x_and_y_are_no_frank_leads(read_text):
    assert_planted(read_text(table("x,y", columns=[1], first=seconds), leads="II"), ["II"])


def test_a_rate_with_a_thousands_mark(read_text):
    assert read_text(table("Sampling rate: 1,000 Hz", "I,II,V1"), rate_hz=None).rate_hz == 1000


@pytest.mark.parametrize("form", ["{:.0f},5", "{:.0f}.5,"], ids=["decimal comma", "saved by a spreadsheet"])
def test_a_watch_has_one_column(form, read_text):
    text = table(WATCH, columns=[0], form=lambda uv: form.format(abs(uv)))
    recording = read_text(text, rate_hz=None, unit=None)
    assert (recording.leads, recording.rate_hz) == (("I",), 511.562)
    np.testing.assert_array_equal(recording.microvolts[:, 0], np.abs(MICROVOLTS[:, 0]) + 0.5)


def cells(values):
    return np.array([None, *values], object)[1:]


def structs(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), [(name, object) for name in fields])


BACKWARDS, REVERSED = MICROVOLTS[:, ::-1], LEADS[::-1]
VARIABLES = {
    "a heart rate": {"ecg": MICROVOLTS, "rate": 72, "sampling_rate": 500},
    "a mains frequency": {"ecg": MICROVOLTS, "freq": 50, "fs": 500},
    "a rate as text": {"ecg": MICROVOLTS, "fs": "500 Hz"},
    "samples called signals": {"signals": MICROVOLTS, "fs": 500},
    "names under any name": {"ecg": BACKWARDS, "fs": 500, "header": cells(REVERSED)},
    "names in one text": {"ecg": BACKWARDS, "fs": 500, "leads": " ".join(REVERSED)},
    "names in a struct array": {
        "EEG": {"data": BACKWARDS.T, "srate": 500, "chanlocs": structs(labels=REVERSED)}
    },
    "a struct for each lead": {"ch": structs(name=REVERSED, data=BACKWARDS.T), "fs": 500},
    "a cell for each lead": {"ecg": cells(BACKWARDS.T), "leads": cells(REVERSED), "fs": 500},
}


@pytest.mark.parametrize("case", VARIABLES)
def test_matlab_variables_are_known_by_more_than_their_names(case, tmp_path):
    assert_planted(read(matlab_file(tmp_path, VARIABLES[case]), unit="uV"))


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"ecg": MICROVOLTS, "rate": 72, "unit": "uV"}, "does not state its sampling rate"),
        ({"ecg": MICROVOLTS, "fs": np.nan, "unit": "uV"}, "does not state its sampling rate"),
        ({"ecg": MICROVOLTS / 5, "fs": 500, "unit": "uV", "scale": 5}, "does not state its unit"),
        ({"ecg": MICROVOLTS.T.ravel(), "fs": 500, "unit": "uV"}, "12 leads, but ecg is one vector"),
        ({"ecg": MICROVOLTS * [*[1] * 11, np.nan], "fs": 500, "unit": "uV"}, "no samples in V6"),
    ],
)
def test_matlab_variables_that_leave_a_doubt(variables, cause, tmp_path):
    with pytest.raises(ReadError, match=cause):
        read(matlab_file(tmp_path, variables | {"leads": cells(LEADS)}))


def test_numbered_vectors_are_channels_and_one_can_be_chosen(tmp_path):
    path = matlab_file(tmp_path, {"ch2": MICROVOLTS[:, 1], "ch1": MICROVOLTS[:, 0]})
    assert_planted(read(path, leads="I,II", **FACTS), ["I", "II"])
    assert_planted(read(path, array="ch2", leads="II", **FACTS), ["II"])
