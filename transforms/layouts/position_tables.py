"""Tables of electrodes: by coordinates, by place on the unrolled torso, or by node of a mesh."""

import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from transforms.formats.encodings import decode_text
from transforms.formats.table import Table, halfwidth, parse_number, tables_in
from transforms.layouts.errors import LayoutError
from transforms.layouts.layout import MAX_ELECTRODES, check_names
from transforms.layouts.mesh import Mesh
from transforms.layouts.orientation import UNITS_MM
from transforms.layouts.torso import SITES, from_unrolled
from transforms.wording import listed

_HEADING = re.compile(r"[#\s]*(?:pos(?:ition)?[\s_]*)?([^\W_]*)[\W_]*([^\W_]*)")
_NAME_HEADINGS = ("name", "electrode", "label", "lead", "channel", "id", "number", "no", "index")
_SITE_SPELLINGS = {name.casefold(): name for name in SITES}
_UNHEADED = {1: "node", 2: "name node", 3: "x y z", 4: "name x y z"}
_UNIT_CELL = re.compile(r"[(\[]?(?:|-|[mc]?m|in|°|deg(?:rees)?)[)\]]?", re.IGNORECASE)
#: What a spreadsheet calls a row below a table that sums it up.
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?tota+l[se]?|sum(?:me|a)?|somme|gesamt(?:summe)?|mean|average|avg|mittelwert|moyenne"
    r"|median|min(?:imum)?|max(?:imum)?|sd|std|count|合计|合計|总计|итого|합계)(?: ?\(.*\))?:?",
    re.IGNORECASE,
)
_COLUMNS = "name, x, y, z; or name, angle, height; or name, node"

#: (line number, cells) for each row.
_Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Positions:
    """In the file's own coordinates, unless ``on_our_torso``."""

    electrodes: dict[str, np.ndarray] = field(default_factory=dict)
    landmarks: dict[str, np.ndarray] = field(default_factory=dict)
    #: As the headings state it, or "".
    unit: str = ""
    on_our_torso: bool = False


def named(labels: Sequence[str], points: Sequence[np.ndarray] | np.ndarray) -> dict[str, np.ndarray]:
    """A bare number becomes T1, T2 and so on, since a lead's text would read it as a weight."""
    labels = [unicodedata.normalize("NFC", label) for label in labels]
    names = [
        f"T{label}" if label.isdecimal() else _SITE_SPELLINGS.get(label.casefold(), label) for label in labels
    ]
    check_names(names, "electrode")
    return dict(zip(names, points, strict=True))


def numbered(points: np.ndarray) -> dict[str, np.ndarray]:
    return named([str(number + 1) for number in range(len(points))], points)


def at_node(mesh: Mesh | None, node: float, label: str) -> np.ndarray:
    if mesh is None:
        raise LayoutError("it names nodes, so it needs a mesh: add a .tri file, or .pts and .fac")
    if node not in range(1, len(mesh.nodes_mm) + 1):
        raise LayoutError(
            f"bad index: {label} is at node {node:g}, but the nodes are 1 to {len(mesh.nodes_mm)}"
        )
    return mesh.nodes_mm[int(node) - 1]


def read_positions(content: bytes, mesh: Mesh | None) -> Positions:
    """A row per electrode. A column ``kind`` may mark a row as a landmark, which carries no electrode."""
    table = next(tables_in(content), Table([], []))
    rows = [(line, row) for line, row in zip(table.lines, table.rows, strict=True)]
    rows = [(line, row) for line, row in rows if not row[0].startswith("#") or _value_columns(_headings(row))]
    if len(rows) > 2 * MAX_ELECTRODES:
        raise LayoutError(f"it has {len(rows)} rows; a layout may have {MAX_ELECTRODES} electrodes")
    if not rows:
        raise LayoutError("it is empty, so it lists no electrode")
    headings, rows = _headed(rows)
    wanted = _value_columns(headings)
    if not rows:
        raise LayoutError("it has headings, but lists no electrode below them")
    units = {headings[key][1] for key in wanted if key != "angle"} - {""}
    if len(units) > 1 or not units <= {*UNITS_MM, "number", "index"}:
        raise LayoutError(f"its headings must agree on one unit of {', '.join(UNITS_MM)}")
    unit = next(iter(units & UNITS_MM.keys()), "")

    name_at = next((headings[key][0] for key in _NAME_HEADINGS if key in headings), None)
    labels = [str(n) if name_at is None else row[name_at] for n, (_, row) in enumerate(rows, 1)]
    points = []
    for label, (line, row) in zip(labels, rows, strict=True):
        values = [_number(row[headings[key][0]], key, line) for key in wanted]
        if "node" in wanted:
            points.append(at_node(mesh, values[0], f"line {line}"))
        elif "angle" in wanted:
            points.append(np.array(from_unrolled(values[0], values[1] * UNITS_MM[unit or "mm"])))
        else:
            points.append(np.array(values))
        if not label:
            raise LayoutError(f"line {line} has no name for its electrode")
    found = named(labels, points)
    kinds = [row[headings["kind"][0]].casefold() if "kind" in headings else "" for _, row in rows]
    if unknown := set(kinds) - {"", "electrode", "landmark"}:
        raise LayoutError(f"kind {min(unknown)!r} is not known; allowed: electrode, landmark")
    landmarks = {name: found[name] for name, kind in zip(found, kinds, strict=True) if kind == "landmark"}
    electrodes = {name: point for name, point in found.items() if name not in landmarks}
    return Positions(electrodes, landmarks, unit, "angle" in wanted)


def _headed(rows: _Rows) -> tuple[dict[str, tuple[int, str]], _Rows]:
    """The headings, and the electrodes' rows: those without titles, a row of units, totals and footnotes."""
    header = next((at for at, (_, row) in enumerate(rows) if _value_columns(_headings(row))), None)
    if header is None:
        # Without headings, the number of columns says what they hold. A title has just one cell.
        while len(rows) > 1 and _is_remark(rows[0][1]):
            rows = rows[1:]
        line, first = rows[0]
        usual = _UNHEADED.get(len(first)) if parse_number(first[-1]) is not None else None
        if usual is None:
            found = listed((cell[:30] for cell in first if cell), 8)
            raise LayoutError(f"its columns must be {_COLUMNS}; line {line} has {found}")
        headings = _headings(usual.split())
    else:
        cells, rows = rows[header][1], rows[header + 1 :]
        if rows and all(_UNIT_CELL.fullmatch(cell) for cell in rows[0][1]):
            cells = [f"{cell} {unit}" for cell, unit in zip(cells, rows.pop(0)[1], strict=True)]
        headings, rows = _headings(cells), [(line, row) for line, row in rows if row != cells]
    while len(rows) > 1 and _is_remark(rows[-1][1]) and " " in rows[-1][1][0]:
        rows = rows[:-1]
    return headings, [(line, row) for line, row in rows if not any(map(_SUMMARY.fullmatch, row[:2]))]


def _is_remark(row: Sequence[str]) -> bool:
    return not any(row[1:]) and parse_number(row[0]) is None


def read_json(content: bytes) -> object:
    try:
        return json.loads(decode_text(content))
    except (ValueError, RecursionError) as error:
        raise LayoutError(f"it is not valid JSON: {error}") from None


def read_named_nodes(content: bytes, mesh: Mesh | None) -> Positions:
    """Landmarks as weighted means of nodes: {"electrodes": {"V3": {"192": 1, "193": 1}}}."""
    document = read_json(content)
    sites = document.get("electrodes") if isinstance(document, dict) else None
    if not isinstance(sites, dict) or not all(map(_is_node_weights, sites.values())):
        raise LayoutError('beside other files it must be {"electrodes": {name: {node: weight}}}')
    points = [
        np.average([at_node(mesh, float(node), name) for node in nodes], 0, list(nodes.values()))
        for name, nodes in sites.items()
    ]
    return Positions(landmarks=named(list(sites), points))


def _is_node_weights(nodes: object) -> bool:
    return (
        isinstance(nodes, dict)
        and bool(nodes)
        and all(key.isdecimal() and isinstance(w, int | float) and 0 < w < 1e9 for key, w in nodes.items())
    )


def _headings(row: Sequence[str]) -> dict[str, tuple[int, str]]:
    """A heading's first word -> its column and its second word, which may be a unit."""
    matches = [_HEADING.match(halfwidth(cell).casefold()) for cell in row]
    return {match[1]: (at, match[2]) for at, match in reversed(list(enumerate(matches))) if match}


def _value_columns(headings: dict[str, tuple[int, str]]) -> tuple[str, ...]:
    forms = (("x", "y", "z"), ("angle", "height"), ("node",))
    return next((form for form in forms if headings.keys() >= set(form)), ())


def _number(cell: str, column: str, line: int) -> float:
    if (value := parse_number(cell)) is None:
        fault = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        raise LayoutError(f"line {line}, column {column}: {fault}")
    return value
