"""What the methods share whose result is one matrix and an intercept."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from transforms.beat import Beat
from transforms.methods.base import Method
from transforms.methods.document import Shapes
from transforms.methods.transformation import Transformation

CONSTANT = "intercept"

Intercept = Annotated[bool, Field(title="Intercept", description="Add a constant to each derived lead.")]


def affine_arrays(coefficients: np.ndarray) -> dict[str, np.ndarray]:
    """The stored form of (basis + 1 x targets) coefficients whose last row is the intercept."""
    return {"weights": coefficients[:-1], "intercept_uv": coefficients[-1]}


class AffineMethod(Method):
    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        return {"weights": (len(basis), len(targets)), "intercept_uv": (len(targets),)}

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        return microvolts @ fitted.arrays["weights"] + fitted.arrays["intercept_uv"]

    def affine(self, fitted: Transformation) -> tuple[np.ndarray, np.ndarray] | None:
        return fitted.arrays["weights"], fitted.arrays["intercept_uv"]

    def coefficient_table(self, fitted: Transformation) -> tuple[list[str], np.ndarray] | None:
        if (affine := self.affine(fitted)) is None:
            return None
        weights, intercept = affine
        if not intercept.any():
            return list(fitted.basis), weights
        return [*fitted.basis, CONSTANT], np.vstack([weights, intercept])

    def noise_gain(self, fitted: Transformation) -> np.ndarray | None:
        affine = self.affine(fitted)
        return None if affine is None else np.linalg.norm(affine[0], axis=0)
