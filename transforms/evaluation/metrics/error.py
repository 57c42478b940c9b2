"""The size of the error, in µV."""

import numpy as np

from transforms.evaluation.metrics.base import Metric, Sums


def rmse(sums: Sums) -> np.ndarray:
    squares = sums.product("error", "error")
    squares /= sums.count
    # Rounding can leave an exact fit just below zero.
    return np.sqrt(np.maximum(squares, 0.0, out=squares), out=squares)


def _absolute_error(recorded: np.ndarray, derived: np.ndarray) -> np.ndarray:
    return np.abs(derived - recorded)


RMSE = Metric("RMSE", "µV", of_sums=rmse)
MAD = Metric("Mean absolute difference", "µV", of_samples=lambda *both: _absolute_error(*both).mean(axis=0))
MAD_SD = Metric(
    "SD of the absolute difference", "µV", of_samples=lambda *both: _absolute_error(*both).std(axis=0)
)
