"""What a page shows of a report, on the site and in print: the chosen facets, and the cells of tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from transforms.evaluation.spec import Spec
from transforms.report import Block, Section, Table
from transforms.reporting.drawing.figures import Address

#: A page shows this many rows of a table; its CSV has them all.
MOST_ROWS = 300
#: In a column whose title starts so, these words are coloured as good news, a warning or bad news.
RESULT = "Result"
_TONES = {
    **dict.fromkeys(("met", "better"), "good"),
    **dict.fromkeys(("undecided", "too few to judge"), "warning"),
    **dict.fromkeys(("failed", "worse"), "error"),
}
_SAID_ELSEWHERE = {"name", "protocol", "format_version", "classes"}


@dataclass(frozen=True)
class Facet:
    name: str
    values: list[str]
    chosen: str


@dataclass(frozen=True)
class ShownCell:
    text: str
    numeric: bool = False
    #: An interval that follows the text, and may go on a line of its own.
    interval: str = ""
    url: str | None = None
    #: "good", "warning", "error" or "".
    tone: str = ""


@dataclass(frozen=True)
class ShownTable:
    columns: list[ShownCell]
    rows: list[list[ShownCell]]
    #: The number of further rows, which only the table's files have.
    more: int


def choose_facets(section: Section, wanted: Mapping[str, str]) -> list[Facet]:
    """The section's facets. Each offers only the values that exist beside those chosen before it."""
    facets: list[Facet] = []
    for name in dict.fromkeys(name for block in section.blocks for name in block.facets):
        fitting = [
            block for block in section.blocks if name in block.facets and not departures(block, facets)
        ]
        if values := list(dict.fromkeys(block.facets[name] for block in fitting)):
            facets.append(Facet(name, values, wanted[name] if wanted.get(name) in values else values[0]))
    return facets


def departures(block: Block, facets: list[Facet]) -> int:
    """The number of facets in which the block differs from the chosen values."""
    return sum(block.facets.get(facet.name, facet.chosen) != facet.chosen for facet in facets)


def shown_table(table: Table, address: Address = lambda _: None, most_rows: int = MOST_ROWS) -> ShownTable:
    """The table's first rows as text. Numbers line up, and a row's link goes on its first cell."""
    rows = table.rows[:most_rows]
    numeric = [
        at > 0 and all(not isinstance(row[at], str) or _looks_numeric(str(row[at])) for row in rows)
        for at in range(len(table.columns))
    ]
    decimals = [max(_decimals(cell) for cell in column) for column in zip(*rows, strict=True)]
    links = {(row, 0): link for row, link in enumerate(table.links[:most_rows])}
    links |= {(row, column): link for row, column, link in table.cell_links}

    def shown(row: int, column: int) -> ShownCell:
        cell, url = rows[row][column], address(links.get((row, column)))
        if isinstance(cell, float):
            return ShownCell(f"{cell:.{decimals[column]}f}", numeric[column], url=url)
        text = "–" if cell is None else str(cell)
        value, bracket, interval = text.partition(" (") if numeric[column] else (text, "", "")
        tone = _TONES.get(text, "") if table.columns[column].startswith(RESULT) else ""
        return ShownCell(value, numeric[column], bracket.strip() + interval, url, tone)

    return ShownTable(
        list(map(ShownCell, table.columns, numeric)),
        [[shown(row, column) for column in range(len(table.columns))] for row in range(len(rows))],
        len(table.rows) - len(rows),
    )


def spec_in_words(spec: Spec) -> dict[str, str]:
    """The spec's classes and settings, by their titles. Empty settings are left out."""
    values = spec.model_dump(mode="json", exclude=_SAID_ELSEWHERE)
    titles = {key: field.title or key for key, field in type(spec).model_fields.items()}
    return {
        **{f"Class {name}": str(rule) for name, rule in spec.classes.items()},
        **{titles[key]: _words(value) for key, value in values.items() if value not in (None, "", [], {})},
    }


def _words(value: Any) -> str:
    if isinstance(value, dict):
        nested = any(isinstance(inner, dict) for inner in value.values())
        return ("; " if nested else ", ").join(
            f"{key}{':' if nested else ''} {_words(inner)}" for key, inner in value.items()
        )
    if isinstance(value, list):
        return ", ".join(f"({_words(item)})" if isinstance(item, dict) else _words(item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _decimals(cell: object) -> int:
    return min(len(str(cell).partition(".")[2]), 6) if isinstance(cell, float) else 0


def _looks_numeric(text: str) -> bool:
    """Whether the text is a number with its trimmings, such as "152 ± 61" or "< 0.001"."""
    return len(text) < 32 and (not text or text[0] in "0123456789+-−–<≤±(")
