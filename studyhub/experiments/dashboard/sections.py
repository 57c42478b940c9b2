"""Which of a section's blocks are shown, each made ready for its template."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils.http import urlencode

from studyhub.common.pages import number_in
from studyhub.experiments.models import Experiment
from transforms.report import Block, Cell, Link, Section, Table, Traces
from transforms.reporting.drawing.figures import Address, draw
from transforms.reporting.drawing.plots import marked

#: Marks a query parameter as a facet's, since a facet can have any name.
FACET = "f."
#: A page shows this many rows of a table; its CSV has them all.
MOST_ROWS = 300


@dataclass(frozen=True)
class Facet:
    name: str
    values: list[str]
    chosen: str


def choose_facets(section: Section, query: Mapping[str, Any]) -> list[Facet]:
    """Each facet offers only the values that exist beside those chosen before it."""
    facets: list[Facet] = []
    for name in dict.fromkeys(name for block in section.blocks for name in block.facets):
        fitting = [
            block for block in section.blocks if name in block.facets and not departures(block, facets)
        ]
        if values := list(dict.fromkeys(block.facets[name] for block in fitting)):
            wanted = query.get(FACET + name)
            facets.append(Facet(name, values, wanted if wanted in values else values[0]))
    return facets


def departures(block: Block, facets: list[Facet]) -> int:
    return sum(block.facets.get(facet.name, facet.chosen) != facet.chosen for facet in facets)


def on_page(
    experiment: Experiment, number: int, section: Section, query: Mapping[str, Any]
) -> dict[str, Any]:
    facets = choose_facets(section, query)
    traces = reverse("experiments:traces", args=[experiment.study.slug, experiment.pk])

    def address(link: Link | None) -> str | None:
        return f"{traces}?{urlencode(link_query(link))}" if link else None

    blocks = [
        present(block, address, experiment.simulated) | {"number": at}
        for at, block in enumerate(section.blocks)
        if not departures(block, facets)
    ]
    return {
        "number": number,
        "title": section.title,
        "text": section.text,
        "facets": [facet for facet in facets if len(facet.values) > 1],
        "blocks": _fill_rows(blocks),
    }


def present(block: Block, address: Address, simulated: bool) -> dict[str, Any]:
    shown: dict[str, Any] = {"title": block.title, "caption": block.caption, "wide": block.wide}
    if isinstance(block, Table):
        return shown | {"table": _table(block, address)}
    if isinstance(block, Traces):
        return shown | {"traces_url": address(block.link)}
    return shown | {"figure": marked(draw(block, address), simulated)}


def _fill_rows(blocks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Widen a half-width block that would stand alone in its row."""
    alone = None
    for block in [*blocks, {"wide": True}]:
        if block["wide"] and alone:
            alone["wide"] = True
        alone = None if alone or block["wide"] else block
    return blocks


def link_query(link: Link) -> dict[str, Any]:
    return (
        link.cell.model_dump() | {"lead": link.lead} | ({} if link.entry is None else {"entry": link.entry})
    )


def link_from(query: Mapping[str, Any]) -> Link:
    cell = Cell(**{name: query[name] for name in Cell.model_fields if name in query})
    return Link(
        cell=cell, lead=query.get("lead", ""), entry=number_in(query, "entry") if "entry" in query else None
    )


def _table(block: Table, address: Address) -> dict[str, Any]:
    rows = block.rows[:MOST_ROWS]
    numeric = [
        at > 0 and all(not isinstance(row[at], str) or _looks_numeric(str(row[at])) for row in rows)
        for at in range(len(block.columns))
    ]
    decimals = [max(_decimals(cell) for cell in column) for column in zip(*rows, strict=True)]
    links = [*block.links, *[None] * len(rows)]
    return {
        "columns": list(zip(block.columns, numeric, strict=True)),
        "rows": [
            (
                address(link),
                list(map(_cell, row, numeric, decimals)),
            )
            for row, link in zip(rows, links, strict=False)
        ],
        "more": len(block.rows) - len(rows),
    }


def _decimals(cell: object) -> int:
    return min(len(str(cell).partition(".")[2]), 6) if isinstance(cell, float) else 0


def _cell(cell: object, numeric: bool, decimals: int) -> tuple[str, bool, str]:
    """Its text, whether it is a number, and an interval that follows it and may go on a line of its own."""
    if isinstance(cell, float):
        return f"{cell:.{decimals}f}", numeric, ""
    text = "–" if cell is None else str(cell)
    value, bracket, interval = text.partition(" (") if numeric else (text, "", "")
    return value, numeric, bracket.strip() + interval


def _looks_numeric(text: str) -> bool:
    """Such as "152 ± 61" or "< 0.001"."""
    return len(text) < 32 and (not text or text[0] in "0123456789+-−–<±(")
