"""Run an ONNX model with ONNX Runtime."""

from functools import lru_cache
from typing import Any

import numpy as np


class RunFailed(Exception):
    """ONNX Runtime could not load or run the model. The text says why."""


def run(model: bytes, given: np.ndarray) -> np.ndarray:
    """The model's first output for its one input."""
    try:
        session = _session(model)
        output = session.run([session.get_outputs()[0].name], {session.get_inputs()[0].name: given})[0]
    # ONNX Runtime's errors share no base class but this one.
    except Exception as error:
        raise RunFailed(" ".join(str(error).split())[:500]) from None
    if not isinstance(output, np.ndarray) or output.dtype.kind not in "fiu":
        raise RunFailed("its first output is not an array of numbers")
    return output


@lru_cache(maxsize=4)
def _session(model: bytes) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    # Recordings are shared out among processes, so more threads here would only compete with them.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"], enable_fallback=False)
