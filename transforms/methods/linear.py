"""Multiple linear regression."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from transforms.methods.affine import AffineMethod, Intercept, affine_arrays
from transforms.methods.base import TrainingData
from transforms.methods.class_weights import optimise_class_weights
from transforms.methods.least_squares import ROUNDING_UV2, Conditioning, regress
from transforms.methods.transformation import Transformation
from transforms.methods.weighting import ClassShares, Objective, TrainingSubjects
from transforms.moments import Moments


class Linear(AffineMethod):
    """Each derived lead is a weighted sum of the basis leads, fitted by least squares."""

    name = "linear"
    title = "Linear regression"

    intercept: Intercept = False
    weighting: Literal["sample", "subject", "amplitude", "class"] = Field(
        "sample",
        title="Weighting",
        description="What has equal weight in the fit: each sample, each subject, each subject after "
        "scaling to the same amplitude, or each class.",
    )
    class_weights: ClassShares = Field(
        {},
        title="Class weights",
        description="Each class's share of the fit, whatever its number of subjects. A class without a "
        "share is not used.",
    )
    objective: Objective = Field(
        "pooled",
        title="Objective",
        description="Minimise the pooled squared error, or the mean of the subjects' RMSEs, which a few "
        "large-amplitude subjects cannot dominate.",
    )
    optimise: Literal["none", "worst-class", "population"] = Field(
        "none",
        title="Optimise the class weights",
        description="Search for the weights that leave the worst class closest to its own matrix, or that "
        "suit the population whose mix is given as the class weights.",
    )

    @model_validator(mode="after")
    def _population_is_stated(self) -> Self:
        if self.optimise == "population" and not self.class_weights:
            raise ValueError('optimise = "population" needs the population\'s mix in class_weights')
        if self.optimise == "worst-class" and self.class_weights:
            raise ValueError('optimise = "worst-class" finds the weights itself; leave class_weights out')
        return self

    @property
    def penalty_uv2(self) -> float:
        return 0.0

    @property
    def is_slow(self) -> bool:
        return self.optimise != "none"

    @property
    def pools_samples(self) -> bool:
        plain = (self.weighting, self.objective, self.optimise) == ("sample", "pooled", "none")
        return plain and not self.class_weights

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        notes: list[str] = []
        if self.pools_samples:
            pooled = data.pooled([*basis, *targets])
            coefficients = regress(pooled, len(basis), self.intercept, self.penalty_uv2)
        else:
            subjects = TrainingSubjects.of(data, basis, targets)
            pooled = subjects.moments.total()
            coefficients, notes = self._weighted(subjects)
        conditioning = Conditioning.of(pooled, len(basis), self.intercept)
        return self._fitted(data, basis, targets, affine_arrays(coefficients), conditioning, notes)

    def fit_pooled(self, pooled: Moments, basis: Sequence[str], targets: Sequence[str]) -> np.ndarray | None:
        if not self.pools_samples:
            return None
        leads = (*basis, *targets)
        ordered = pooled if pooled.leads == leads else pooled.select(leads)
        return regress(ordered, len(basis), self.intercept, self.penalty_uv2)

    def _weighted(self, subjects: TrainingSubjects) -> tuple[np.ndarray, list[str]]:
        by_sample = self.weighting == "sample" and self.objective == "pooled"
        importance = subjects.moments.count if by_sample else np.ones(len(subjects.classes))
        if self.weighting == "amplitude":
            power = np.maximum(subjects.basis_power_uv2(), ROUNDING_UV2)
            importance = importance / (power if self.objective == "pooled" else np.sqrt(power))
        if self.optimise != "none":
            found = optimise_class_weights(
                subjects, self.class_weights, self.objective, self.intercept, self.penalty_uv2, importance
            )
            return found.coefficients, [found.note()]
        if self.class_weights or self.weighting == "class":
            shares = self.class_weights or dict.fromkeys(subjects.class_names(), 1.0)
            importance = importance * subjects.class_factors(importance, shares)
        solver = subjects.least_squares if self.objective == "pooled" else subjects.least_mean_rmse
        return solver(importance, self.intercept, self.penalty_uv2), []
