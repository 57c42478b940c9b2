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
from transforms.formats.contents import Unreadable, library_errors, read_span, read_whole, truncated
from transforms.formats.readers import matlab_elements
from transforms.formats.readers.binary import inflate, inflated
from transforms.formats.readers.stored import (
    Array,
    Stored,
    Variables,
    bytes_in,
    bytes_unpacked,
    check_variable_count,
    raw_array,
)

NAME = "MATLAB"
SUFFIXES = (".mat",)

_HEADER_BYTES = 128
#: Enough of a variable to hold its name and shape.
_PEEK_BYTES = 1024
#: A level 4 type's precision digit -> bytes of a value.
_LEVEL_4_BYTES = (8, 4, 4, 2, 2, 1)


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


def load(path: Path) -> Variables:
    from scipy.io import loadmat

    variables: dict[str, Array] = {}
    with warnings.catch_warnings(action="ignore"), library_errors("the MATLAB file"):
        if _level_4_size(read_span(path, 0, min(_HEADER_BYTES, path.stat().st_size))) is None:
            data = _checked_level_5(path, variables)
        else:
            data = _checked_level_4(read_whole(path, limits.MAX_WHOLE_FILE_BYTES))
        contents = loadmat(io.BytesIO(data), simplify_cells=True)
    for name, array in _flattened({name: value for name, value in contents.items() if name[:2] != "__"}, ""):
        variables[name] = array
        check_variable_count(len(variables))
    return variables


def _checked_level_4(data: bytes) -> bytes:
    at = 0
    while size := _level_4_size(data, at):
        if (at := at + size) > len(data):
            raise truncated("the file", at, len(data), "bytes")
    return data[:at]


def _checked_level_5(path: Path, stacks: dict[str, Array]) -> bytes:
    """The file as SciPy is to see it: unpacked, checked, and without the arrays of many recordings.

    Those stay in the file, and are added to ``stacks``.
    """
    header, length = read_span(path, 0, _HEADER_BYTES), path.stat().st_size
    order = "<" if header[126:128] == b"IM" else ">"
    elements: list[bytes] = []
    at, room = _HEADER_BYTES, limits.MAX_WHOLE_FILE_BYTES
    while at + 8 <= length:
        kind, size = struct.unpack(f"{order}II", read_span(path, at, 8))
        if (end := at + 8 + size) > length:
            raise truncated("the file", end, length, "bytes")
        packed = kind == matlab_elements.COMPRESSED
        if stack := _stack(path, at, end, packed, order):
            stacks[stack[0]] = stack[1]
        elif size > room:
            raise Unreadable(
                f"its variables take more than the limit of {limits.MAX_WHOLE_FILE_BYTES // limits.MB} MB; "
                "save it with -v7.3"
            )
        else:
            element = inflate(_pieces(path, at + 8, end), room) if packed else read_span(path, at, end - at)
            matlab_elements.check_elements(memoryview(element), order)
            elements.append(element)
            room -= len(element)
        at = end
        check_variable_count(len(elements) + len(stacks))
    if any(b"MCOS" in element for element in elements):
        elements = matlab_elements.without_objects(elements, order)
    return b"".join([header, *elements])


def _pieces(path: Path, start: int, end: int) -> Iterator[bytes]:
    return (read_span(path, at, min(limits.MB, end - at)) for at in range(start, end, limits.MB))


def _stack(path: Path, start: int, end: int, packed: bool, order: str) -> tuple[str, Stored] | None:
    """The variable between these places with its name, if it is numeric and has three or more axes."""
    head = read_span(path, start, min(_PEEK_BYTES, end - start))
    numbers = matlab_elements.numbers_at(next(inflated([head[8:]]), b"") if packed else head, order)
    if not numbers or len(numbers.shape) < 3:
        return None

    def unpacked() -> Iterator[bytes]:
        with library_errors("the MATLAB file"):
            yield from inflated(_pieces(path, start + 8, end))

    size = numbers.offset + math.prod(numbers.shape) * numbers.dtype.itemsize
    if not packed and size > end - start:
        raise truncated("a variable", size, end - start, "bytes")
    values = (
        bytes_unpacked(unpacked, size, numbers.offset) if packed else bytes_in(path, start + numbers.offset)
    )
    return numbers.name, raw_array(values, numbers.shape, numbers.dtype, by_columns=True)


def _is_empty(value: object) -> bool:
    return isinstance(value, np.ndarray) and not value.size


def _flattened(value: Any, name: str) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = value.ravel().tolist()
    if isinstance(value, list) and value and all(isinstance(item, str) or _is_empty(item) for item in value):
        value = np.array([item if isinstance(item, str) else "" for item in value])
    if isinstance(value, list):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{name}/{key}".lstrip("/"))
    elif isinstance(value, np.ndarray | np.generic | str | int | float):
        yield name, np.asarray(value)
