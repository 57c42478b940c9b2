"""The file in which a study keeps a recording's samples. It holds nothing about the patient.

Version 1: ``MAGIC``, the version and the header's length as little-endian uint32, a JSON header, then
microvolts as little-endian float32, sample by sample, NaN in gaps.
"""

import hashlib
import json
import os
import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from transforms.errors import ReadError
from transforms.formats import limits
from transforms.leads import STANDARD_LAYOUT
from transforms.recording import Signal

MAGIC = b"ECGSIGNL"
VERSION = 1

_PREFIX = struct.Struct("<8sII")
_SAMPLE = np.dtype("<f4")
_BLOCK_VALUES = 2**20
_NAME = "stored signal"


class _Fingerprint:
    """One hash a recorded lead, joined in sorted order so that the order of leads does not count."""

    def __init__(self, signal: Signal) -> None:
        derived = getattr(signal, "derived", ())
        recorded = [at for at, name in enumerate(signal.leads) if name not in derived]
        self._rate_hz = signal.rate_hz
        self._hashes = {at: hashlib.sha256() for at in recorded or range(len(signal.leads))}

    def update(self, block: np.ndarray) -> None:
        # Steps of 0.1 µV hide the rounding of unit conversions. The odd offset keeps the steps' edges
        # away from the values that real gains produce.
        for at, digest in self._hashes.items():
            steps = np.floor(np.multiply(block[:, at], 10, dtype=float) + 0.5137)
            steps[np.isnan(steps)] = -np.inf
            digest.update(steps.clip(-(2**31), 2**31 - 1).astype("<i4").data)

    def hexdigest(self) -> str:
        leads = b"".join(sorted(digest.digest() for digest in self._hashes.values()))
        return hashlib.sha256(f"{self._rate_hz:.3f}\n".encode() + leads).hexdigest()


def _blocks(signal: Signal) -> Iterator[np.ndarray]:
    step = _BLOCK_VALUES // len(signal.leads)
    for start in range(0, signal.n_samples, step):
        yield np.ascontiguousarray(signal.window(start, min(start + step, signal.n_samples)), dtype=_SAMPLE)


def fingerprint(signal: Signal) -> str:
    """SHA-256 of the rate and the recorded samples, whatever their order of leads or file format."""
    digest = _Fingerprint(signal)
    for block in _blocks(signal):
        digest.update(block)
    return digest.hexdigest()


def write_signal(signal: Signal, file: IO[bytes]) -> str:
    """Write a signal piece by piece, and return its fingerprint."""
    header = {
        "leads": list(signal.leads),
        "rate_hz": float(signal.rate_hz),
        "n_samples": int(signal.n_samples),
        "derived": list(getattr(signal, "derived", ())),
        "layout": getattr(signal, "layout", STANDARD_LAYOUT),
        "simulated": bool(getattr(signal, "simulated", False)),
    }
    text = json.dumps(header, sort_keys=True).encode()
    file.write(_PREFIX.pack(MAGIC, VERSION, len(text)) + text)
    digest = _Fingerprint(signal)
    for block in _blocks(signal):
        file.write(block.tobytes())
        digest.update(block)
    return digest.hexdigest()


class StoredSignal:
    """A Signal on a seekable file that ``write_signal`` wrote. The caller keeps the file open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        file.seek(0)
        magic, version, length = _PREFIX.unpack(file.read(_PREFIX.size).ljust(_PREFIX.size, b"\xff"))
        if magic != MAGIC or length > limits.MAX_HEADER_BYTES:
            raise ReadError(_NAME, "it is not a signal file")
        if version > VERSION:
            raise ReadError(_NAME, f"its format version {version} is newer than {VERSION}; upgrade StudyHub")
        text = file.read(length)
        try:
            header = json.loads(text)
            self.leads: tuple[str, ...] = tuple(header["leads"])
            self.rate_hz = float(header["rate_hz"])
            self.n_samples = int(header["n_samples"])
            self.derived: tuple[str, ...] = tuple(header["derived"])
            self.layout = str(header["layout"])
            self.simulated = bool(header["simulated"])
        except (ValueError, KeyError, TypeError):
            raise ReadError(_NAME, "its header is damaged") from None
        self._offset = _PREFIX.size + length
        self._row_bytes = len(self.leads) * _SAMPLE.itemsize
        file.seek(0, os.SEEK_END)
        declared, held = self._offset + self.n_samples * self._row_bytes, file.tell()
        if held != declared:
            raise ReadError(
                _NAME, f"it is truncated or damaged: {declared:,} bytes are declared, not {held:,}"
            )

    def window(self, start: int, stop: int) -> np.ndarray:
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        self._file.seek(self._offset + start * self._row_bytes)
        data = self._file.read(max(0, stop - start) * self._row_bytes)
        return np.frombuffer(data, _SAMPLE).reshape(-1, len(self.leads)).astype(float)
