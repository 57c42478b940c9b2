"""The regression methods as ONNX graphs. Each function returns the name of the derived leads."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np

from transforms.matrices.onnx_export.graph import INPUT, Graph
from transforms.methods.products import Term
from transforms.methods.taps import offsets_ms, sample_at

#: More samples than interpolation reaches beyond a lag.
_SPARE = 8


def affine(graph: Graph, weights: np.ndarray, intercept_uv: np.ndarray) -> str:
    return graph("Gemm", INPUT, weights, intercept_uv)


def products(graph: Graph, terms: Sequence[Term], coefficients: np.ndarray) -> str:
    degree = len(terms[-1])
    # A last column of ones makes up the terms of a lower degree.
    leads = graph("Pad", INPUT, [0, 0, 0, 1], 1.0)
    columns = np.array([term + (-1,) * (degree - len(term)) for term in terms]).T
    values, *factors = (graph("Gather", leads, each, axis=1) for each in columns)
    for factor in factors:
        values = graph("Mul", values, factor)
    return graph("MatMul", values, coefficients)


def support_vectors(graph: Graph, arrays: Mapping[str, np.ndarray]) -> str:
    support = arrays["support_uv"] * arrays["root_gamma_per_uv"]
    scaled = graph("Mul", INPUT, arrays["root_gamma_per_uv"])
    closeness = graph("Gemm", scaled, 2 * support.T, -(support**2).sum(axis=1))
    kernel = graph("Exp", graph("Sub", closeness, graph("ReduceSumSquare", scaled, axes=[1])))
    return graph("Gemm", kernel, arrays["dual_uv"], arrays["intercept_uv"])


def lagged(
    graph: Graph, lags_ms: Sequence[float], coefficients: np.ndarray, rate_hz: float
) -> tuple[str, float]:
    """One convolution. Also returns how many seconds it looks ahead."""
    shifts = np.array(offsets_ms(lags_ms)) * rate_hz / 1000
    centre = ceil(shifts.max()) + _SPARE
    taps = sample_at(np.eye(2 * centre + 1), centre + shifts).round(12)
    reach = int(np.abs(np.flatnonzero(taps.any(axis=0)) - centre).max())
    by_tap = coefficients.reshape(len(shifts), -1, coefficients.shape[1])
    kernel = np.einsum("os,obt->tbs", taps[:, centre - reach : centre + reach + 1], by_tap)
    leads = graph("Unsqueeze", graph.transposed(INPUT, 1, 0), [0])
    derived = graph("Conv", graph.held(leads, reach, reach), kernel)
    return graph.transposed(graph("Squeeze", derived, [0]), 1, 0), reach / rate_hz
