"""Tables of electrodes as people save them."""

import pytest

from transforms import ReadError
from transforms.layouts import read_layout

HEADER, ROWS = "name,angle,height\n", "RA,-60.5,180\nLA,60.5,180\nV1,-10.5,0\n"


def electrodes(text):
    return dict(read_layout("mine", {"mine.csv": text.encode()}).electrodes)


@pytest.mark.parametrize(
    "text",
    [
        "My vest,,\n,,\n" + HEADER + ROWS,
        ",Position,Position\n" + HEADER + ROWS,
        HEADER + ROWS + "Total (n=3),-10.5,360\nMean,-3.5,120\nMax,60.5,180\n",
        HEADER + ROWS + "Measured in May,,\n",
        HEADER + "-,deg,cm\n" + ROWS.replace("180", "18"),
        f"```csv\n{HEADER}{ROWS}```\n",
    ],
    ids=["title", "two header rows", "totals", "footnote", "units row", "fenced"],
)
def test_reads_as_the_plain_table(text):
    assert electrodes(text) == electrodes(HEADER + ROWS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        (HEADER, "lists no electrode"),
        (HEADER + ROWS + "V2,,\n", "line 5, column angle: the cell is empty"),
        ("name,angle,level\n" + ROWS, "line 1 has name, angle and level"),
        (HEADER + ROWS.replace("LA", "LA\0"), "line 3 holds a control character"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(ReadError, match=cause):
        electrodes(text)


@pytest.mark.parametrize("name", ["layout_title.csv", "layout_total.csv"])
def test_the_shared_layouts(name, shared):
    names = list(electrodes((shared / "data/awkward" / name).read_text("utf-8")))
    assert names == ["RA", "LA", "LL", "V1", "V2", "V3", "V4", "V5", "V6"]
