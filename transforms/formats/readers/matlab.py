"""MATLAB files of level 4 and 5, through SciPy. Version 7.3 is HDF5."""

import io
import math
import re
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Contents, Unreadable, library_errors, read_whole, truncated
from transforms.formats.readers.binary import inflate
from transforms.formats.readers.variables import check_variable_count, source_from

NAME = "MATLAB"

_HEADER_BYTES = 128
_INT32, _MATRIX, _COMPRESSED = 5, 14, 15
_ELEMENT_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 14, 16, 17, 18}
_SPARSE = 5
#: A level 4 type's precision digit -> bytes of a value.
_LEVEL_4_BYTES = (8, 4, 4, 2, 2, 1)
_DEEPEST = 16


def recognises(head: bytes) -> bool:
    return head[124:128] in (b"\0\1IM", b"\1\0MI") or _level_4_size(head) is not None


def _level_4_size(data: bytes, at: int = 0) -> int | None:
    """The bytes of the level 4 variable that starts here, if one does."""
    for order, machine in (("<", 0), (">", 1000)) if len(data) > at + 20 else ():
        kind, rows, columns, imaginary, name_size = struct.unpack_from(f"{order}5I", data, at)
        precision, form = divmod(kind - machine, 10)
        named = name_size < 66 and re.fullmatch(rb"\w+\0", data[at + 20 : at + 20 + name_size])
        if 0 <= precision < len(_LEVEL_4_BYTES) and form < 3 and imaginary < 2 and named:
            return 20 + name_size + rows * columns * (1 + imaginary) * _LEVEL_4_BYTES[precision]
    return None


def load(path: Path) -> Contents:
    from scipy.io import loadmat

    data = read_whole(path, limits.MAX_WHOLE_FILE_BYTES)
    with warnings.catch_warnings(action="ignore"), library_errors("the MATLAB file"):
        data = _checked_level_5(data) if _level_4_size(data) is None else _checked_level_4(data)
        contents = loadmat(io.BytesIO(data), simplify_cells=True)
    variables = {}
    for name, array in _flattened({name: value for name, value in contents.items() if name[:2] != "__"}, ""):
        variables[name] = array
        check_variable_count(len(variables))
    return source_from(variables)


def _checked_level_4(data: bytes) -> bytes:
    at = 0
    while size := _level_4_size(data, at):
        if (at := at + size) > len(data):
            raise truncated("the file", at, len(data), "bytes")
    return data[:at]


def _checked_level_5(data: bytes) -> bytes:
    """The file, decompressed and checked, since SciPy allocates whatever an array claims."""
    order = "<" if data[126:128] == b"IM" else ">"
    parts, at, room = [data[:_HEADER_BYTES]], _HEADER_BYTES, limits.MAX_WHOLE_FILE_BYTES
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if (end := at + 8 + size) > len(data):
            raise truncated("the file", end, len(data), "bytes")
        element = inflate(data[at + 8 : end], room) if kind == _COMPRESSED else data[at:end]
        _check_elements(memoryview(element), order, 0)
        parts.append(element)
        at, room = end, room - len(element)
    return b"".join(parts)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        # An element of up to four bytes shares eight with its type and size.
        kind, size, start = (kind & 0xFFFF, kind >> 16, at + 4) if kind >> 16 else (kind, size, at + 8)
        if kind not in _ELEMENT_TYPES or start + size > len(data):
            raise Unreadable("the MATLAB file is damaged: a variable has an impossible type or size")
        yield kind, data[start : start + size]
        at = start + size + -(start + size) % 8


def _check_elements(data: memoryview, order: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise Unreadable(f"its structures are nested more than {_DEEPEST} deep")
    for kind, body in _elements(data, order):
        if kind == _MATRIX and len(body):
            parts = _elements(body, order)
            (_, flags), (kind, sizes) = next(parts), next(parts)
            if kind == _INT32 and struct.unpack_from(f"{order}I", flags)[0] & 0xFF != _SPARSE:
                declared = math.prod(np.frombuffer(sizes, f"{order}u4").tolist())
                if declared > len(body):
                    raise Unreadable(f"a variable declares {declared:,} values in {len(body):,} bytes")
            _check_elements(body, order, depth + 1)


def _flattened(value: Any, name: str) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = value.ravel().tolist()
    if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        value = np.array(value)
    if isinstance(value, list):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{name}/{key}".lstrip("/"))
    elif isinstance(value, np.ndarray | np.generic | str | int | float):
        yield name, np.asarray(value)
