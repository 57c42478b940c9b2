"""Lasso regression."""

import warnings
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from transforms.methods.affine import AffineMethod, Intercept, affine_arrays
from transforms.methods.base import NO_INNER_SPLIT, TrainingData
from transforms.methods.least_squares import Conditioning, mean_products, squared_errors, with_intercept
from transforms.methods.transformation import Transformation
from transforms.moments import Moments

_FOLDS = 5
#: The penalties tried, as shares of the one that sets every coefficient of a target to 0.
_SHARES = np.logspace(-0.5, -4, 8)
_USUAL = 5
#: Of coordinate descent. The search only ranks penalties, and starts each from the one before.
_ROUNDS, _SEARCH_ROUNDS = 20_000, 1000


class Lasso(AffineMethod):
    """Linear regression that drops the basis leads which add little."""

    name = "lasso"
    title = "Lasso regression"
    searches = True

    intercept: Intercept = False
    alpha: float | None = Field(
        None,
        gt=0,
        le=1e12,
        title="Penalty (µV²)",
        description="A larger penalty drops more basis leads. It weighs the sum of the coefficients' sizes "
        "against half the mean squared error. If empty, it is chosen for each derived lead on "
        "part of the training subjects.",
    )

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        size, rows = len(basis), data.checked_moments([*basis, *targets])
        pooled = rows.total(data.row_weights())
        if self.alpha:
            alphas, notes = np.full(len(targets), self.alpha), []
        else:
            alphas, how = self._search(data, rows, size)
            listed = ", ".join(f"{lead} {alpha:.4g}" for lead, alpha in zip(targets, alphas, strict=True))
            notes = [f"Penalties in µV², {how}: {listed}."]
        arrays = affine_arrays(self._path(pooled, size, alphas[None])[0])
        return self._fitted(
            data, basis, targets, arrays, Conditioning.of(pooled, size, self.intercept), notes
        )

    def _search(self, data: TrainingData, rows: Moments, size: int) -> tuple[np.ndarray, str]:
        weights, folds = data.row_weights(), data.inner_folds(_FOLDS)
        cross = mean_products(rows.total(weights), self.intercept)[0][:size, size:]
        tried = _SHARES[:, None] * np.maximum(np.abs(cross).max(axis=0), 1e-6)
        if not folds.max():
            return tried[_USUAL], NO_INNER_SPLIT
        errors = np.zeros(tried.shape)
        for fold in range(folds.max() + 1):
            held_out = rows.total(weights * (folds == fold))
            path = self._path(rows.total(weights * (folds != fold)), size, tried, _SEARCH_ROUNDS)
            errors += [squared_errors(held_out, coefficients) for coefficients in path]
        how = f"chosen by an inner {folds.max() + 1}-fold split by subject"
        return np.take_along_axis(tried, errors.argmin(axis=0)[None], axis=0)[0], how

    def _path(self, pooled: Moments, size: int, alphas: np.ndarray, rounds: int = _ROUNDS) -> np.ndarray:
        """(Penalties x basis + 1 x targets) coefficients, for falling (penalties x targets)."""
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import lasso_path

        products, centre = mean_products(pooled, self.intercept)
        # A few rows with the same mean cross products as all the samples pose the same problem.
        values, vectors = np.linalg.eigh(products)
        standins = np.asfortranarray((vectors * np.sqrt(np.maximum(values, 0) * len(values))).T)
        with warnings.catch_warnings():
            # Where leads follow from others the minimum is a flat valley, and any point in it fits as well.
            warnings.simplefilter("ignore", ConvergenceWarning)
            paths = [
                lasso_path(standins[:, :size], target, alphas=falling, tol=1e-9, max_iter=rounds)[1].T
                for target, falling in zip(standins[:, size:].T, alphas.T, strict=True)
            ]
        return with_intercept(np.stack(paths, axis=-1), centre)
