"""Tables of electrodes: by coordinates, by place on the unrolled torso, or by node of a mesh."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from transforms.formats.encodings import decode_text
from transforms.formats.table import Table, parse_number, tables_in
from transforms.layouts.errors import LayoutError
from transforms.layouts.layout import MAX_ELECTRODES, check_names
from transforms.layouts.mesh import Mesh
from transforms.layouts.orientation import UNITS_MM
from transforms.layouts.torso import SITES, from_unrolled

_HEADING = re.compile(r"[#\s]*(?:pos(?:ition)?[\s_]*)?([^\W_]*)[\W_]*([^\W_]*)")
_NAME_HEADINGS = ("name", "electrode", "label", "lead", "channel", "id", "number", "no", "index")
_SITE_SPELLINGS = {name.casefold(): name for name in SITES}
_COLUMNS = "name, x, y, z; or name, angle, height; or name, node"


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
    if rows and parse_number(rows[0][1][-1]) is None:
        headings = _headings(rows.pop(0)[1])
    else:
        usual = {1: "node", 2: "name node", 3: "x y z", 4: "name x y z"}.get(len(rows[0][1]) if rows else 0)
        headings = _headings((usual or "").split())
    if not rows:
        raise LayoutError("it lists no electrode")
    if not (wanted := _value_columns(headings)):
        raise LayoutError(f"its columns must be {_COLUMNS}")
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
            raise LayoutError(f"line {line} has no name")
    found = named(labels, points)
    kinds = [row[headings["kind"][0]].casefold() if "kind" in headings else "" for _, row in rows]
    if unknown := set(kinds) - {"", "electrode", "landmark"}:
        raise LayoutError(f"kind {min(unknown)!r} is not known; allowed: electrode, landmark")
    landmarks = {name: found[name] for name, kind in zip(found, kinds, strict=True) if kind == "landmark"}
    electrodes = {name: point for name, point in found.items() if name not in landmarks}
    return Positions(electrodes, landmarks, unit, "angle" in wanted)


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
    matches = [_HEADING.match(cell.casefold()) for cell in row]
    return {match[1]: (at, match[2]) for at, match in reversed(list(enumerate(matches))) if match}


def _value_columns(headings: dict[str, tuple[int, str]]) -> tuple[str, ...]:
    forms = (("x", "y", "z"), ("angle", "height"), ("node",))
    return next((form for form in forms if headings.keys() >= set(form)), ())


def _number(cell: str, column: str, line: int) -> float:
    if (value := parse_number(cell)) is None:
        raise LayoutError(f"line {line}, column {column}: {cell[:40]!r} is not a number")
    return value
