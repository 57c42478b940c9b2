"""Decoding that several binary formats share."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Unreadable


def int24(data: bytes) -> np.ndarray:
    """Little-endian 24-bit integers."""
    widened = np.zeros((len(data) // 3, 4), np.uint8)
    widened[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
    return widened.view("<i4").ravel() >> 8


def integers(data: bytes, dtype: str) -> np.ndarray:
    """The whole values in ``data``, without a cut-off last one."""
    return np.frombuffer(data, dtype, len(data) // np.dtype(dtype).itemsize)


def with_gap_value(counts: np.ndarray, gap: int = -32768) -> np.ndarray:
    """Floats, with NaN for the value that a format reserves for "no sample"."""
    return np.where(counts == gap, np.nan, counts)


def summed(differences: np.ndarray, order: int) -> np.ndarray:
    """Samples from their 16-bit first or second differences. The first ``order`` values are samples."""
    values = differences.astype(np.int64)
    if order == 2 and len(values) > 1:
        values[1] -= 2 * values[0]
    for _ in range(order):
        values = values.cumsum()
    return values.astype(np.int16) if order else values


def text_field(data: bytes) -> str:
    """A fixed-width field, up to its first NUL."""
    return data.partition(b"\0")[0].decode("latin-1").strip()


def inflated(packed: Iterable[bytes], wbits: int = zlib.MAX_WBITS) -> Iterator[bytes]:
    """Decompress in steps, so that a small file cannot claim much memory."""
    inflater = zlib.decompressobj(wbits)
    for data in packed:
        while piece := inflater.decompress(data, 4 * limits.MB):
            yield piece
            data = inflater.unconsumed_tail


def inflate(packed: Iterable[bytes], limit: int, wbits: int = zlib.MAX_WBITS) -> bytes:
    pieces, size = [], 0
    for piece in inflated(packed, wbits):
        pieces.append(piece)
        if (size := size + len(piece)) > limit:
            raise Unreadable(f"it unpacks to more than the limit of {limit // limits.MB:,} MB")
    return b"".join(pieces)
