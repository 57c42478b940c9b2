import shutil
import subprocess

import pytest

from transforms.report import Table
from transforms.reporting.printing.parts import table_block
from transforms.reporting.table_files import numeric_table, table_csv, table_latex

NAMES = ["R&D_1 50% #$^~{\\}", "[x] *µV κ ≤ “é”", "=1+1", "<b>组</b>"]
TABLE = Table(
    title="Change in R² (%)",
    columns=["Group", "Change (µV)", "Age", "Female", "p", "Result"],
    rows=[
        [NAMES[0], "-9.6 (-10.5 to -8.7)", "61 ± 12", "1,204 (48.5%)", "< 0.001", "met"],
        [NAMES[1], "3.0", "–", "3 (1.0%)", "0.250", "failed"],
        *([name, None, None, None, None, None] for name in NAMES[2:]),
    ],
)


def test_each_number_gets_a_column_of_its_own():
    columns, rows = numeric_table(TABLE)
    assert columns[:6] == ["Group", "Change (µV)", "Change (µV), low", "Change (µV), high", "Age", "Age, SD"]
    assert rows[0][1:] == [-9.6, -10.5, -8.7, 61, 12, 1204, 48.5, 0.001, 1, "met"]
    assert rows[1][1:] == [3.0, None, None, None, None, 3, 1.0, 0.25, 0, "failed"]


def test_names_stay_text_in_a_spreadsheet_and_in_print():
    lines = table_csv(TABLE, simulated=True).decode("utf-8-sig").splitlines()
    assert ",-9.6,-10.5,-8.7," in lines[1] and lines[1].endswith("simulated")
    assert not lines[3].startswith("=")
    assert "<b>" not in table_block(TABLE)


def test_a_table_too_wide_for_the_page_is_continued_with_its_first_column():
    wide = Table(
        title="t", columns=["Group", *"ABCDEFGHIJKL"], rows=[["all", *["0.912 (0.901 to 0.923)"] * 12]]
    )
    html = table_block(wide)
    assert html.count("<table") == html.count(">all<") == 2
    assert html.count(">0.912<") == 12


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_whatever_the_cells_hold(tmp_path):
    (tmp_path / "table.tex").write_bytes(table_latex(TABLE, simulated=True))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "table.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
