"""The pieces of a printed report, as HTML. Every text that comes in is escaped here."""

import json
from collections.abc import Iterable, Mapping
from html import escape

from transforms.report import Table
from transforms.reporting.drawing.plots import Figure
from transforms.reporting.layout import ShownCell, shown_table

#: A table with more rows than this may run over a page break, and one with more columns has smaller type.
_ROWS_KEPT_TOGETHER, _ROOMY_COLUMNS = 14, 9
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
    shown = shown_table(table)
    head = element("tr", "".join(element("th", escape(x.text), "number" * x.numeric) for x in shown.columns))
    body = "\n".join(element("tr", "".join(map(_cell, row))) for row in shown.rows)
    css = "crowded" if len(shown.columns) > _ROOMY_COLUMNS else ""
    html = element("table", element("thead", head) + element("tbody", body), css)
    html += text("p", f"{shown.more:,} more rows are not printed." if shown.more else "", "caption")
    return block(table.title, view, table.caption, html, len(shown.rows) > _ROWS_KEPT_TOGETHER)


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
