"""Arrays that stay in their file until they are indexed, so that a large file takes little memory."""

import itertools
import math
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Unreadable, truncated

#: (offset, size) -> those bytes.
ReadBytes = Callable[[int, int], bytes]

#: Stands in for the text of a variable that cannot be read. What kind of thing it is follows the mark.
UNREAD = "\ufffc"

#: Stretches of a file that lie closer together than this are read in one go.
_NEAR_BYTES = 4096
_PIECE_BYTES = 2**23


@dataclass(frozen=True)
class Stored:
    """An array that is read when it is indexed, by one integer or slice for each axis."""

    shape: tuple[int, ...]
    read: Callable[[Any], np.ndarray]
    dtype: np.dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        return self.read(key)

    def transposed(self) -> "Stored":
        return Stored(self.shape[::-1], lambda key: self.read(key[::-1]).T, self.dtype)


Array = np.ndarray | Stored
#: A file's arrays, named by their path, such as ``ECG/data``.
Variables = Mapping[str, Array]


def check_variable_count(count: int) -> None:
    if count > limits.MAX_VARIABLES:
        raise Unreadable(f"it holds more than the limit of {limits.MAX_VARIABLES:,} variables")


def extent(shape: Sequence[int]) -> tuple[int, ...]:
    """A shape without its axes of length 1."""
    return tuple(size for size in shape if size != 1)


def window(array: Array, *spans: slice | int) -> np.ndarray:
    """Index the axes that are longer than 1. Those beyond ``spans`` are taken whole."""
    remaining = itertools.chain(spans, itertools.repeat(slice(None)))
    return np.asarray(array[tuple(0 if size == 1 else next(remaining) for size in array.shape)])


def raw_array(read_bytes: ReadBytes, shape: Sequence[int], dtype: np.dtype, by_columns: bool) -> Stored:
    """An array whose values follow each other, with the first axis running fastest if ``by_columns``.

    It is read, not memory-mapped, since every mapped page that was touched counts as memory in use.
    """
    if by_columns:
        return raw_array(read_bytes, shape[::-1], dtype, False).transposed()
    strides = [math.prod(shape[axis + 1 :]) * dtype.itemsize for axis in range(len(shape))]

    def fill(target: np.ndarray, offset: int, spans: Sequence[range]) -> None:
        span, *inner = spans
        axis = len(shape) - len(spans)
        stride = strides[axis]
        if inner and (stride > _PIECE_BYTES or stride - target[0].nbytes > _NEAR_BYTES):
            for part, at in zip(target, span, strict=True):
                fill(part, offset + at * stride, inner)
            return
        step = max(1, _PIECE_BYTES // stride)
        for start in range(0, len(span), step):
            count = min(step, len(span) - start)
            data = read_bytes(offset + (span.start + start) * stride, count * stride)
            piece = np.frombuffer(data, dtype).reshape(count, *shape[axis + 1 :])
            target[start : start + count] = piece[(slice(None), *(slice(s.start, s.stop) for s in inner))]

    def read(key: tuple[slice | int, ...]) -> np.ndarray:
        parts = [part if isinstance(part, slice) else slice(part, part + 1) for part in key]
        spans = [range(size)[part] for size, part in zip(shape, parts, strict=True)]
        values = np.empty([len(span) for span in spans], dtype)
        if values.size:
            fill(values, 0, spans)
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]

    return Stored(tuple(shape), read, dtype)


class _Bytes:
    """Reads from a file that is opened at the first read, and closed with this object."""

    def __init__(self, open_file: Callable[[], IO[bytes]], start: int) -> None:
        self._open_file, self._start = open_file, start
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __call__(self, offset: int, size: int) -> bytes:
        with self._lock:
            if self._file is None:
                self._file = self._open_file()
                weakref.finalize(self, self._file.close)
            self._file.seek(self._start + offset)
            data = self._file.read(size)
        if len(data) < size:
            raise truncated("an array", offset + size, offset + len(data), "bytes")
        return data


def bytes_in(path: Path, start: int) -> ReadBytes:
    """A file's bytes from ``start`` on."""
    return _Bytes(lambda: path.open("rb"), start)


def bytes_unpacked(pieces: Callable[[], Iterable[bytes]], size: int, start: int) -> ReadBytes:
    """Compressed bytes from ``start`` on. They are unpacked to a temporary file when first read."""
    if size > limits.MAX_FILE_BYTES:
        raise Unreadable(f"it unpacks to more than the limit of {limits.MAX_FILE_BYTES // limits.GB} GB")

    def unpack() -> IO[bytes]:
        if size > (free := shutil.disk_usage(tempfile.gettempdir()).free):
            raise Unreadable(
                f"it unpacks to {size / limits.GB:,.1f} GB, but the folder for temporary files has only "
                f"{free / limits.GB:,.1f} GB free"
            )
        file = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            for piece in pieces():
                file.write(piece)
                if file.tell() >= size:
                    break
        except BaseException:
            file.close()
            raise
        return file

    return _Bytes(unpack, start)
