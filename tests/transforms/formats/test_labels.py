"""Labels files, however people save them."""

import pytest

from tests.transforms.formats.planted import csv_text, saved
from transforms import ReadError
from transforms.formats import discover
from transforms.formats.code_names import code_name, is_called
from transforms.formats.labels_cells import codes_in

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
    "a row of totals": CLEAN + "Total,,,,127.5\n",
    "wide letters and digits": CLEAN.replace("71", "７１").replace("female", "Ｆ"),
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
        (CLEAN.replace("002", "#REF!"), "line 3: the column subject holds the spreadsheet error #REF!"),
        (CLEAN.replace("NORM", "ditto"), "line 3: the column diagnoses only refers to the row above"),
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


@pytest.mark.parametrize(
    "cell",
    [
        *("LVH IMI", "LVH/IMI", "LVH + IMI", "LVH and IMI", "['LVH' 'IMI']", 'c("LVH", "IMI")'),
        *("{'LVH': 100.0, 'IMI': 0.0}", "LVH:100;IMI:0", "{LVH=100.0, IMI=50.0}", "LVH (100%); IMI (50%)"),
    ],
)
def test_two_codes_in_a_cell(cell):
    assert codes_in(cell) == ("LVH", "IMI")


@pytest.mark.parametrize(
    "cell", ["LAFB/LPFB", "NO LVH", "left bundle branch block", "GROUP 2", "AV block 2:1"]
)
def test_one_diagnosis_stays_whole(cell):
    assert codes_in(cell) == (cell,)


def test_unlikely_statements_are_dropped_but_not_those_of_unknown_likelihood():
    assert codes_in("{'NORM': 80.0, 'IMI': 15.0, 'SR': 0.0}", 50) == ("NORM", "SR")


def test_other_headings_are_read_and_every_ignored_column_is_named(records, tmp_path):
    text = "File Name,Participant No,Dx 1,Dx 2,Age (months),Sex (1=M 2=F),Ward,BMI\n007,A,LVH,IMI,18,2,x,20\n"
    found = labelled(records, saved(tmp_path / "mine.csv", text))
    assert summary(found)[0] == ("A", ("LVH", "IMI"), "female", 1.5)
    assert "mine.csv: ignored 2 columns: Ward and BMI." in found.warnings


def test_typed_labels(shared, tmp_path):
    records = sorted((shared / "data/ptb-xl-100hz").glob("0000[1-4]_lr.hea"))
    assert summary(discover(records, tmp_path, shared / "data/awkward/labels_typed.csv")) == [
        ("P17", ("NORM", "SR"), "male", 50),
        ("p17", ("LVH", "IMI"), "male", 50),
        ("#18", ("LVH",), "female", 60),
        ("P19", ("LVH", "IMI"), "female", 61),
    ]


@pytest.mark.parametrize(
    ("folder", "codes", "unit"),
    [("chapman", ("SB", "RBBB", "TWC"), "uV"), ("cpsc", ("5", "2"), "mV"), ("sph", ("22", "23"), "mV")],
)
def test_the_tables_of_published_data_sets(folder, codes, unit, shared, tmp_path):
    (found,) = discover([shared / f"data/awkward/labels-{folder}"], tmp_path).found
    assert (found.labels.codes, found.facts.rate_hz, found.facts.unit) == (codes, 500, unit)
    assert all(code_name(code, [found.credit.name]) for code in codes)


def test_a_line_break_in_a_record_s_name_is_named_as_the_cause(records, shared):
    with pytest.raises(ReadError, match="line 2: the cell of the record has a line break"):
        labelled(records, shared / "data/awkward/labels_linebreak.xlsx")


def test_a_code_is_named_by_its_data_set_and_found_by_its_name():
    assert (code_name("AF"), code_name("AF", ["Chapman-Shaoxing"])) == (
        "atrial fibrillation",
        "atrial flutter",
    )
    assert code_name("5") == ""
    assert is_called("164889003", "Atrial fib") and not is_called("164890007", "atrial fib")
