"""MATLAB's objects, of which only strings are decoded.

A variable that is an object holds just a reference into the file's "subsystem", a cell array whose first cell
says which of the other cells belongs to which object. MathWorks does not document this; the layout is as the
mat-io and MAT.jl projects describe it.
"""

import math
import struct
from collections.abc import Callable

import numpy as np

from transforms.formats.readers.stored import UNREAD

#: A cell's index -> its numbers.
Subsystem = Callable[[int], np.ndarray]

_REFERENCE_MARK = 0xDD000000
_MISSING = 2**64 - 1
#: The subsystem's first two cells hold no values.
_FIRST_VALUE = 2


def texts_of(kind: str, reference: np.ndarray, subsystem: Subsystem) -> list[str]:
    """The texts of a string or string array. Any other object gives one text, which starts with UNREAD."""
    try:
        if kind == "string":
            return _strings(subsystem(_cell_of(np.ravel(reference).tolist(), subsystem(0).tobytes())))
    except (LookupError, ValueError, TypeError, struct.error):
        pass
    return [f"{UNREAD}MATLAB {kind}"]


def _cell_of(reference: list[int], metadata: bytes) -> int:
    """The index of the cell that holds the one property of the object referred to."""
    mark, n_axes, *rest = reference
    if mark != _REFERENCE_MARK:
        raise ValueError("not a reference")
    _, properties, objects = struct.unpack_from("<3I", metadata, 8)
    (block,) = struct.unpack_from("<I", metadata, objects + 24 * rest[n_axes] + 12)
    # Each block is a count and that many (name, kind, value), padded to eight bytes. Block 0 is empty.
    for _ in range(block):
        size = 4 + 12 * struct.unpack_from("<I", metadata, properties)[0]
        properties += size + size % 8
    count, _, kind, value = struct.unpack_from("<4I", metadata, properties)
    if (count, kind) != (1, 1):
        raise ValueError("not a string's property")
    return int(value) + _FIRST_VALUE


def _strings(cell: np.ndarray) -> list[str]:
    """The cell holds a version, the number of axes, their sizes, each string's length, then UTF-16."""
    words = np.ravel(cell).astype("<u8")
    version, n_axes = words[:2].tolist()
    start = 2 + n_axes + math.prod(words[2 : 2 + n_axes].tolist())
    lengths = [0 if length == _MISSING else length for length in words[2 + n_axes : start].tolist()]
    letters = words[start:].tobytes()
    if version != 1 or start > len(words) or 2 * sum(lengths) > len(letters):
        raise ValueError("not a string array")
    ends = 2 * np.cumsum(lengths, dtype=int)
    return [letters[end - 2 * n : end].decode("utf-16-le") for n, end in zip(lengths, ends, strict=True)]
