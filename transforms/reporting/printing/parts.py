"""The pieces of a printed report, as HTML. Every text that comes in is escaped here."""

import json
import math
from collections.abc import Iterable, Mapping
from html import escape

from transforms.report import Table
from transforms.reporting.drawing.plots import Figure
from transforms.reporting.layout import ShownCell, ShownTable, shown_table

#: A table with more rows than this may run over a page break, and one with more columns has smaller type.
_ROWS_KEPT_TOGETHER, _ROOMY_COLUMNS = 18, 9
#: The characters in a line of a table, in its usual and its smaller type.
_CHARACTERS, _CROWDED_CHARACTERS = 116, 135
#: The width that a column of text is given beside intervals in line, and beside stacked ones.
_WRAPPED = (18, 12)
#: A longer word than this, such as a checksum, may be broken anywhere.
_LONGEST_WORD = 24


def text(tag: str, content: str, css: str = "") -> str:
    """An element that holds the text; nothing at all for an empty text."""
    return element(tag, escape(content), css) if content else ""


def element(tag: str, html: str, css: str = "") -> str:
    """An element around HTML that is safe already."""
    attribute = f' class="{css}"' if css else ""
    return f"<{tag}{attribute}>{html}</{tag}>"


def bullets(items: Iterable[str], css: str = "") -> str:
    html = "".join(text("li", item) for item in items)
    return element("ul", html, css) if html else ""


def facts(values: Mapping[str, str]) -> str:
    return element(
        "dl", "".join(text("dt", key) + text("dd", value) for key, value in values.items() if value)
    )


def block(title: str, view: str, caption: str, html: str, is_long: bool = False) -> str:
    """A table or figure under its title. ``view`` names the facets that it shows."""
    heading = element("h3", f"{escape(title)} {text('span', view and f'({view})', 'muted')}")
    return element(
        "div", heading + text("p", caption, "caption") + html, "block long" if is_long else "block"
    )


def table_block(table: Table, view: str = "") -> str:
    """A table that is too wide for the page is continued below, with its first column repeated."""
    shown = shown_table(table)
    html = "".join(_table(shown, columns) for columns in _side_by_side(shown))
    html += text("p", f"{shown.more:,} more rows are not printed." if shown.more else "", "caption")
    return block(table.title, view, table.caption, html, len(shown.rows) > _ROWS_KEPT_TOGETHER)


def _table(shown: ShownTable, columns: list[int]) -> str:
    titles = (shown.columns[at] for at in columns)
    head = element("tr", "".join(element("th", escape(x.text), "number" * x.numeric) for x in titles))
    body = "\n".join(element("tr", "".join(_cell(row[at]) for at in columns)) for row in shown.rows)
    # Intervals go below their values in every cell or in none, so that the columns line up.
    is_stacked = sum(_width(shown, at, stacked=False) for at in columns) > _CHARACTERS
    css = ["crowded"] * (len(columns) > _ROOMY_COLUMNS) + ["stacked"] * is_stacked
    return element("table", element("thead", head) + element("tbody", body), " ".join(css))


def _side_by_side(shown: ShownTable) -> list[list[int]]:
    """The positions of the columns in each part of a table, in as few and as even parts as fit the page."""
    first, *others = (_width(shown, at, stacked=True) for at in range(len(shown.columns)))
    count = max(math.ceil(sum(others) / max(_CROWDED_CHARACTERS - first, 1)), 1)
    size = max(math.ceil(len(others) / count), 1)
    return [
        [0, *range(start, min(start + size, len(others) + 1))] for start in range(1, len(others) + 1, size)
    ] or [[0]]


def _width(shown: ShownTable, at: int, stacked: bool) -> int:
    """About the fewest characters that a column takes, with its padding."""
    title, cells = shown.columns[at], [row[at] for row in shown.rows]
    if title.numeric:
        lengths = [max(len(x.text), len(x.interval)) if stacked else len(x.text + x.interval) for x in cells]
    else:
        lengths = [min(len(x.text), _WRAPPED[stacked]) for x in cells]
    return max([*lengths, *map(len, title.text.split()), 1]) + 1


def plot(figure: Figure, label: str) -> str:
    data = json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c")
    attributes = f'role="img" aria-label="{escape(label)}" style="height: {figure["layout"]["height"]}px"'
    return f'<div class="plot" {attributes}><script type="application/json">{data}</script></div>'


def _cell(cell: ShownCell) -> str:
    if cell.tone:
        return element("td", text("span", cell.text, f"badge {cell.tone}"))
    if cell.numeric:
        return element("td", f"{text('span', cell.text)} {text('span', cell.interval)}".rstrip(), "number")
    is_long = any(len(word) > _LONGEST_WORD for word in cell.text.split())
    return element("td", escape(cell.text), "long" if is_long else "")
