"""Fitting methods, by their name in a spec. To add one, write its file and list it here."""

from collections.abc import Mapping
from typing import Any, cast

from transforms.field_errors import validated
from transforms.methods.adaptive import Adaptive
from transforms.methods.base import Method, TrainingData
from transforms.methods.extended import Extended
from transforms.methods.frontal_selection import FrontalSelection
from transforms.methods.lagged import Lagged
from transforms.methods.lasso import Lasso
from transforms.methods.linear import Linear
from transforms.methods.network.method import Network
from transforms.methods.polynomial import Polynomial
from transforms.methods.regressor import Regressor, is_regressor
from transforms.methods.ridge import Ridge
from transforms.methods.svr import Svr
from transforms.methods.transformation import PREDICTORS, predictor_named

__all__ = ["METHODS", "Method", "TrainingData", "make_method"]

_CLASSES: tuple[type[Method], ...] = (
    Linear,
    Ridge,
    Extended,
    Polynomial,
    Lasso,
    Svr,
    FrontalSelection,
    Lagged,
    Adaptive,
    Network,
)
METHODS = {method.name: method for method in _CLASSES}
PREDICTORS.update(METHODS)


def make_method(choice: str | Mapping[str, Any] | Method) -> Method:
    """The method for a name, for a table of ``name`` and options, or for a scikit-learn style regressor."""
    if isinstance(choice, Method):
        return choice
    if is_regressor(choice):
        return validated(Regressor, {"estimator": choice}, "methods: ")
    options = dict(choice) if isinstance(choice, Mapping) else {"name": choice}
    return cast(Method, predictor_named(options.pop("name", None), options))
