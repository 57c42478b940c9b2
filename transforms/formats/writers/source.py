"""What the writers read: a signal with its marks, a block at a time."""

from collections.abc import Iterator
from typing import IO, Protocol

import numpy as np

from transforms.recording import Signal

_BLOCK_VALUES = 2**17


class Marked(Signal, Protocol):
    """A signal with the marks of a Recording."""

    @property
    def derived(self) -> tuple[str, ...]: ...

    @property
    def layout(self) -> str: ...

    @property
    def simulated(self) -> bool: ...


def blocks(signal: Signal, multiple: int = 1) -> Iterator[tuple[int, np.ndarray]]:
    """Each block's first row and its samples x leads. All but the last hold a ``multiple`` of that many."""
    step = max(1, _BLOCK_VALUES // len(signal.leads) // multiple) * multiple
    for start in range(0, signal.n_samples, step):
        yield start, signal.window(start, min(start + step, signal.n_samples))


def peaks_uv(signal: Signal) -> np.ndarray:
    """Each lead's largest finite value, whatever its sign."""
    each = [np.abs(block).max(axis=0, initial=0, where=np.isfinite(block)) for _, block in blocks(signal)]
    return np.max(each, axis=0)


class Spooled:
    """A copy of a signal in a scratch file, so that samples that are slow to make are made only once."""

    def __init__(self, signal: Marked, scratch: IO[bytes]) -> None:
        self.leads, self.rate_hz, self.n_samples = signal.leads, signal.rate_hz, signal.n_samples
        self.derived, self.layout, self.simulated = signal.derived, signal.layout, signal.simulated
        self._scratch, self._row_bytes = scratch, 4 * len(signal.leads)
        # Single precision is a hundred times finer than the 16 bits that the samples are written in.
        scratch.writelines(block.astype(np.float32).tobytes() for _, block in blocks(signal))

    def window(self, start: int, stop: int) -> np.ndarray:
        self._scratch.seek(start * self._row_bytes)
        content = self._scratch.read((stop - start) * self._row_bytes)
        return np.frombuffer(content, np.float32).reshape(-1, len(self.leads)).astype(float)
