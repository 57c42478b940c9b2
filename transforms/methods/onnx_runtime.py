"""Where an ONNX model runs: in this process or, once ``confine`` is called, in a child under limits."""

import math
import os
import re
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from transforms.methods import onnx_session
from transforms.methods.onnx_session import DONE, RunFailed, from_bytes, receive, send, to_bytes

_OUT_OF_MEMORY = re.compile("bad_alloc|failed to allocate|MemoryError", re.IGNORECASE)


@dataclass(frozen=True)
class Limits:
    #: Of the process that runs the model. Only Linux enforces it.
    memory_mb: int
    #: For one piece of a recording, which is at most about a minute long.
    seconds: float


class _Thread(threading.local):
    """Each thread has its own child, so that one slow model keeps nobody else waiting."""

    child: "_Child | None" = None
    deadline, excess = math.inf, ""


_limits: Limits | None = None
_thread = _Thread()


def confine(limits: Limits | None) -> None:
    """From now on, run every ONNX model in a child process under these limits. None lifts them."""
    global _limits
    _limits = limits


@contextmanager
def time_limit(seconds: float | None = None, of: str = "each minute of a recording") -> Iterator[None]:
    """Confined models share this much time within the block. The default is the limit for one piece."""
    outer = _thread.deadline, _thread.excess
    if _limits:
        _child(_limits)
        seconds = seconds or _limits.seconds
        own = time.monotonic() + seconds, f"it was stopped at the time limit of {seconds:g} s for {of}"
        _thread.deadline, _thread.excess = min(outer, own)
    try:
        yield
    finally:
        _thread.deadline, _thread.excess = outer


def run(model: bytes, given: np.ndarray) -> np.ndarray:
    """The model's first output for its one input. Raises RunFailed, also when it passes a limit."""
    if _limits is None:
        return onnx_session.run_here(model, given)
    with time_limit():
        return _child(_limits).run(model, given)


def _child(limits: Limits) -> "_Child":
    if not (_thread.child and _thread.child.serves(limits)):
        _thread.child = _Child(limits)
    return _thread.child


class _Child:
    """A process that holds one model at a time. It ends when it is dropped, or after a minute unused."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._parent, self._model = limits, os.getpid(), b""
        self._process = process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                onnx_session.__file__,
                *map(str, (limits.memory_mb, math.ceil(limits.seconds))),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        assert process.stdin and process.stdout
        self._requests, self._answers = process.stdin, process.stdout
        self._stop = weakref.finalize(self, _end, process, self._parent)
        # If it cannot start, the first run reports that.
        with suppress(EOFError):
            receive(self._answers)
        self._used = time.monotonic()

    def serves(self, limits: Limits) -> bool:
        """False after a fork, and well before the child would end for being unused."""
        fresh = time.monotonic() - self._used < 45
        return (
            fresh and (limits, os.getpid()) == (self._limits, self._parent) and self._process.poll() is None
        )

    def run(self, model: bytes, given: np.ndarray) -> np.ndarray:
        if (left := _thread.deadline - time.monotonic()) <= 0:
            raise RunFailed(_thread.excess)
        watchdog = threading.Timer(left, self._process.kill)
        memory = f"the memory limit of {self._limits.memory_mb:,} MB"
        watchdog.start()
        try:
            send(self._requests, b"" if model == self._model else model, to_bytes(given))
            answer = receive(self._answers)
        except (EOFError, OSError):
            self._stop()
            late = time.monotonic() >= _thread.deadline
            raise RunFailed(
                _thread.excess if late else f"ONNX Runtime crashed, perhaps at {memory}"
            ) from None
        except BaseException:
            # Its answer to this request would otherwise be taken for the answer to the next.
            self._stop()
            raise
        finally:
            watchdog.cancel()
        self._model, self._used = model, time.monotonic()
        if answer.startswith(DONE):
            return from_bytes(answer[1:])
        cause = answer[1:].decode(errors="replace")
        raise RunFailed(f"it was stopped at {memory}" if _OUT_OF_MEMORY.search(cause) else cause)


def _end(process: "subprocess.Popen[bytes]", parent: int) -> None:
    if os.getpid() == parent:
        process.kill()
        process.communicate()
