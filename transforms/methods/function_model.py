"""A Python callable as a model."""

import sys
from collections.abc import Callable
from typing import Any
from uuid import uuid4

import numpy as np
from pydantic import Field

from transforms.methods.document import StoredFit
from transforms.methods.outside import ModelError, OutsideModel, as_numbers, called, samples_by_targets


class FunctionModel(OutsideModel):
    """Lives only in the Python session that made it, since code is never written to a matrix file."""

    name = "function"
    title = "Python function"

    function: Callable[..., Any] = Field(exclude=True, repr=False)
    #: Code has no checksum. This keeps two functions from being taken for the same transformation.
    identity: str = Field(default_factory=lambda: uuid4().hex, repr=False)

    def run(self, fitted: StoredFit, samples: np.ndarray) -> np.ndarray:
        # A copy that owns its memory: a view would lead, through its base, to whatever it was cut from.
        given = np.array(samples if self.axes == "samples-first" else samples.T, dtype=float, order="C")
        try:
            output = _call(self.function, given)
        except Exception as error:
            order = "samples x basis leads" if self.axes == "samples-first" else "basis leads x samples"
            raise ModelError(
                f"{called(fitted)} failed on an array of shape {given.shape}, {order}. "
                f"{type(error).__name__}: {error}"
            ) from error
        return samples_by_targets(fitted, as_numbers(fitted, output), len(samples), [self.axes])


def _call(function: Callable[..., Any], given: np.ndarray) -> object:
    """A PyTorch module gets a tensor like its weights, and runs in evaluation mode without gradients."""
    torch = sys.modules.get("torch")
    if torch is None or not isinstance(function, torch.nn.Module):
        return function(given)
    like = next(function.parameters(), torch.zeros(()))
    modes = [(module, module.training) for module in function.modules()]
    function.eval()
    try:
        with torch.no_grad():
            return function(torch.as_tensor(given).to(like))
    finally:
        for module, training in modes:
            module.training = training
