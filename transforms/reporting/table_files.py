"""A report's table as a file for a paper: CSV with one number a cell, or LaTeX as it is shown."""

import re
from collections.abc import Sequence

from transforms.report import Table
from transforms.reporting.common import Cells
from transforms.reporting.layout import ShownCell, shown_table
from transforms.spreadsheet import to_csv
from transforms.typesetting import latex_text
from transforms.wording import MISSING

_NUMBER = r"[+\-−]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[+-]?\d+)?"
_UNIT = r"(?:%| µV| ms| mm|°)?"
#: How ``transforms.wording`` writes several numbers in a cell. Each {name} becomes a column of its own.
_FORMS = [
    re.compile(
        re.sub(r"\{(\w+)\}", lambda part: f"(?P<{part[1]}>{_NUMBER}|{MISSING}){_UNIT}", form), re.ASCII
    )
    for form in (
        r"{value}",
        r"{value} \({low} to {high}\)",
        r"{low} to {high}",
        r"{value} ± {sd}",
        r"{value} \({percent}(?<=%)\)",
        r"{value} of {total}",
        r"[<≤] ?{value}(?P<bound>)",
    )
]
#: What follows a column's title for each of its parts, in the order of the columns.
_ENDINGS = {
    "value": "",
    "low": ", low",
    "high": ", high",
    "sd": ", SD",
    "percent": ", percent",
    "total": ", total",
    "bound": ", is an upper bound",
    "text": ", text",
}
#: Columns of names, which stay text even if they look like numbers.
_NAMES = {
    "Subject",
    "Recording",
    "Class",
    "Diagnoses",
    "Group",
    "Fit",
    "Against",
    "Matrix",
    "Lead",
    "Checksum",
}
_SIMULATED = "From simulated data."
#: A text column with longer cells than this is wrapped at about this many characters.
_WIDEST = 40
_CM_A_CHARACTER = 0.19


def numeric_table(table: Table) -> tuple[list[str], list[Cells]]:
    """The table's columns and rows, with every number in a cell of its own.

    "-9.6 (-10.5 to -8.7)" under "Change" becomes the columns "Change", "Change, low" and "Change, high".
    """
    titles: list[str] = []
    columns: list[Cells] = []
    for at, title in enumerate(table.columns):
        cells = [row[at] for row in table.rows]
        parts = list(map(_parts, cells))
        texts = sum("text" in each for each in parts)
        if title in _NAMES or (texts and (at == 0 or 2 * texts > sum(map(bool, parts)))):
            titles.append(title)
            columns.append([None if cell == MISSING else cell for cell in cells])
            continue
        in_percent = "%" not in title and any(
            isinstance(x, str) and re.match(f"{_NUMBER}%", x) for x in cells
        )
        for part in [part for part in _ENDINGS if any(part in each for each in parts)] or ["value"]:
            titles.append(title + (" (%)" if in_percent else "") + _ENDINGS[part])
            columns.append([each.get(part, 0 if part == "bound" and each else None) for each in parts])
    return titles, [list(row) for row in zip(*columns, strict=True)]


def table_csv(table: Table, simulated: bool = False) -> bytes:
    """``numeric_table`` as a CSV file. Simulated data get a last column that says so."""
    columns, rows = numeric_table(table)
    if simulated:
        return to_csv([*columns, "data"], ([*row, "simulated"] for row in rows))
    return to_csv(columns, rows)


def table_latex(table: Table, simulated: bool = False) -> bytes:
    """A whole LaTeX document that holds the table, on a page that is wide enough for it."""
    shown = shown_table(table, most_rows=len(table.rows))
    widths = [
        max(len(f"{cell.text} {cell.interval}") for cell in column)
        for column in zip(shown.columns, *shown.rows, strict=True)
    ]
    kinds = [
        f"p{{{_WIDEST * _CM_A_CHARACTER:.1f}cm}}" if width > _WIDEST else "r" if column.numeric else "l"
        for column, width in zip(shown.columns, widths, strict=True)
    ]
    paper_cm = min(max(4 + sum(min(width, _WIDEST) * _CM_A_CHARACTER + 0.45 for width in widths), 21), 500)
    view = ", ".join(f"{name}: {value}" for name, value in table.facets.items())
    caption = [f"{table.title}{f' ({view})' if view else ''}".rstrip(".") + ".", table.caption]
    lines = [
        r"% To use the table in a paper, copy the longtable environment and load the package longtable.",
        r"\documentclass{article}",
        rf"\usepackage[paperwidth={paper_cm:.0f}cm,paperheight=29.7cm,margin=2cm]{{geometry}}",
        r"\usepackage{longtable}",
        r"\begin{document}",
        rf"\begin{{longtable}}{{{''.join(kinds)}}}",
        rf"\caption{{{latex_text(' '.join([*caption, _SIMULATED if simulated else '']))}}} \\",
        *(r"\hline", _latex_row(shown.columns), r"\hline", r"\endfirsthead"),
        *(r"\hline", _latex_row(shown.columns), r"\hline", r"\endhead"),
        *map(_latex_row, shown.rows),
        r"\hline",
        r"\end{longtable}",
        r"\end{document}",
    ]
    return "\n".join([*lines, ""]).encode("ascii")


#: Format in an address -> (extension, media type, function).
TABLE_FORMATS = {"csv": ("csv", "text/csv", table_csv), "latex": ("tex", "application/x-tex", table_latex)}


def _parts(cell: str | float | None) -> dict[str, str | float | None]:
    """The numbers in a cell, by their keys in ``_ENDINGS``; "text" if it holds anything else."""
    if not isinstance(cell, str):
        return {} if cell is None else {"value": cell}
    if cell in ("", MISSING):
        return {}
    for form in _FORMS:
        if found := form.fullmatch(cell):
            return {part: 1 if part == "bound" else _number(text) for part, text in found.groupdict().items()}
    return {"text": cell}


def _number(text: str) -> float | None:
    if text == MISSING:
        return None
    plain = text.replace("−", "-").replace(",", "")
    return int(plain) if plain.lstrip("+-").isdecimal() else float(plain)


def _latex_row(cells: Sequence[ShownCell]) -> str:
    texts = []
    for cell in cells:
        text = f"{cell.text} {cell.interval}"
        # The braces keep a cell that starts with [ or * from being read as part of the line break before it.
        texts.append(
            f"{{{latex_text(re.sub(r'(?<![A-Za-z0-9])-(?=[0-9])', '−', text) if cell.numeric else text)}}}"
        )
    return " & ".join(texts) + r" \\"
