"""Fits in which subjects and classes count as chosen, not by their amplitude and number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from transforms.errors import DataError
from transforms.methods.base import TrainingData
from transforms.methods.least_squares import regress, squared_errors
from transforms.moments import Moments

#: A subject who is fitted exactly would otherwise get an infinite weight.
LEAST_RMSE_UV = 1e-3
_TOLERANCE = 1e-7
_MOST_ROUNDS = 200


def _some_share(shares: dict[str, float]) -> dict[str, float]:
    if shares and not any(shares.values()):
        raise ValueError("at least one class needs a share above 0")
    return shares


Objective = Literal["pooled", "mean-rmse"]
ClassShares = Annotated[dict[str, Annotated[float, Field(ge=0)]], AfterValidator(_some_share)]


def class_factors(classes: np.ndarray, importance: np.ndarray, shares: Mapping[str, float]) -> np.ndarray:
    """Per row, the factor that makes each class's summed importance its share. Other classes get 0."""
    present = sorted(set(classes.tolist()))
    if absent := [name for name, share in shares.items() if share and name not in present]:
        raise DataError(
            f"class {', '.join(absent)} has a weight but no training subjects "
            f"(classes in training: {', '.join(filter(None, present)) or 'none'})"
        )
    factors = np.zeros(len(importance))
    for name in present:
        members = classes == name
        factors[members] = shares.get(name, 0.0) / importance[members].sum()
    return factors


@dataclass(frozen=True)
class TrainingSubjects:
    """Training rows pooled by subject. The moments hold the basis leads, then the targets."""

    moments: Moments
    classes: np.ndarray
    basis_size: int

    @classmethod
    def of(cls, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> "TrainingSubjects":
        rows = data.checked_moments([*basis, *targets])
        weights = data.row_weights()
        counted = np.flatnonzero(weights * rows.count)
        keys = np.array([data.subjects, data.classes], dtype=str).T[counted]
        members, subject = np.unique(keys, axis=0, return_inverse=True)

        def pool(values: np.ndarray) -> np.ndarray:
            pooled = np.zeros((len(members), *values.shape[1:]))
            np.add.at(pooled, subject, (values[counted].T * weights[counted]).T)
            return pooled

        moments = Moments(rows.leads, pool(rows.count), pool(rows.sums), pool(rows.products))
        return cls(moments, members[:, 1], len(basis))

    def take(self, chosen: np.ndarray) -> "TrainingSubjects":
        return TrainingSubjects(self.moments.take(chosen), self.classes[chosen], self.basis_size)

    def class_names(self) -> list[str]:
        return sorted(set(self.classes.tolist()))

    def class_factors(self, importance: np.ndarray, shares: Mapping[str, float]) -> np.ndarray:
        return class_factors(self.classes, importance, shares)

    def basis_power_uv2(self) -> np.ndarray:
        size = self.basis_size
        return np.einsum("sii->s", self.moments.products[:, :size, :size]) / self.moments.count / size

    def rmse_uv(self, coefficients: np.ndarray) -> np.ndarray:
        """Subjects x targets."""
        return np.sqrt(squared_errors(self.moments, coefficients) / self.moments.count[:, None])

    def least_squares(self, importance: np.ndarray, intercept: bool = False, alpha: float = 0) -> np.ndarray:
        """Minimise the sum of importance x mean squared error. Importance is (... x subjects)."""
        return regress(self.moments.total(importance / self.moments.count), self.basis_size, intercept, alpha)

    def least_mean_rmse(
        self,
        importance: np.ndarray,
        intercept: bool = False,
        alpha: float = 0,
        start: np.ndarray | None = None,
    ) -> np.ndarray:
        """Minimise the sum of importance x RMSE, by least squares reweighted with 1 / RMSE.

        The problem is convex and no round can raise the sum. Each target has its own weights.
        """
        coefficients = self.least_squares(importance, intercept, alpha) if start is None else start
        for _ in range(_MOST_ROUNDS):
            rmse = np.maximum(self.rmse_uv(coefficients), LEAST_RMSE_UV)
            by_target = self.least_squares(importance / rmse.T, intercept, alpha)
            previous, coefficients = coefficients, np.einsum("tbt->bt", by_target).copy()
            if np.abs(coefficients - previous)[:-1].max() < _TOLERANCE:
                break
        return coefficients
