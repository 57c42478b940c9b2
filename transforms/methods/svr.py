"""Support-vector regression."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from transforms.beat import Beat
from transforms.methods.affine import AffineMethod
from transforms.methods.base import NO_INNER_SPLIT, TrainingData
from transforms.methods.document import Shapes
from transforms.methods.least_squares import Conditioning
from transforms.methods.linear_svr import fit_linear_svr
from transforms.methods.taps import blocks
from transforms.methods.transformation import Transformation

#: The solver works in millivolts, where its tolerance and the usual values of C make sense.
_UV_PER_MV = 1000.0
_TOLERANCE_MV = 1e-3
#: The first of each is the usual value.
_COSTS = (1.0, 0.1, 10.0)
_EPSILONS_UV = (10.0, 50.0)
#: As multiples of 1 / the basis leads' summed variance.
_GAMMAS = (0.03, 0.3)
_SEARCH_SAMPLES = 600


class SvrSettings(NamedTuple):
    c: float
    epsilon_uv: float
    gamma: float


class Svr(AffineMethod):
    """Regression that ignores small errors and is not drawn by large ones; linear or with an RBF kernel."""

    name = "svr"
    title = "Support-vector regression"
    searches = True
    why_no_table = "with an RBF kernel it is a set of support vectors, not a table of coefficients"

    kernel: Literal["linear", "rbf"] = Field(
        "linear",
        title="Kernel",
        description="A linear kernel gives a matrix. A radial basis function (RBF) kernel can also follow "
        "curved relations.",
    )
    c: float | None = Field(
        None,
        gt=0,
        le=100,
        title="C",
        description="How much an error costs, for signals in mV. If empty, it is chosen on part of the "
        "training subjects.",
    )
    epsilon_uv: float | None = Field(
        None,
        ge=0,
        le=1000,
        title="Epsilon (µV)",
        description="Errors below this cost nothing. If empty, it is chosen on part of the training "
        "subjects.",
    )
    gamma: float | None = Field(
        None,
        gt=0,
        le=1000,
        title="Gamma (1/mV²)",
        description="A larger value makes the RBF kernel narrower. If empty, it is chosen on part of the "
        "training subjects.",
    )
    max_samples: int = Field(
        2000,
        ge=100,
        le=20_000,
        title="Most samples",
        description="The fit uses at most this many samples, drawn at random. With RBF, twice as many take "
        "four times as long.",
    )

    @model_validator(mode="after")
    def _gamma_needs_rbf(self) -> Self:
        if self.gamma and self.kernel != "rbf":
            raise ValueError('gamma applies only with kernel = "rbf"')
        return self

    @property
    def needs_baseline(self) -> bool:
        return self.kernel == "rbf"

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        leads, size = [*basis, *targets], len(basis)
        conditioning = Conditioning.of(data.pooled(leads), size, centred=True)
        samples, weights, available = data.subsample(leads, self.max_samples)
        settings, how = self._search(data, leads, size, self._candidates(samples[:, :size], weights))
        width = f", gamma {settings.gamma:.4g} /mV²" if self.kernel == "rbf" else ""
        notes = [f"C {settings.c:g}, epsilon {settings.epsilon_uv:g} µV{width}: {how}."]
        if len(samples) < available:
            notes.append(
                f"Subsampled to {len(samples):,} of {available:,} samples, spread over the subjects."
            )
        arrays = self._solve(samples, weights, size, settings)
        return self._fitted(data, basis, targets, arrays, conditioning, notes)

    def _candidates(self, basis_uv: np.ndarray, weights: np.ndarray) -> list[SvrSettings]:
        centred = basis_uv - np.average(basis_uv, axis=0, weights=weights)
        variance = max(np.average((centred**2).sum(axis=1), weights=weights), 1) / _UV_PER_MV**2
        gammas = [share / variance for share in _GAMMAS] if self.kernel == "rbf" else [1.0]
        choices = product(
            [self.c] if self.c else _COSTS,
            _EPSILONS_UV if self.epsilon_uv is None else [self.epsilon_uv],
            [self.gamma] if self.gamma else gammas,
        )
        return [SvrSettings(*choice) for choice in choices]

    def _search(
        self, data: TrainingData, leads: list[str], size: int, candidates: list[SvrSettings]
    ) -> tuple[SvrSettings, str]:
        if len(candidates) == 1:
            return candidates[0], "as given"
        folds = data.inner_folds(3)
        if not folds.max():
            return candidates[0], NO_INNER_SPLIT
        inner, held_out = (
            replace(data, weights=data.row_weights() * side) for side in (folds > 0, folds == 0)
        )
        samples, weights, _ = inner.subsample(leads, min(_SEARCH_SAMPLES, self.max_samples))
        check, counts, _ = held_out.subsample(leads, 5 * _SEARCH_SAMPLES)

        def error(settings: SvrSettings) -> float:
            derived = _derive(self._solve(samples, weights, size, settings), check[:, :size])
            return float(np.sqrt(counts @ (derived - check[:, size:]) ** 2).sum())

        return min(candidates, key=error), f"chosen by an inner split by subject, on {len(samples)} samples"

    def _solve(
        self, samples: np.ndarray, weights: np.ndarray, size: int, settings: SvrSettings
    ) -> dict[str, np.ndarray]:
        millivolts = samples / _UV_PER_MV
        if self.kernel == "linear":
            epsilon = settings.epsilon_uv / _UV_PER_MV
            found = fit_linear_svr(millivolts[:, :size], millivolts[:, size:], settings.c * weights, epsilon)
            return {"weights": found[:-1], "intercept_uv": found[-1] * _UV_PER_MV}
        from sklearn.svm import SVR

        options: dict[str, Any] = {"C": settings.c, "gamma": settings.gamma, "tol": _TOLERANCE_MV}
        model = SVR(kernel=self.kernel, epsilon=settings.epsilon_uv / _UV_PER_MV, **options)
        dual, intercept = np.zeros_like(samples[:, size:]), np.zeros(samples.shape[1] - size)
        for column, target in enumerate(millivolts[:, size:].T):
            model.fit(millivolts[:, :size], np.ascontiguousarray(target), sample_weight=weights)
            dual[model.support_, column], intercept[column] = model.dual_coef_[0], model.intercept_[0]
        # An empty array would lose its shape in JSON.
        kept = dual.any(axis=1) if dual.any() else slice(1)
        return {
            "support_uv": samples[kept, :size],
            "dual_uv": dual[kept] * _UV_PER_MV,
            "intercept_uv": intercept * _UV_PER_MV,
            "root_gamma_per_uv": np.sqrt([settings.gamma]) / _UV_PER_MV,
        }

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        if self.kernel == "linear":
            return super().shapes(basis, targets)
        return {
            "support_uv": ("vectors", len(basis)),
            "dual_uv": ("vectors", len(targets)),
            "intercept_uv": (len(targets),),
            "root_gamma_per_uv": (1,),
        }

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        return _derive(fitted.arrays, microvolts)

    def affine(self, fitted: Transformation) -> tuple[np.ndarray, np.ndarray] | None:
        return super().affine(fitted) if self.kernel == "linear" else None


def _derive(arrays: dict[str, np.ndarray], microvolts: np.ndarray) -> np.ndarray:
    if "weights" in arrays:
        return microvolts @ arrays["weights"] + arrays["intercept_uv"]
    from scipy.spatial.distance import cdist

    support, gamma = arrays["support_uv"], arrays["root_gamma_per_uv"] ** 2
    parts = [
        np.exp(-gamma * cdist(microvolts[rows], support, "sqeuclidean")) @ arrays["dual_uv"]
        for rows in blocks(microvolts, support)
    ]
    return np.concatenate(parts) + arrays["intercept_uv"]
