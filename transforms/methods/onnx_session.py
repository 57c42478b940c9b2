"""Run an ONNX model with ONNX Runtime: in this process, or as the child that ``onnx_runtime`` starts.

The child runs this file by its path, so it imports nothing of StudyHub and starts quickly.
"""

import io
import signal
import sys
from contextlib import suppress
from functools import lru_cache
from typing import IO, Any

import numpy as np

#: The first byte of each of the child's answers.
DONE, FAILED = b"+", b"-"
_IDLE_S = 60
#: An output with this many times its input's values is no set of leads, and is not worth passing on.
_MOST_GROWTH = 256


class RunFailed(Exception):
    """ONNX Runtime could not load or run the model. The text says why."""


def run_here(model: bytes, given: np.ndarray) -> np.ndarray:
    """The model's first output for its one input."""
    try:
        session = _session(model)
        output = session.run([session.get_outputs()[0].name], {session.get_inputs()[0].name: given})[0]
    # ONNX Runtime's errors share no base class but this one.
    except Exception as error:
        raise RunFailed(" ".join(str(error).split())[:500] or type(error).__name__) from None
    if not isinstance(output, np.ndarray) or output.dtype.kind not in "fiu":
        raise RunFailed("its first output is not an array of numbers")
    if output.size > _MOST_GROWTH * given.size:
        raise RunFailed(f"it returned the wrong shape, {output.shape}, which is far too large for leads")
    return output


@lru_cache(maxsize=4)
def _session(model: bytes) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    # Recordings are shared out among processes, so more threads here would only compete with them.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"], enable_fallback=False)


def send(pipe: IO[bytes], *messages: bytes) -> None:
    for message in messages:
        pipe.writelines([len(message).to_bytes(8), message])
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """The next message. Raises EOFError if the other process has ended."""
    head = pipe.read(8)
    message = pipe.read(size := int.from_bytes(head))
    if len(head) < 8 or len(message) < size:
        raise EOFError
    return message


def to_bytes(array: np.ndarray) -> bytes:
    np.save(file := io.BytesIO(), array, allow_pickle=False)
    return file.getvalue()


def from_bytes(content: bytes) -> np.ndarray:
    return np.load(io.BytesIO(content), allow_pickle=False)


def _serve(memory_mb: int, seconds: int) -> None:
    """Answer requests, each a model (empty for the one before) and an input, until the parent goes quiet."""
    # Windows has no such module, and macOS may refuse the limit.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory_mb * 10**6,) * 2)
    # An alarm ends the process even inside ONNX Runtime, so a child whose parent was killed does not linger.
    end_after = getattr(signal, "alarm", lambda seconds: 0)
    import onnxruntime  # noqa: F401  (loading it is not charged to the first model's time)

    send(sys.stdout.buffer, DONE)
    model = b""
    while True:
        end_after(_IDLE_S)
        if new := receive(sys.stdin.buffer):
            _session.cache_clear()
            model = new
        given = from_bytes(receive(sys.stdin.buffer))
        end_after(seconds + 5)
        try:
            answer = DONE + to_bytes(run_here(model, given))
        except RunFailed as error:
            answer = FAILED + str(error).encode(errors="replace")
        send(sys.stdout.buffer, answer)


if __name__ == "__main__":
    with suppress(EOFError, KeyboardInterrupt):
        _serve(*map(int, sys.argv[1:]))
