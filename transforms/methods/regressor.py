"""Any scikit-learn style regressor as a fitting method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from transforms.beat import Beat
from transforms.methods.base import Method, TrainingData
from transforms.methods.document import Shapes
from transforms.methods.function_model import FunctionModel
from transforms.methods.least_squares import Conditioning
from transforms.methods.outside import ModelError
from transforms.methods.transformation import Transformation

#: The samples that each tree of a random forest without limits is grown on. 100 such trees take 120 MB.
TREE_SAMPLES = 10_000


def is_regressor(candidate: object) -> bool:
    """Whether an object has ``fit`` and ``predict`` and is not one of StudyHub's own methods."""
    return not isinstance(candidate, Method) and all(
        callable(getattr(candidate, name, None)) for name in ("fit", "predict")
    )


class Regressor(Method):
    """Learns each sample of the target leads from the same sample of the basis leads, in µV.

    Every fit works on a clone, so the object that was passed in is never fitted. A ``random_state`` that
    was left as None is set from the experiment's seed, and a random forest that has no limit on its size
    gets ``max_samples=TREE_SAMPLES``. On a thousand subjects it would otherwise take gigabytes for each fit.
    """

    name = "regressor"
    title = "scikit-learn regressor"
    searches = True

    estimator: Any = Field(exclude=True)

    @field_validator("estimator")
    @classmethod
    def _is_an_instance(cls, estimator: object) -> object:
        if isinstance(estimator, type):
            raise ValueError(f"pass an instance, {estimator.__name__}(), not the class")
        if not is_regressor(estimator):
            raise ValueError("a regressor needs the methods fit(X, y) and predict(X)")
        return estimator

    @property
    def display_name(self) -> str:
        return self.label or type(self.estimator).__name__

    def stored_options(self) -> dict[str, Any]:
        return {"estimator": " ".join(repr(self.estimator).split())}

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        conditioning = Conditioning.of(data.pooled([*basis, *targets]), len(basis))
        # Fetched apart, so that the basis samples are no view of an array that holds the targets too.
        (given, weights), (wanted, _) = data.samples(basis), data.samples(targets)
        together = len(targets) > 1 and _fits_several_targets(self.estimator)
        columns = [wanted] if together else list(wanted.T)
        models = [self._fit_clone(given, column, weights, data.seed) for column in columns]
        notes = [f"Fitted by {self.stored_options()['estimator']}."]
        if _would_outgrow_memory(self.estimator, len(given)):
            notes.append(
                f"To bound the forest's size, each tree was grown on {TREE_SAMPLES:,} samples drawn at "
                "random. Set max_samples to change that; 1.0 draws as many as there are."
            )
        card = self._fitted(data, basis, targets, {}, conditioning, notes).card
        if matrix := _as_matrix(models, given):
            return Transformation.from_weights(basis, targets, *matrix, card)
        fitted = FittedRegressor(function=_Predictions(models), remove_baseline=True)
        named = card.model_copy(update={"name": self.display_name})
        return replace(Transformation.of_model(fitted, basis, targets), card=named)

    def _fit_clone(self, given: np.ndarray, wanted: np.ndarray, weights: np.ndarray, seed: int) -> Any:
        from sklearn.base import clone
        from sklearn.utils.validation import has_fit_parameter

        model, options = clone(self.estimator, safe=False), {}
        if hasattr(model, "get_params") and hasattr(model, "set_params"):
            unset = [key for key, value in model.get_params().items() if value is None]
            model.set_params(**{key: seed % 2**32 for key in unset if key.endswith("random_state")})
        if _would_outgrow_memory(model, len(given)):
            model.set_params(max_samples=TREE_SAMPLES)
        if np.ptp(weights) and has_fit_parameter(model, "sample_weight"):
            options["sample_weight"] = weights
        elif np.ptp(weights):
            if (weights % 1).any():
                raise ModelError(f"{self.display_name} takes no sample_weight, which this fit needs.")
            given, wanted = (np.repeat(each, weights.astype(int), axis=0) for each in (given, wanted))
        try:
            model.fit(np.array(given, order="C"), np.array(wanted, order="C"), **options)
        except Exception as error:
            raise ModelError(
                f"{self.display_name} could not be fitted on X of shape {given.shape} and y of shape "
                f"{wanted.shape}. {type(error).__name__}: {error}"
            ) from error
        return model

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        return {}

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        return fitted.fitted_by.predict(fitted, microvolts, rate_hz, typical)


class FittedRegressor(FunctionModel):
    """Works a sample at a time, so an average beat suits it as well as a recording does."""

    name = Regressor.name
    title = "This regressor"
    reads_strip = False

    @property
    def scale_advice(self) -> str:
        return "It is fitted on µV, as they are. If it needs small numbers, scale X and y in a pipeline."


@dataclass(frozen=True)
class _Predictions:
    """One fitted model for all the targets, or one for each."""

    models: list[Any]

    def __call__(self, given: np.ndarray) -> Any:
        if len(self.models) == 1:
            return self.models[0].predict(given)
        return np.column_stack([model.predict(given.copy()) for model in self.models])


def _would_outgrow_memory(estimator: Any, samples: int) -> bool:
    """Whether this is a random forest whose trees would keep a leaf for each of very many samples."""
    from sklearn.ensemble import RandomForestRegressor

    if samples <= TREE_SAMPLES or not isinstance(estimator, RandomForestRegressor):
        return False
    limits = ("max_samples", "max_depth", "max_leaf_nodes", "min_samples_leaf", "bootstrap")
    return all(getattr(estimator, key) == getattr(RandomForestRegressor(), key) for key in limits)


def _fits_several_targets(estimator: Any) -> bool:
    """scikit-learn's own say so in their tags. Any other object is given all the targets at once."""
    from sklearn.pipeline import Pipeline
    from sklearn.utils import get_tags

    last = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    if not type(last).__module__.startswith("sklearn."):
        inherited = [kind for kind in type(last).__mro__ if kind.__module__.startswith("sklearn.")]
        if all(kind.__module__.startswith(("sklearn.base", "sklearn.utils")) for kind in inherited):
            return True
    return bool(get_tags(estimator).target_tags.multi_output)


def _as_matrix(models: list[Any], given: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Weights and intercepts, if the models are scikit-learn's linear ones. Such a fit can be saved."""
    if not all(type(model).__module__.startswith("sklearn.linear_model.") for model in models):
        return None
    if not all(hasattr(model, "coef_") and hasattr(model, "intercept_") for model in models):
        return None
    rows = [np.atleast_2d(model.coef_) for model in models]
    weights = np.vstack(rows).T
    intercept = np.concatenate(
        [np.broadcast_to(model.intercept_, len(row)) for model, row in zip(models, rows, strict=True)]
    )
    trial = np.array(given[:: len(given) // 200 + 1])
    linear = trial @ weights + intercept
    predicted = np.reshape(_Predictions(models)(trial), (len(trial), -1))
    same = predicted.shape == linear.shape and np.allclose(predicted, linear)
    return (weights, intercept) if same else None
