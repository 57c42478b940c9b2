"""Signals as CSV and text, however people save them."""

import numpy as np
import pytest

from tests.transforms.formats.planted import COUNTS, LEADS, MICROVOLTS, assert_planted, csv_text, saved
from transforms import ReadError, read
from transforms.formats import MissingFacts, decode_text, read_table

CLEAN = csv_text(values=MICROVOLTS / 1000, unit=" (mV)")
HEADER, *ROWS = CLEAN.splitlines()
BARE = csv_text(header=False, time=False)


def lines(*parts):
    return "\n".join(parts) + "\n"


def with_times(heading, time):
    return lines(
        HEADER.replace("time (s)", heading),
        *(f"{time(at)},{row.partition(',')[2]}" for at, row in enumerate(ROWS)),
    )


SAME = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lines(
        *('"' + row.replace(",", '","').replace(".", ",") + '"' for row in [HEADER, *ROWS])
    ),
    "spaces": CLEAN.replace(" (", "(").replace(",", "   "),
    "spaces before units too": CLEAN.replace(",", " "),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "title rows": lines("Resting ECG, ward 3", "", "Exported 2024-01-31", HEADER, *ROWS),
    "padded title": lines("Resting ECG" + "," * 12, "," * 12, HEADER, *ROWS),
    "units row": lines("time," + ",".join(LEADS), "s" + ",mV" * 12, *ROWS),
    "units in a line above": lines("Unit: mV", "time (s)," + ",".join(LEADS), *ROWS),
    "units as suffixes": lines("time_s," + ",".join(f"{lead}_mV" for lead in LEADS), *ROWS),
    "commented header": lines("# " + HEADER, *ROWS),
    "spaces within names": CLEAN.replace("aV", "a V").replace("V1", "V 1"),
    "upper case": CLEAN.upper(),
    "empty rows": lines("", HEADER, "", *ROWS[:40], "", "," * 12, *ROWS[40:], "," * 12, ""),
    "empty columns": lines(*("," + row.replace(",", ",,", 1) + ",," for row in [HEADER, *ROWS])),
    "closing remark": lines(HEADER, *ROWS, "End of export"),
    "pandas index": lines("," + HEADER, *(f"{at},{row}" for at, row in enumerate(ROWS))),
    "remarks column": lines(HEADER + ",Note", ROWS[0] + ",start", *(row + "," for row in ROWS[1:])),
    "id column": lines("Record," + HEADER, *("A-17," + row for row in ROWS)),
    "milliseconds": with_times("Time [ms]", lambda at: 2 * at),
    "time without a unit": with_times("t", lambda at: f"{5 + at / 500:.3f}"),
    "coarse times": with_times("time (s)", lambda at: f"{at / 500:.2f}"),
    "clock over midnight": with_times(
        "Clock", lambda at: f"{'23:59:59' if at < 500 else '00:00:00'}.{2 * at % 1000:03}"
    ),
    "timestamps": with_times("timestamp", lambda at: f"2024-01-31T10:00:0{at / 500:.3f}Z"),
    "unix times": with_times("time (s)", lambda at: f"{1.7e9 + at / 500:.3f}"),
    "rate above a counter": "Sample rate,0.5 kHz\n" + with_times("Sample #", lambda at: at),
    "gain above": lines("Sampling Rate (Hz): 500", "Gain (digit/millivolt): 200")
    + csv_text(time=False, values=COUNTS, unit=""),
    "one lead a row": lines(
        "fs = 500",
        *(f"{lead} (uV)," + ",".join(map(str, row)) for lead, row in zip(LEADS, MICROVOLTS.T, strict=True)),
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_reads_the_same(name, tmp_path):
    recording = read(saved(tmp_path / "rec.csv", SAME[name]))
    assert recording.leads == LEADS
    assert_planted(recording)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac-roman", "cp1251"]
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings(encoding, line_end, tmp_path):
    assert_planted(
        read(saved(tmp_path / "rec.csv", csv_text(unit=" (µV)").replace("\n", line_end).encode(encoding)))
    )


def test_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [HEADER.split(","), *([float(cell) for cell in row.split(",")] for row in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "rec.xlsx")
    assert_planted(read(tmp_path / "rec.xlsx"))


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        lines(*(f",{row}," for row in BARE.splitlines())),
        ",".join(map(str, range(12))) + "\n" + BARE,
        csv_text(header=False),
        lines(
            "Median: 300 X 12", *BARE.splitlines()[:300], "Rhythm signal: 1000 X 12", BARE, "Other", "1,2"
        ).replace(",", " "),
        lines(*(",".join(map(str, lead)) for lead in MICROVOLTS.T)),
    ],
    ids=["plain", "empty columns", "pandas header", "time column", "median first", "one lead a row"],
)
def test_without_names(text, tmp_path):
    assert_planted(read(saved(tmp_path / "rec.txt", text), rate_hz=500, unit="uV", leads=LEADS))


@pytest.mark.parametrize("unit", [" (uV)", "_uV", " uV"])
def test_electrode_numbers_before_a_unit_are_no_scale(unit, tmp_path):
    text = csv_text(names=[str(number) for number in range(1, 13)], unit=unit)
    np.testing.assert_array_equal(read(saved(tmp_path / "rec.csv", text)).microvolts, MICROVOLTS)


def test_one_column_with_decimal_commas(tmp_path):
    text = lines("II (mV)", *(f"{value / 1000:.3f}".replace(".", ",") for value in MICROVOLTS[:, 1]))
    assert_planted(read(saved(tmp_path / "rec.csv", text), rate_hz=500), ["II"])


def test_blocks_join_without_a_seam(tmp_path, monkeypatch):
    monkeypatch.setattr("transforms.formats.encodings._BLOCK_CHARACTERS", 5000)
    monkeypatch.setattr("transforms.formats.readers.text_rows._IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr("transforms.formats.readers.timing._BLOCK", 64)
    assert_planted(read(saved(tmp_path / "rec.csv", SAME["empty rows"])))


@pytest.mark.parametrize("rate_hz", [128, 257, 360, 600, 800, 900, 977, 1000, 1024, 2048])
def test_rates_from_times_rounded_to_milliseconds(rate_hz, tmp_path):
    text = with_times("time (s)", lambda at: f"{at / rate_hz:.{3 if rate_hz < 2000 else 4}f}")
    assert read(saved(tmp_path / "rec.csv", text)).rate_hz == rate_hz


def test_rows_lost_at_random_are_gaps_not_a_lower_rate(tmp_path):
    lost = set(np.random.default_rng(0).choice(range(2, 998, 2), 15, replace=False).tolist())
    text = lines(HEADER, *(row for at, row in enumerate(ROWS) if at not in lost))
    recording = read(saved(tmp_path / "rec.csv", text))
    assert recording.rate_hz == 500
    assert set(np.flatnonzero(np.isnan(recording.microvolts[:, 0])).tolist()) == lost


def test_row_numbers_are_not_taken_for_milliseconds(tmp_path):
    with pytest.raises(MissingFacts, match="sampling rate"):
        read(saved(tmp_path / "rec.csv", with_times("time", lambda at: at)))


@pytest.mark.parametrize("lost", [1, 200])
def test_missing_rows_and_empty_cells_are_gaps(lost, tmp_path):
    emptied = ROWS[0].rpartition(",")[0] + ","
    recording = read(saved(tmp_path / "rec.csv", lines(HEADER, emptied, *ROWS[1:300], *ROWS[300 + lost :])))
    expected = MICROVOLTS.copy()
    expected[300 : 300 + lost] = expected[0, 11] = np.nan
    np.testing.assert_allclose(recording.microvolts, expected)
    assert recording.rate_hz == 500
    assert "2 pieces" in recording.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines(HEADER, *ROWS[:9], ROWS[9] + "x", *ROWS[10:]), "line 11, column 13, is not a number"),
        (lines(HEADER, ROWS[0] + "x", *ROWS[1:]), "line 2"),
        (lines(HEADER, *ROWS[:9], ROWS[9] + ",4", *ROWS[10:]), "line 11 has 14 cells"),
        (lines(HEADER, *ROWS[:9], "0.018,3", *ROWS[10:]), "line 11 is truncated"),
        (CLEAN + CLEAN, "line 1,002 interrupts"),
        (lines(HEADER, *ROWS, *ROWS), "runs backwards at sample 1,001"),
        ("Sampling rate: 250 Hz\n" + CLEAN, "states 250 Hz, but its time column gives 500"),
        ("Rhythm signal: 5000 X 12\n" + BARE, "5,000 samples are declared, but it holds 1,000"),
        (
            lines(
                "time (s);V4 (uV)",
                *(f"{at / 500};{v:,.0f}".replace(",", ".") for at, v in enumerate(MICROVOLTS[:, 9])),
            ),
            "thousands",
        ),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_refusals_name_the_cause(text, cause, tmp_path):
    with pytest.raises(ReadError, match=cause):
        read(saved(tmp_path / "rec.csv", text))


def test_decoding_and_tables():
    assert decode_text("Größe\r\nµV".encode("cp1252")) == "Größe\nµV"
    table = read_table('name;;x\n\n"a;b";;1,5\n'.encode("utf-16"))
    assert (table.rows, table.lines, table.number("1,5")) == ([["name", "x"], ["a;b", "1,5"]], [1, 3], 1.5)
