"""Write a fit as an ONNX model: ``basis`` (samples x leads, float32, µV) in, ``derived`` out."""

import json

from transforms.errors import SpecError
from transforms.matrices.onnx_export import network, regressions
from transforms.matrices.onnx_export.graph import Graph
from transforms.methods.lagged import Lagged
from transforms.methods.network.method import Network
from transforms.methods.products import ProductMethod
from transforms.methods.svr import Svr
from transforms.methods.transformation import Transformation

USUAL_RATE_HZ = 500.0
_RATES_HZ = (50, 10_000)


def obstacle(fitted: Transformation) -> str:
    """Why ONNX cannot hold this fit, or "" if it can."""
    if (
        fitted.model
        or fitted.affine()
        or isinstance(fitted.fitted_by, ProductMethod | Svr | Lagged | Network)
    ):
        return ""
    return "it must first find and average the recording's beats, which a graph of tensors cannot do"


def write(fitted: Transformation, rate_hz: float | None = None) -> bytes:
    """A method that reads neighbouring samples is written for one rate, by default 500 Hz."""
    if fitted.model:
        return fitted.model
    rate_hz = USUAL_RATE_HZ if rate_hz is None else rate_hz
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise SpecError(f"rate_hz: must be from {_RATES_HZ[0]} to {_RATES_HZ[1]:,} Hz, not {rate_hz:g}")
    method, graph, look_ahead_s = fitted.fitted_by, Graph(), 0.0
    if isinstance(method, Network):
        derived, look_ahead_s = network.build(graph, method.runner(fitted), rate_hz), network.LOOK_AHEAD_S
    elif isinstance(method, Lagged):
        derived, look_ahead_s = regressions.lagged(
            graph, method.lags_ms, fitted.arrays["coefficients"], rate_hz
        )
    elif isinstance(method, ProductMethod):
        derived = regressions.products(graph, method.terms(len(fitted.basis)), fitted.arrays["coefficients"])
    elif affine := fitted.affine():
        derived = regressions.affine(graph, *affine)
    else:
        derived = regressions.support_vectors(graph, fitted.arrays)
    about = {
        "name": fitted.card.name,
        "method": fitted.method,
        "basis": json.dumps(fitted.basis),
        "targets": json.dumps(fitted.targets),
        "rate_hz": f"{rate_hz:.10g}" if isinstance(method, Network | Lagged) else "any",
        "unit": "uV",
        "axes": "samples-first",
        "remove_baseline": json.dumps(method.needs_baseline),
        "look_ahead_ms": f"{1000 * look_ahead_s:.6g}",
        "source_checksum": fitted.checksum(),
        "fitted_on": "simulated data" if fitted.card.simulated else "recorded data",
        "studyhub_card": fitted.card.model_dump_json(exclude={"bounds"}),
    }
    return graph.serialised(derived, len(fitted.basis), len(fitted.targets), about)
