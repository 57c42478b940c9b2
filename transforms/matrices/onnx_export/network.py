"""A network as an ONNX graph, resampling and filters included. It mirrors ``methods.network.running``."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from transforms.matrices.onnx_export.graph import INPUT, Graph
from transforms.methods.network import layers
from transforms.methods.network.running import SUMMARY_REACH_S, Runner
from transforms.methods.network.signals import (
    RATE_HZ,
    RESAMPLING_REACH,
    WANDER_REACH,
    Resampler,
    resampler,
    wander_kernel,
    whole_rate,
)

#: The summary reads to the end of the second in which its reach ends.
LOOK_AHEAD_S = SUMMARY_REACH_S + 1 + (layers.REACH + WANDER_REACH + 2 * RESAMPLING_REACH) / RATE_HZ
_STEPS_A_SECOND = RATE_HZ // layers.STEP


def build(graph: Graph, runner: Runner, rate_hz: float) -> str:
    """Add the network's nodes, and return the name of the derived leads."""
    rate = whole_rate(rate_hz)
    slow = _without_wander(graph, _resampled(graph, _as_rows(graph, INPUT), resampler(rate, RATE_HZ)))
    inputs = graph("MatMul", _as_columns(graph, slow), runner.completion.to_input)
    correction = _Layers(graph, runner.weights, runner.completion.flags).correction(inputs)
    targets = _as_rows(graph, graph("MatMul", correction, layers.UNIT_UV * runner.to_targets))
    fast = _as_columns(graph, _resampled(graph, targets, resampler(RATE_HZ, rate)))
    trimmed = graph("Slice", fast, [0], graph.length(INPUT, 0), [0])
    return graph("Add", graph("MatMul", INPUT, runner.least_squares), trimmed)


def _as_rows(graph: Graph, samples: str) -> str:
    """Leads x 1 x samples, on which a convolution filters each lead alike, from samples x leads."""
    return graph("Unsqueeze", graph.transposed(samples, 1, 0), [1])


def _as_columns(graph: Graph, rows: str) -> str:
    return graph.transposed(graph("Squeeze", rows, [1]), 1, 0)


def _resampled(graph: Graph, rows: str, by: Resampler) -> str:
    if by.up == by.down:
        return rows
    padded = graph.held(rows, by.before, len(by.kernel) - by.before - 1)
    phases = graph("Conv", padded, by.kernel.T[:, None], strides=[by.down])
    count = graph("Div", graph("Add", graph("Mul", graph.length(rows, 2), [by.up]), [by.down - 1]), [by.down])
    return graph("Slice", graph("Reshape", graph.transposed(phases, 0, 2, 1), [0, 1, -1]), [0], count, [2])


def _ones_like(graph: Graph, value: str) -> str:
    return graph("Expand", 1.0, graph("Shape", value))


def _without_wander(graph: Graph, rows: str) -> str:
    wander, covered = (
        graph("Conv", each, wander_kernel()[None, None], pads=[WANDER_REACH] * 2)
        for each in (rows, _ones_like(graph, graph("Gather", rows, [0])))
    )
    return graph("Sub", rows, graph("Div", wander, covered))


@dataclass(frozen=True)
class _Layers:
    """``methods.network.layers`` for one window. A signal is steps x channels."""

    graph: Graph
    weights: Mapping[str, np.ndarray]
    flags: np.ndarray

    def correction(self, inputs: str) -> str:
        """Samples x sources in the network's unit, from its input of the same shape."""
        graph, (sources, width) = self.graph, self.weights["error"].shape[::-1]
        count = graph.length(inputs, 0)
        padding = graph.joined([[0, 0], graph("Mod", graph("Neg", count), [RATE_HZ]), [0]], 0)
        real = graph("Pad", _ones_like(graph, graph("Gather", inputs, [0], axis=1)), padding)
        real = graph("Gather", graph("Reshape", real, [-1, layers.STEP]), [0], axis=1)
        inputs = graph("Pad", inputs, padding)
        steps = graph("Reshape", inputs, [-1, layers.STEP * sources])

        squashed = graph("Div", steps, graph("Sqrt", graph("Add", graph("Abs", steps), 1.0)))
        told = self.flags @ self.weights["flags"] + self.weights["flags_bias"]
        state = graph("Add", self._dense("entry", self._with_neighbours(squashed, 1)), told)
        state = self._residuals(state, layers.FIRST_DILATIONS, 0)

        steering = graph("Unsqueeze", self._dense("steer", self._summary(state, steps, real)), [1])
        gain, offset = (graph("Slice", steering, [first], [first + width], [2]) for first in (0, width))
        seconds = graph("Reshape", state, [-1, _STEPS_A_SECOND, width])
        state = graph(
            "Reshape", graph("Add", graph("Mul", seconds, graph("Add", gain, 1.0)), offset), [-1, width]
        )
        state = self._residuals(state, layers.LATER_DILATIONS, len(layers.FIRST_DILATIONS))

        terms = graph("Reshape", self._dense("exit", state), [-1, sources + 1, sources])
        factors = graph("Unsqueeze", graph("Pad", inputs, [0, 0, 0, 1], 1.0), [1])
        return graph("Slice", graph("Squeeze", graph("MatMul", factors, terms), [1]), [0], count, [0])

    def _dense(self, name: str, values: str) -> str:
        return self.graph("Gemm", values, self.weights[name], self.weights[f"{name}_bias"])

    def _with_neighbours(self, values: str, dilation: int) -> str:
        graph = self.graph
        padded = graph("Pad", values, [dilation, 0, dilation, 0])
        before = graph("Slice", padded, [0], [-2 * dilation], [0])
        return graph.joined([before, values, graph("Slice", padded, [2 * dilation], [2**31 - 1], [0])], 1)

    def _residuals(self, state: str, dilations: tuple[int, ...], first: int) -> str:
        for layer, dilation in enumerate(dilations, first):
            hidden = self.graph("Relu", self._dense(f"read{layer}", self._with_neighbours(state, dilation)))
            state = self.graph("Add", state, self._dense(f"write{layer}", hidden))
        return state

    def _summary(self, state: str, steps: str, real: str) -> str:
        """Seconds x channels. The flags are constant, so their part of the layer joins its bias."""
        graph, width = self.graph, len(self.weights["error"])
        energy = graph("Add", graph("ReduceMean", graph("Mul", steps, steps), axes=[1]), layers.ENERGY_FLOOR)
        active = graph("Relu", state)
        means = [
            graph("Div", self._around(graph("Mul", active, weight), width), self._around(weight, 1))
            for weight in (graph("Mul", energy, real), real)
        ]
        on_means, on_flags = np.split(self.weights["summary"], [2 * width])
        bias = self.weights["summary_bias"] + self.flags @ on_flags
        return graph("Relu", graph("Gemm", graph.joined(means, 1), on_means, bias))

    def _around(self, values: str, channels: int) -> str:
        """Seconds x channels: the sum of the steps within the summary's reach of each second."""
        graph = self.graph
        seconds = graph(
            "ReduceSum", graph("Reshape", values, [-1, _STEPS_A_SECOND, channels]), [1], keepdims=0
        )
        box = np.ones((1, 1, 2 * SUMMARY_REACH_S + 1))
        return _as_columns(graph, graph("Conv", _as_rows(graph, seconds), box, pads=[SUMMARY_REACH_S] * 2))
