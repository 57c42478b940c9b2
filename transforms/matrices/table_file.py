"""A matrix as a table with lead names along both edges. The corner cell says what the rows are."""

import re
import unicodedata
from typing import Literal

import numpy as np

from transforms.errors import SpecError
from transforms.leads import STANDARD_LAYOUT, canonical_lead
from transforms.matrices.terms import from_terms
from transforms.methods.affine import CONSTANT
from transforms.methods.card import Card
from transforms.methods.transformation import Transformation
from transforms.spreadsheet import to_csv, unguarded

Rows = Literal["targets", "basis"]
ROWS: dict[Rows, str] = {"targets": "derived leads", "basis": "basis leads"}

_CORNER = re.compile(
    r"(?:(?P<targets>targets?|derived)|basis|terms?)(?:[ _]leads?)?"
    r"(?P<simulated> \(simulated\))?(?: \(layouts: (?P<basis_layout>.+) -> (?P<target_layout>.+)\))?",
    re.IGNORECASE,
)
_REMARKS = re.compile(r"remarks?|notes?|comments?|descriptions?|sources?|references?", re.IGNORECASE)
_INTERCEPT = re.compile(r"\(?(?:intercept|const(?:ant)?|offset|bias)\)?[ _]*[(\[]?([uµμm]v)?[)\]]?", re.I)


def write(fitted: Transformation) -> bytes:
    table = fitted.coefficient_table()
    assert table is not None
    terms, coefficients = table
    card, corner = fitted.card, "derived lead"
    if card.simulated:
        corner += " (simulated)"
    if {card.basis_layout, card.target_layout} != {STANDARD_LAYOUT}:
        corner += f" (layouts: {card.basis_layout} -> {card.target_layout})"
    rows = zip(fitted.targets, coefficients.T.tolist(), strict=True)
    return to_csv([corner, *terms], ([lead, *row] for lead, row in rows))


def orientation(stated: Rows | None, asked: Rows | None) -> Rows:
    """What the rows are, from the file's word and the user's. A transposed matrix looks plausible."""
    if stated and asked and stated != asked:
        raise SpecError(f"rows: the file's rows are {ROWS[stated]}, not {ROWS[asked]}")
    if rows := stated or asked:
        return rows
    raise SpecError(
        'rows: the file does not say whether its rows are the derived leads ("targets") or the basis leads '
        '("basis"). Say which when importing, or write "derived lead" or "basis lead" in the first cell'
    )


def read(content: bytes, name: str, asked: Rows | None) -> Transformation:
    corner, across, down, cells = _cells(content, name)
    said = _CORNER.fullmatch(corner)
    stated: Rows | None = said and ("targets" if said["targets"] else "basis")
    if orientation(stated, asked) == "targets":
        across, down, cells = down, across, cells.T
    if wrong := next(filter(_INTERCEPT.fullmatch, across), None):
        raise SpecError(f"rows: {wrong!r} would be a derived lead, so the table is the other way round")
    terms = []
    for row, term in zip(cells, down, strict=True):
        if intercept := _INTERCEPT.fullmatch(term):
            row *= 1000 if (intercept[1] or "").lower() == "mv" else 1
        terms.append(CONSTANT if intercept else canonical_lead(term))
    card = Card()
    if said:
        layouts = {key: said[key] or STANDARD_LAYOUT for key in ("basis_layout", "target_layout")}
        card = Card.model_validate(layouts | {"simulated": bool(said["simulated"])})
    return from_terms(terms, [canonical_lead(lead) for lead in across], cells, card)


def _cells(content: bytes, name: str) -> tuple[str, list[str], list[str], np.ndarray]:
    """The corner, the names along the top and down the side, and the numbers. Remarks are skipped."""
    from transforms.formats.table import read_table

    table = read_table(content, name)
    numbered = [
        each for each in zip(table.lines, table.rows, strict=True) if not each[1][0].startswith("```")
    ]
    if not numbered:
        raise SpecError("it is empty")
    # Comments and titles.
    while numbered and (numbered[0][1][0].startswith("#") or not any(numbered[0][1][1:])):
        del numbered[0]
    width = max((at + 1 for _, row in numbered for at, cell in enumerate(row) if cell), default=0)
    if width < 2:
        raise SpecError(
            "a matrix needs a first row and a first column of lead names, and this has one column"
        )
    if len(numbered) < 2:
        raise SpecError(f"it has a first row of names (line {numbered[0][0]}), but no rows of numbers below")
    (heading_line, header), body = numbered[0], numbered[1:]
    header = [unguarded(cell) for cell in header[:width]]
    named = next((at for at, cell in enumerate(header) if _CORNER.fullmatch(cell)), None)
    # R, and tables separated by spaces, leave the corner out altogether.
    if named is None and header[0] and not header[-1]:
        header = ["", *header[:-1]]
    side = named or 0
    columns = [at for at, cell in enumerate(header) if at != side and not _REMARKS.fullmatch(cell)]
    across, down = [header[at] for at in columns], [unguarded(row[side]) for _, row in body]
    values = [[table.number(_plain_digits(row[at])) for at in columns] for _, row in body]
    if not columns:
        raise SpecError("it has no column of coefficients")
    if all(value is None for value in values[0]) and any(body[0][1][at] for at in columns) and body[1:]:
        raise SpecError(
            f"line {body[0][0]} holds no number, so it seems to be a row of units or a second heading; keep "
            "one first row of lead names. Coefficients have no unit, and an intercept is in µV"
        )
    for at, lead in zip(columns, across, strict=True):
        _check_name(lead, f"line {heading_line}, column {at + 1}: the first row")
    for (line, _), lead in zip(body, down, strict=True):
        _check_name(lead, f"line {line}: the first column")
    for (line, row), numbers in zip(body, values, strict=True):
        if None in numbers:
            at = columns[numbers.index(None)]
            raise SpecError(f"line {line}, column {header[at]}: {_why_no_number(row[at])}")
    return header[side], across, down, np.array(values, dtype=float)


def _check_name(lead: str, where: str) -> None:
    # A body-surface map numbers its leads, but never with a sign or a fraction.
    if not lead or re.fullmatch(r"[-+−][\d.,]+|\d*[.,]\d+(?:e[-+]?\d+)?", lead, re.IGNORECASE):
        found = f"holds the number {lead[:20]}" if lead else "is empty"
        raise SpecError(
            f"{where} must hold a lead's name in every cell but the corner, and this cell {found}"
        )
    if lead.lower() in ("total", "sum", "mean"):
        raise SpecError(f"{lead!r} is no lead; remove that row or column")


def _plain_digits(cell: str) -> str:
    """Full-width digits and signs as ordinary ones. A superscript is left alone, since 10² is not 102."""
    return "".join(unicodedata.normalize("NFKC", each) if each >= "\uff00" else each for each in cell)


def _why_no_number(cell: str) -> str:
    if not cell:
        return "the cell is empty; write 0 for a term that plays no part"
    negative = re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell[:40])
    advice = f"; if it is negative, write -{negative[1] or negative[2]}" if negative else ""
    return f"{cell[:40]!r} is not a number{advice}"
