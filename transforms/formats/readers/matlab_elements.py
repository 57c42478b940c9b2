"""The data elements of a level 5 MATLAB file: checked, and rewritten where SciPy would misread them."""

import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from transforms.formats.contents import Unreadable
from transforms.formats.readers import matlab_objects

MATRIX, COMPRESSED = 14, 15

_INT8, _INT32, _UINT32, _UTF8 = 1, 5, 6, 16
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_ELEMENT_TYPES = {*_NUMBER_TYPES, MATRIX, _UTF8, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _OBJECT = 1, 2, 4, 5, 17
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_DEEPEST = 16


class Numbers(NamedTuple):
    """A real, numeric variable."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    #: Where its values start within its element.
    offset: int


def _tag(data: bytes | memoryview, at: int, order: str) -> tuple[int, int, int]:
    """An element's type, its size and where its body starts."""
    kind, size = struct.unpack_from(f"{order}II", data, at)
    # An element of up to four bytes shares eight with its type and size.
    return (kind & 0xFFFF, kind >> 16, at + 4) if kind >> 16 else (kind, size, at + 8)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size, start = _tag(data, at, order)
        if kind not in _ELEMENT_TYPES or start + size > len(data):
            raise Unreadable("the MATLAB file is damaged: a variable has an impossible type or size")
        yield kind, data[start : start + size]
        at = start + size + -(start + size) % 8


def _class_of(flags: memoryview, order: str) -> int:
    return int(struct.unpack_from(f"{order}I", flags)[0] & 0xFF)


def check_elements(data: memoryview, order: str, depth: int = 0) -> None:
    """Refuse sizes that the data cannot hold, since SciPy allocates whatever an array claims."""
    if depth > _DEEPEST:
        raise Unreadable(f"its structures are nested more than {_DEEPEST} deep")
    for kind, body in _elements(data, order):
        if kind == MATRIX and len(body):
            parts = _elements(body, order)
            (_, flags), (kind, sizes) = next(parts), next(parts)
            if kind == _INT32 and _class_of(flags, order) != _SPARSE:
                declared = math.prod(np.frombuffer(sizes, f"{order}u4").tolist())
                if declared > len(body):
                    raise Unreadable(f"a variable declares {declared:,} values in {len(body):,} bytes")
            check_elements(body, order, depth + 1)


def numbers_at(head: bytes, order: str) -> Numbers | None:
    """What the first bytes of a variable's element say about it, if it is real and numeric."""
    at, parts = 8, []
    for _ in range(3):
        if at + 16 > len(head):
            return None
        _, size, start = _tag(head, at, order)
        parts.append(head[start : start + size])
        at = start + size + -(start + size) % 8
    (flags,) = struct.unpack_from(f"{order}I", parts[0])
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX or at + 8 > len(head):
        return None
    kind, size, start = _tag(head, at, order)
    shape = tuple(np.frombuffer(parts[1], f"{order}u4").tolist())
    if kind not in _NUMBER_TYPES or size != math.prod(shape) * np.dtype(_NUMBER_TYPES[kind]).itemsize:
        return None
    return Numbers(parts[2].decode("latin-1"), shape, np.dtype(order + _NUMBER_TYPES[kind]), start)


def without_objects(elements: list[bytes], order: str) -> list[bytes]:
    """The variables with each object replaced by a cell of text, as ``matlab_objects`` decodes it.

    SciPy returns an object's reference as if it were a number, or loses the variable's name.
    """
    bodies = [memoryview(element)[8:] for element in elements]
    cells: list[memoryview] = []
    # The subsystem is the last variable. It has no name, and its bytes are a small MATLAB file of their own.
    if elements and (last := numbers_at(elements[-1][:256], order)) and not last.name:
        inner = bodies.pop()[last.offset :]
        for _ in ("file", "struct", "object"):
            inner = next((body for kind, body in _elements(inner, order) if kind == MATRIX), inner[:0])
        cells = [body for kind, body in _elements(inner, order) if kind == MATRIX]

    def rewritten(body: memoryview) -> bytes:
        parts = list(_elements(body, order))
        kind_of_array = _class_of(parts[0][1], order) if parts else 0
        if kind_of_array == _OBJECT:
            _, name, _, kind, reference = (part for _, part in parts)
            texts = matlab_objects.texts_of(
                bytes(kind).decode("latin-1"), _values(reference, order), lambda at: _values(cells[at], order)
            )
            return _cell_of_texts(bytes(name), texts, order)
        if kind_of_array not in (_CELL, _STRUCT):
            return _element(MATRIX, bytes(body), order)
        children = (
            rewritten(part) if kind == MATRIX else _element(kind, bytes(part), order) for kind, part in parts
        )
        return _element(MATRIX, b"".join(children), order)

    return [rewritten(body) for body in bodies]


def _values(body: memoryview, order: str) -> np.ndarray:
    """The numbers of a numeric array's element, and none of any other."""
    kind, data = [(0, body), *_elements(body, order)][-1]
    return np.frombuffer(data, order + _NUMBER_TYPES[kind]) if kind in _NUMBER_TYPES else np.empty(0)


def _element(kind: int, body: bytes, order: str) -> bytes:
    return struct.pack(f"{order}II", kind, len(body)) + body + bytes(-len(body) % 8)


def _cell_of_texts(name: bytes, texts: list[str], order: str) -> bytes:
    def row(kind: int, length: int, name: bytes, contents: bytes) -> bytes:
        flags = _element(_UINT32, struct.pack(f"{order}II", kind, 0), order)
        shape = _element(_INT32, struct.pack(f"{order}ii", 1, length), order)
        return _element(MATRIX, flags + shape + _element(_INT8, name, order) + contents, order)

    rows = (row(_CHAR, len(text), b"", _element(_UTF8, text.encode(), order)) for text in texts)
    return row(_CELL, len(texts), name, b"".join(rows))
