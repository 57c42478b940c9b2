"""An ONNX file as a model."""

import hashlib
import re
from typing import Literal

import numpy as np
from pydantic import Field

from transforms.beat import Beat
from transforms.errors import SpecError
from transforms.methods import onnx_runtime
from transforms.methods.document import StoredFit
from transforms.methods.onnx_file import inspect
from transforms.methods.onnx_session import RunFailed
from transforms.methods.outside import Axes, ModelError, OutsideModel, called, samples_by_targets


class OnnxModel(OutsideModel):
    """The file itself is the fit's ``model``. These options say how to feed it."""

    name = "onnx"
    title = "ONNX model"

    #: Of the file. Through this option, the transformation's checksum covers the file too.
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    batched: bool
    input_type: Literal["float16", "float32", "float64"]

    def check_file(self, fitted: StoredFit) -> None:
        """Raise SpecError unless the fit holds the file that these options describe, and it is acceptable."""
        if not fitted.model:
            raise SpecError("model: an onnx transformation needs its ONNX file here, in Base64")
        if hashlib.sha256(fitted.model).hexdigest() != self.sha256:
            raise SpecError(
                "model: the ONNX file has changed since it was exported; it does not match sha256"
            )
        inspect(fitted.model).axes_for(len(fitted.basis), self.axes)

    def predict(
        self, fitted: StoredFit, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        # All the windows of a piece share one time limit.
        with onnx_runtime.time_limit():
            return super().predict(fitted, microvolts, rate_hz, typical)

    def run(self, fitted: StoredFit, samples: np.ndarray) -> np.ndarray:
        table = samples if self.axes == "samples-first" else samples.T
        given = np.array(table[None] if self.batched else table, dtype=self.input_type, order="C")
        try:
            output = onnx_runtime.run(fitted.model, given)
        except RunFailed as error:
            about_length = not self.window and re.search(
                "shape|dimension|broadcast", str(error), re.IGNORECASE
            )
            hint = " If it takes only certain lengths, state one as its window." if about_length else ""
            raise ModelError(
                f"{called(fitted)} failed on an input of shape {given.shape}: {str(error).rstrip('.')}.{hint}"
            ) from None
        other: Axes = "leads-first" if self.axes == "samples-first" else "samples-first"
        return samples_by_targets(fitted, output.astype(float), len(samples), [self.axes, other])
