"""Mesh and electrode files of map3d (.pts, .fac, .leadlinks) and of ECGSIM (.tri, .elec)."""

import numpy as np

from transforms.formats.encodings import decode_text, is_text
from transforms.formats.table import parse_number
from transforms.layouts.errors import LayoutError
from transforms.layouts.mesh import MAX_NODES, Mesh

#: A line's number in its file, and its words.
Line = tuple[int, list[str]]


def read_points(content: bytes) -> np.ndarray:
    """.pts: x, y and z on each line, perhaps followed by a group number."""
    return _numbers(_without_count(_lines(content)), (3, 4), "x, y and z")[:, :3]


def read_triangles(content: bytes, nodes: np.ndarray) -> Mesh:
    """.fac: three node numbers on each line, perhaps followed by a group number."""
    return _mesh(nodes, _numbers(_without_count(_lines(content)), (3, 4), "three node numbers")[:, :3])


def read_tri(content: bytes) -> Mesh:
    """.tri: a count and that many numbered nodes, then a count and that many numbered triangles."""
    lines = _lines(content)
    count = _count(lines[0], "nodes")
    if len(lines) < count + 2:
        raise LayoutError(f"it announces {count} nodes, but ends before their triangles")
    nodes = _numbered(lines[1 : count + 1], "a node's number, x, y and z")
    announced, triangles = _count(lines[count + 1], "triangles"), lines[count + 2 :]
    if announced != len(triangles):
        raise LayoutError(f"it announces {announced} triangles, but has {len(triangles)}")
    return _mesh(nodes, _numbered(triangles, "a triangle's number and three node numbers"))


def read_leadlinks(content: bytes) -> dict[str, int]:
    """.leadlinks: a count, then each lead's number or label and its node from 1. Gives label -> node."""
    first, *lines = _lines(content)
    if (count := _count((first[0], first[1][:1]), "leads")) != len(lines):
        raise LayoutError(f"it announces {count} leads, but has {len(lines)}")
    links = {}
    for number, words in lines:
        node = parse_number(words[-1])
        if len(words) != 2 or node is None or not node.is_integer():
            raise LayoutError(f"line {number} must be a lead and its node's number")
        if words[0] in links:
            raise LayoutError(f"line {number} repeats lead {words[0]}")
        links[words[0]] = int(node)
    if all(label.isdecimal() for label in links):
        return dict(sorted(links.items(), key=lambda link: int(link[0])))
    return links


def read_elec(content: bytes) -> np.ndarray:
    """.elec: the counts of rows and columns, then each electrode's number, x, y and z."""
    first, *lines = _lines(content)
    if (count := _count((first[0], first[1][:1]), "electrodes")) != len(lines):
        raise LayoutError(f"it announces {count} electrodes, but has {len(lines)}")
    return _numbered(lines, "an electrode's number, x, y and z")


def _mesh(nodes: np.ndarray, triangles: np.ndarray) -> Mesh:
    """Both formats count from 1. A file that uses exactly 0 to n - 1 can only mean to count from 0."""
    from_zero = triangles.min() == 0 and triangles.max() == len(nodes) - 1
    return Mesh(nodes, triangles if from_zero else triangles - 1)


def _lines(content: bytes) -> list[Line]:
    text = decode_text(content)
    if not is_text(text):
        raise LayoutError("it is not a text file")
    if text.count("\n") > 10 * MAX_NODES:
        raise LayoutError(f"it has too many lines; a mesh may have {MAX_NODES} nodes")
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        words = [word.strip(",") for word in line.partition("#")[0].replace(";", " ").split()]
        if words := words[0].split(",") if len(words) == 1 else [word for word in words if word]:
            lines.append((number, words))
    if not lines:
        raise LayoutError("it is empty")
    return lines


def _without_count(lines: list[Line]) -> list[Line]:
    if len(lines[0][1]) > 1:
        return lines
    if (count := _count(lines[0], "rows")) != len(lines) - 1:
        raise LayoutError(f"it announces {count} rows, but has {len(lines) - 1}")
    return lines[1:]


def _count(line: Line, what: str) -> int:
    number, words = line
    count = parse_number(words[0])
    if len(words) != 1 or count is None or not count.is_integer() or count < 1:
        raise LayoutError(f"line {number} must be the count of {what}")
    return int(count)


def _numbers(lines: list[Line], widths: tuple[int, ...], what: str) -> np.ndarray:
    rows = [[parse_number(word) for word in words] for _, words in lines]
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) not in widths or len(row) != len(rows[0]) or None in row:
            raise LayoutError(f"line {number} must be {what}")
    table = np.array(rows, dtype=float)
    # Some programs number the rows, which must not be taken for a coordinate.
    if 3 in widths and table.shape[1] == 4 and (table[:, 0] == np.arange(len(table)) + 1).all():
        return table[:, 1:]
    return table


def _numbered(lines: list[Line], what: str) -> np.ndarray:
    table = _numbers(lines, (4,), what)
    if len(wrong := np.flatnonzero(table[:, 0] != np.arange(len(table)) + 1)):
        raise LayoutError(f"line {lines[wrong[0]][0]} should be number {wrong[0] + 1}")
    return table[:, 1:]
