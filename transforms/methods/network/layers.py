"""The network's layers, written once for NumPy, which applies them, and JAX, which trains them.

A signal is (windows x steps x channels), and a step is four samples. The first layers describe each moment.
Their output is pooled into a summary of the recording's beats, which steers the later layers. The last
layer gives, for every sample, weights on the completed leads and an offset.
"""

from collections.abc import Callable, Mapping
from typing import Any

#: A NumPy or JAX array, and the module that goes with it.
Array = Any
Weights = Mapping[str, Array]

STEP = 4
#: Each layer also reads this many steps before and after.
FIRST_DILATIONS = (1, 2)
LATER_DILATIONS = (1, 4, 7, 2, 1)
#: Samples on each side of its own that an output can depend on, apart from the summary.
REACH = STEP * (2 + sum(FIRST_DILATIONS) + sum(LATER_DILATIONS))
#: The unit of the network's output.
UNIT_UV = 100.0
#: Keeps the summary of a flat signal finite.
ENERGY_FLOOR = 1e-3


def shapes(sources: int, width: int) -> dict[str, tuple[int, ...]]:
    """The shape of each array of weights."""
    flags, summary = 2 * sources, 2 * width
    dense = {
        "entry": (3 * STEP * sources, width),
        "flags": (flags, width),
        "summary": (2 * width + flags, summary),
        "steer": (summary, 2 * width),
        "exit": (width, STEP * (sources + 1) * sources),
        "doubt": (2 * width + flags, width),
        "error": (width, sources),
    }
    for layer in range(len(FIRST_DILATIONS) + len(LATER_DILATIONS)):
        dense |= {f"read{layer}": (3 * width, width), f"write{layer}": (width, width)}
    return dense | {f"{name}_bias": shape[1:] for name, shape in dense.items()}


def _dense(weights: Weights, name: str, values: Array) -> Array:
    flat = values.reshape(-1, values.shape[-1]) @ weights[name] + weights[f"{name}_bias"]
    return flat.reshape(*values.shape[:-1], -1)


def _with_neighbours(xp: Any, values: Array, dilation: int) -> Array:
    """Each step's channels between those of the steps before and after. Matrix products on these are
    several times faster to train on a CPU than XLA's convolutions."""
    edge = xp.zeros((len(values), dilation, values.shape[2]), values.dtype)
    padded = xp.concatenate([edge, values, edge], axis=1)
    return xp.concatenate([padded[:, : -2 * dilation], values, padded[:, 2 * dilation :]], axis=2)


def _residual(xp: Any, weights: Weights, state: Array, layer: int, dilation: int, keep: Array) -> Array:
    hidden = xp.maximum(_dense(weights, f"read{layer}", _with_neighbours(xp, state, dilation)), 0)
    return state + _dense(weights, f"write{layer}", hidden if keep is None else hidden * keep[layer])


def describe(xp: Any, weights: Weights, inputs: Array, flags: Array, keep: Array = None) -> Array:
    """Windows x steps x width, from whitened sources (windows x samples x sources) and their flags.

    ``keep`` is dropout's factor for each layer, window and channel. Only training gives one.
    """
    squashed = inputs / xp.sqrt(1 + xp.abs(inputs))
    steps = squashed.reshape(len(inputs), -1, STEP * inputs.shape[2])
    state = _dense(weights, "entry", _with_neighbours(xp, steps, 1))
    state = state + _dense(weights, "flags", flags)[:, None]
    for layer, dilation in enumerate(FIRST_DILATIONS):
        state = _residual(xp, weights, state, layer, dilation, keep)
    return state


def pool(xp: Any, state: Array, inputs: Array, flags: Array, mean: Callable[[Array], Array]) -> Array:
    """The state's mean weighted by signal energy, its plain mean, and the flags.

    ``mean`` turns windows x steps x channels into windows x stretches x channels.
    """
    energy = (inputs**2).reshape(len(inputs), state.shape[1], -1).mean(axis=2, keepdims=True) + ENERGY_FLOOR
    active = xp.maximum(state, 0)
    plain = mean(active)
    told = xp.broadcast_to(flags[:, None], (*plain.shape[:2], flags.shape[1]))
    return xp.concatenate([mean(active * energy) / mean(energy), plain, told], axis=2)


def correct(
    xp: Any, weights: Weights, state: Array, pooled: Array, inputs: Array, keep: Array = None
) -> Array:
    """The correction to least squares in µV, windows x samples x sources.

    ``pooled`` has one row for each of the equal stretches into which it divides a window.
    """
    windows, samples, sources = inputs.shape
    width = state.shape[2]
    summary = xp.maximum(_dense(weights, "summary", pooled), 0)
    if keep is not None:
        summary = summary * xp.concatenate([keep[-2], keep[-1]], axis=2)
    steering = _dense(weights, "steer", summary)[:, :, None]
    stretches = state.reshape(windows, pooled.shape[1], -1, width)
    state = (stretches * (1 + steering[..., :width]) + steering[..., width:]).reshape(state.shape)
    for layer, dilation in enumerate(LATER_DILATIONS, len(FIRST_DILATIONS)):
        state = _residual(xp, weights, state, layer, dilation, keep)
    terms = _dense(weights, "exit", state).reshape(windows, samples, sources + 1, sources)
    factors = xp.concatenate([inputs, xp.ones((windows, samples, 1), inputs.dtype)], axis=2)
    return UNIT_UV * (factors[:, :, None] @ terms)[:, :, 0]


def log_error_ratio(xp: Any, weights: Weights, pooled: Array) -> Array:
    """Per source, the log of the RMSE that the network expects, over least squares' usual RMSE."""
    return _dense(weights, "error", xp.maximum(_dense(weights, "doubt", pooled), 0))
