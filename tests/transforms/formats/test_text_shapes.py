"""A table's shape comes from its rows of numbers, and its headings are fitted to that."""

import numpy as np
import pytest

from tests.transforms.formats.planted import LEADS, MICROVOLTS, assert_planted, saved
from transforms import ReadError, read
from transforms.formats import MissingFacts

FACTS = {"rate_hz": 500, "unit": "uV"}


def table(*above, columns=(0, 1, 6), separator=",", first=None, form="{:g}".format, values=MICROVOLTS):
    rows = ([first(at)] if first else [] for at in range(len(values)))
    cells = ([*lead, *map(form, row[list(columns)])] for lead, row in zip(rows, values, strict=True))
    return "\n".join([*above, *(separator.join(row) for row in cells)]) + "\n"


def seconds(at):
    return f"{at / 500:.3f}"


@pytest.fixture
def read_text(tmp_path):
    return lambda text, **facts: read(saved(tmp_path / "rec.txt", text), **facts)


THREE_LEADS = {
    "spaces in headings and between cells": table("Lead I Lead II Lead V1", separator=" "),
    "typed and with units": table(
        "Time (s) ECG I (uV) ECG II (uV) ECG V1 (uV)", separator=" ", first=seconds
    ),
    "aligned columns": table("ECG lead I    ECG lead II   ECG lead V1", separator="  "),
    "tabs above spaces": table("Lead I\tLead II\tLead V1", separator=" "),
    "commas above spaces": table("# I, II, V1", separator=" "),
    "spaces above tabs": table("I II V1", separator="\t"),
    "a title of three words": table("My resting ECG", "I,II,V1"),
    "names in a comment": table("# Labels:= I II V1", separator="\t"),
    "channel numbers": table("I(110) II(111) V1(22)", separator=" "),
    "R's row names": table('"I" "II" "V1"', separator=" ", first=lambda at: f'"{at + 1}"'),
    "a row of counts": table("I,II,V1", "1000,1000,1000"),
    "a row of counts beside times": table("t,I,II,V1", ",1000,1000,1000", first=seconds),
    "counts of a longer recording": table("I,II,V1", "60000,60000,60000"),
    "counts in words": table("I,II,V1", "1000 samples,1000 samples,1000 samples"),
    "a counter that wraps": table("Packet,I,II,V1", first=lambda at: str((at + 7) % 16)),
    "a remark on a row": table("I II V1", separator=" ").rstrip() + " #* stand 2\n",
    "Biopac": table(
        *("a.acq", "2 msec/sample", "3 channels", "ECG I", "uV", "ECG II", "uV", "V1", "uV"),
        *("milliSec,CH1,CH2,CH40,", ",1000 samples,1000 samples,1000 samples,"),
        first=lambda at: str(2 * at),
    ),
}


@pytest.mark.parametrize("name", THREE_LEADS)
def test_headings_are_fitted_to_the_rows(name, read_text):
    recording = read_text(THREE_LEADS[name], **FACTS)
    assert recording.leads[:3] == ("I", "II", "V1")
    assert_planted(recording, ["I", "II", "V1"])


@pytest.mark.parametrize(
    "above",
    [["Lead II"], ["Lead II, uV"], ["Lead,Lead II", "Unit,µV", ""], ["II", "1000"], ["II", "500 Hz"], []],
)
@pytest.mark.parametrize("shift", [0.078, 5000.5])
@pytest.mark.parametrize("mark", ".,")
def test_one_column(above, shift, mark, read_text):
    values = MICROVOLTS + shift + np.random.default_rng(0).integers(0, 4, (1000, 1)) / 10
    text = table(*above, columns=[1], values=values, form=lambda value: f"{value:.3f}".replace(".", mark))
    recording = read_text(text, leads=None if above else "II", **FACTS)
    np.testing.assert_allclose(recording.samples(["II"]), values[:, [1]])


@pytest.mark.parametrize("above", [["I,II"], []])
def test_two_columns_of_counts_are_not_one_with_a_decimal_comma(above, read_text):
    recording = read_text(table(*above, columns=[0, 1], values=MICROVOLTS + 2048), leads="I,II", **FACTS)
    np.testing.assert_array_equal(recording.samples(["I", "II"]), MICROVOLTS[:, :2] + 2048)


def test_a_first_sample_that_happens_to_equal_the_length_is_kept(read_text):
    values = MICROVOLTS - MICROVOLTS[0] + 999
    assert read_text(table("I,II,V1", values=values), **FACTS).n_samples == 1000


def test_labchart_channels_in_different_units(read_text):
    above = [
        "Interval=\t0.002 s",
        "ChannelTitle=\tLead I\tLead II\tFinger",
        "Range=\t2.000 V\t5.000 mV\t10.0 V",
    ]
    values = MICROVOLTS[:, :3] / [1e6, 1e3, 1]
    text = table(
        *above, "UnitName=\t*\t*\tmmHg", columns=range(3), separator="\t", first=seconds, values=values
    )
    recording = read_text(text)
    assert recording.leads == LEADS[:6]
    assert_planted(recording, LEADS[:6])


def test_a_watch_in_another_language(read_text):
    above = [
        "Nom,Jean Dupont",
        'Appareil,"Watch4,2"',
        "Fréquence,511,562\xa0hertz",
        "Dérivation,Dérivation I",
    ]
    recording = read_text(
        table(*above, "Unité,µV", "", columns=[0], form=lambda v: f"{v:.2f}".replace(".", ","))
    )
    assert (recording.leads, recording.rate_hz) == (("I",), 511.562)
    np.testing.assert_array_equal(recording.microvolts, MICROVOLTS[:, :1])


def test_a_name_above_one_column_never_becomes_a_lead(read_text):
    with pytest.raises(MissingFacts) as error:
        read_text(table("Jean Dupont", columns=[0]), **FACTS)
    assert "Dupont" not in str(error.value)


@pytest.mark.parametrize(
    ("columns", "first"),
    [(range(12), None), (range(12), seconds), ([0, 1, *range(6, 12)], None), (range(6), None)],
)
def test_default_names_of_r(columns, first, read_text):
    text = table(
        ",".join(f"V{at + 1}" for at in range(len(columns) + bool(first))), columns=columns, first=first
    )
    with pytest.raises(MissingFacts, match="R's names"):
        read_text(text, **FACTS)
    names = [LEADS[at] for at in columns]
    assert_planted(read_text(text, leads=names, **FACTS), names)


def test_a_few_default_names_yield_to_the_user_s_and_are_asked_about_if_r_quoted_them(read_text):
    assert_planted(read_text(table("V1,V2,V3"), leads="I,II,V1", **FACTS), ["I", "II", "V1"])
    with pytest.raises(MissingFacts, match="R's names"):
        read_text(table('"V1","V2","V3"'), **FACTS)


def test_six_true_chest_leads_keep_their_names(read_text):
    values = MICROVOLTS.copy()
    values[:, 8] = np.roll(values[:, 8], 9)
    assert (
        read_text(table("V1,V2,V3,V4,V5,V6", columns=range(6, 12), values=values), **FACTS).leads == LEADS[6:]
    )


@pytest.mark.parametrize(
    ("separator", "form"),
    [
        (",", '"{:,.0f}"'.format),
        (",", '"{:,.1f}"'.format),
        ("\t", "{:,.0f}".format),
        (";", lambda value: f"{value:,.1f}".replace(",", "'")),
        (";", lambda value: f"{value:,.1f}".translate(str.maketrans(",.", ".,"))),
        (";", lambda value: f"{value:,.1f}".translate(str.maketrans(",.", " ,"))),
    ],
)
def test_thousands_marks(separator, form, read_text):
    text = table(separator.join(["I", "II", "V4"]), columns=[0, 1, 9], separator=separator, form=form)
    assert_planted(read_text(text, **FACTS), ["I", "II", "V4"])


def test_three_decimals_above_one_are_no_thousands(read_text):
    values = MICROVOLTS / 1000 + 3
    text = table("I;II;V1", separator=";", values=values, form=lambda value: f"{value:.3f}".replace(".", ","))
    np.testing.assert_allclose(read_text(text, rate_hz=500, unit="mV").samples(["I"]), values[:, :1] * 1000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            table("I,II,V1", form=lambda v: f"{v:.1f}".replace(".", ",")),
            "3 headings, but the rows have 6 .* semicolons",
        ),
        (table(",".join(LEADS[1:]), columns=range(12)), "11 headings, but the rows have 12"),
        (table("I,II,V1,V2"), "no samples in V2: .* headings are shifted"),
        (table("I,II,V1", form="{:g} uV".format), "not plain numbers|no rows of numbers"),
    ],
    ids=["decimal commas", "a heading too few", "a heading too many", "units in the cells"],
)
def test_headings_that_do_not_fit_are_not_guessed_at(text, cause, read_text):
    with pytest.raises(ReadError, match=cause):
        read_text(text, **FACTS)


def test_rows_lost_under_a_wrapping_counter_are_a_gap(read_text):
    lines = table("Sample Index,I,II,V1", first=lambda at: str(at % 256)).split("\n")
    recording = read_text("\n".join(lines[:251] + lines[261:]), **FACTS)
    assert np.flatnonzero(np.isnan(recording.microvolts[:, 0])).tolist() == list(range(250, 260))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("t,I,II,V1", first=seconds).replace("0.000", "#DIV/0!"), r"line 2, column 1, .*'#DIV/0!'"),
        (table("t,I,II,V1", first=seconds).replace("0.000", ""), "time column is empty .* at sample 1"),
        (table("time (s),I,II,V1", first="{} s".format), r"line 2, column 1, is not a number \('0 s'\)"),
        (
            table("I,II,V1", form=lambda v: f"({-v:g})" if v < 0 else f"{v:g}"),
            r"line \d+, column 1, .*'\(\d+\)'",
        ),
    ],
    ids=["an error value", "an empty time", "a unit in each time", "negatives in brackets"],
)
def test_a_bad_cell_is_named(text, cause, read_text):
    with pytest.raises(ReadError, match=cause):
        read_text(text, **FACTS)


def test_full_width_brackets_and_digits(read_text):
    text = table("time（s）,I（uV）,II（uV）,V1（uV）", first=seconds).replace("0.002", "０．００２")
    assert_planted(read_text(text), ["I", "II", "V1"])
