"""Labels files, however people save them."""

import pytest

from tests.transforms.formats.planted import csv_text, saved
from transforms import ReadError
from transforms.formats import discover

CLEAN = "record,subject,diagnoses,sex,age\n007,Zoë 01,LVH;IMI,male,71\nb,002,NORM,female,56.5\n"
EXPECTED = [("Zoë 01", ("LVH", "IMI"), "male", 71), ("002", ("NORM",), "female", 56.5)]
SAME = {
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows code page": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace("LVH;IMI", '"LVH|IMI"').replace(",", ";").replace(".", ",").replace("|", ";"),
    "title rows": "Ward 3 export\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line},,\n,,,\n" for line in CLEAN.splitlines()),
    "header case": CLEAN.replace(
        "record,subject,diagnoses,sex,age", " Record ,SUBJECT,Dx,Gender,Age (years)"
    ),
    "exponents": CLEAN.replace("71", "7.1E+01"),
    "short sexes": CLEAN.replace("female", "f").replace("male", "M"),
    "folders and extensions": CLEAN.replace("007,", "C:\\ecg\\site\\007.csv,").replace("\nb,", "\nsite/B,"),
    "zeros lost in a spreadsheet": CLEAN.replace("007,", "7,"),
    "a row a diagnosis": CLEAN.replace(";IMI", "") + "007,Zoë 01,IMI,,\n",
}


@pytest.fixture
def records(tmp_path):
    for name in ("007", "b"):
        saved(tmp_path / "records/site" / f"{name}.csv", csv_text())
    return tmp_path / "records"


def labelled(records, labels):
    return discover([records], records.parent / "work", labels)


def summary(discovery):
    return [(x.labels.subject, x.labels.codes, x.labels.sex, x.labels.age) for x in discovery.found]


@pytest.mark.parametrize("name", SAME)
def test_reads_the_same(name, records, tmp_path):
    found = labelled(records, saved(tmp_path / "mine.csv", SAME[name]))
    assert (summary(found), found.unmatched_labels, found.unlabelled) == (EXPECTED, [], [])


def test_a_workbook_keeps_the_zeros_that_it_shows(records, tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (
        CLEAN.split("\n")[0].split(","),
        [7, "Zoë 01", "LVH, IMI", "M", 71],
        ["b", 2, "NORM", "F", 56.5],
    ):
        sheet.append(row)
    sheet["B3"].number_format = "000"
    book.save(tmp_path / "mine.xlsx")
    assert summary(labelled(records, tmp_path / "mine.xlsx")) == EXPECTED


def test_a_labels_file_among_the_records_is_found(records):
    saved(records / "diagnoses.csv", CLEAN)
    assert summary(labelled(records, None)) == EXPECTED


def test_what_matches_nothing_is_listed(records, tmp_path):
    found = labelled(records, saved(tmp_path / "mine.csv", CLEAN.replace("\nb,", "\nc,")))
    assert (found.unmatched_labels, found.unlabelled) == (["c"], ["site/b.csv"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,weight\na,1\n", "no row has the headings"),
        (CLEAN.replace("female", "1"), "line 3: the sex '1' is not understood"),
        (CLEAN.replace("71", "1953-05-08"), "line 2: the age is not understood"),
        (CLEAN.replace("002", "4.47E+11"), "line 3: the subject .* rounded"),
        (CLEAN + "b,003,NORM,,\n", "lines 3 and 4 say different things about b"),
        (CLEAN.replace("LVH;IMI", "LVH,IMI"), "line 2 has more cells than headings"),
    ],
)
def test_refusals_name_the_file_line_and_cause(text, cause, records, tmp_path):
    with pytest.raises(ReadError, match=f"mine.csv: {cause}"):
        labelled(records, saved(tmp_path / "mine.csv", text))


def test_a_name_that_fits_two_records(records, tmp_path):
    saved(records / "other/b.csv", csv_text())
    with pytest.raises(ReadError, match=r"b could be other/b.csv or site/b.csv"):
        labelled(records, saved(tmp_path / "mine.csv", CLEAN))
