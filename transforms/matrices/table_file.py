"""A matrix as a table with lead names along both edges. The corner cell says what the rows are."""

import re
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
    """The corner, the names along the top and down the side, and the numbers."""
    from transforms.formats.table import read_table

    table = read_table(content, name)
    numbered = list(zip(table.lines, table.rows, strict=True))
    # Comments and titles.
    while numbered and (numbered[0][1][0].startswith("#") or not any(numbered[0][1][1:])):
        del numbered[0]
    width = max((at + 1 for _, row in numbered for at, cell in enumerate(row) if cell), default=0)
    if len(numbered) < 2 or width < 2:
        raise SpecError("a matrix needs a first row and a first column of lead names, and numbers between")
    header = numbered[0][1][:width]
    # R, and tables separated by spaces, leave the corner out altogether.
    if header[0] and not header[-1] and not _CORNER.fullmatch(header[0]):
        header = ["", *header[:-1]]
    corner, *across = map(unguarded, header)
    down = [unguarded(row[0]) for _, row in numbered[1:]]
    for edge, names in (("row", across), ("column", down)):
        # A body-surface map numbers its leads, but never with a sign or a fraction.
        if not all(names) or any(table.number(lead) is not None and not lead.isdigit() for lead in names):
            raise SpecError(f"the first {edge} must hold a lead's name in every cell but the corner")
    if total := next((lead for lead in across + down if lead.lower() in ("total", "sum", "mean")), None):
        raise SpecError(f"{total!r} is no lead; remove that row or column")
    cells = np.empty((len(down), len(across)))
    for values, (line, row) in zip(cells, numbered[1:], strict=True):
        for column, cell in enumerate(row[1:width]):
            if (number := table.number(cell)) is None:
                found = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
                raise SpecError(f"line {line}, column {across[column]}: {found}")
            values[column] = number
    return corner, across, down, cells
