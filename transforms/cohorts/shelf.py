"""Where a large cohort's average beats wait, so that they need not all be in memory."""

import os
import tempfile
import threading
import weakref

_IN_MEMORY_BYTES = 64 * 2**20


class Shelf:
    """Byte strings that are written once. They move to a temporary file when they outgrow 64 MB."""

    def __init__(self, content: bytes = b"") -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)
        self._file.write(content)

    def put(self, data: bytes) -> int:
        """Keep the data, and return the offset that ``get`` needs."""
        with self._lock:
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(data)
        return offset

    def get(self, offset: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)

    def __reduce__(self) -> tuple[type["Shelf"], tuple[bytes]]:
        return Shelf, (self.get(0, -1),)
