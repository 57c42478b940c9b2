"""Checksums of a file's blocks, by which a part of a large file is checked without reading the rest."""

import io
import os
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

BLOCK_BYTES = 64 << 10

_SIZE, _SUM = struct.Struct("<Q"), struct.Struct("<I")


def sums_of(data: bytes) -> bytes:
    """One CRC-32 for each block of ``data``, which starts at the edge of a block."""
    view = memoryview(data)
    starts = range(0, len(data), BLOCK_BYTES)
    return b"".join(_SUM.pack(zlib.crc32(view[start : start + BLOCK_BYTES])) for start in starts)


@dataclass(frozen=True)
class BlockSums:
    size_bytes: int
    sums: bytes

    def to_bytes(self, name: str) -> bytes:
        """The size, the sums, and a CRC-32 of both that also covers the name of the file they describe."""
        body = _SIZE.pack(self.size_bytes) + self.sums
        return body + _SUM.pack(zlib.crc32(name.encode() + body))

    @classmethod
    def from_bytes(cls, stored: bytes, name: str) -> Self | None:
        """None if the sums themselves are damaged, or describe another file."""
        if len(stored) < _SIZE.size + _SUM.size:
            return None
        found = cls(_SIZE.unpack_from(stored)[0], stored[_SIZE.size : -_SUM.size])
        return found if found.to_bytes(name) == stored else None

    def match(self, first_block: int, blocks: int, data: bytes) -> bool:
        return sums_of(data) == self.sums[first_block * _SUM.size : (first_block + blocks) * _SUM.size]


class CheckedFile(io.BufferedIOBase):
    """A seekable file that fetches only the blocks that are read, and raises ``damaged`` at a wrong one."""

    def __init__(
        self,
        fetch: Callable[[int, int], bytes],
        sums: BlockSums,
        damaged: Exception,
        on_close: Callable[[], None],
    ) -> None:
        self._fetch, self._sums, self._damaged, self._on_close = fetch, sums, damaged, on_close
        self._position = 0
        #: The blocks that were fetched last, and the position of the first.
        self._held, self._held_from = b"", 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._sums.size_bytes}
        self._position = max(origins[whence] + offset, 0)
        return self._position

    def read(self, size: int | None = -1) -> bytes:
        start, end = self._position, self._sums.size_bytes
        stop = end if size is None or size < 0 else min(start + size, end)
        if stop <= start:
            return b""
        if start < self._held_from or stop > self._held_from + len(self._held):
            first, after = start // BLOCK_BYTES, -(-stop // BLOCK_BYTES)
            data = self._fetch(first * BLOCK_BYTES, min(after * BLOCK_BYTES, end))
            if not self._sums.match(first, after - first, data):
                raise self._damaged
            self._held, self._held_from = data, first * BLOCK_BYTES
        self._position = stop
        return self._held[start - self._held_from : stop - self._held_from]

    def close(self) -> None:
        self._on_close()
        super().close()
