"""Apply a trained network with NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from transforms.methods.network import layers
from transforms.methods.network.completion import Completion
from transforms.methods.network.signals import RATE_HZ, network_input, resampler, whole_rate

#: The summary changes once a second, and is a mean over so many seconds before and after. So it covers
#: the whole of a 10 s strip, and follows the changes in a long recording.
SUMMARY_REACH_S = 10
#: Anything shorter is taken for one beat, and repeated.
SHORTEST_STRIP_S = 2.0
_REPEATED_TO_S = 8.0
#: A beat begins at rest for at least this long.
_AT_REST_S = 0.04


def repeated(beat_uv: np.ndarray, rate_hz: float) -> np.ndarray:
    """A strip that is one beat over and over, an odd number of times."""
    return np.tile(beat_uv, (int(_REPEATED_TO_S * rate_hz / len(beat_uv)) // 2 * 2 + 1, 1))


def _sliding_mean(values: np.ndarray, real: np.ndarray) -> np.ndarray:
    """1 x seconds x channels, from 1 x steps x channels. Only the ``real`` steps (seconds x steps) count."""
    sums = real[:, None] @ values.reshape(*real.shape, -1)
    running = np.cumsum(np.hstack([sums[:, 0], real.sum(axis=1, keepdims=True)]), axis=0, dtype=float)
    running = np.vstack([np.zeros(running.shape[1]), running])
    seconds = np.arange(len(real))
    totals = running.take(seconds + SUMMARY_REACH_S + 1, 0, mode="clip")
    totals -= running.take(seconds - SUMMARY_REACH_S, 0, mode="clip")
    return (totals[:, :-1] / totals[:, -1:]).astype(np.float32)[None]


@dataclass(frozen=True)
class Runner:
    """A network that is ready to derive certain leads from certain others."""

    weights: Mapping[str, np.ndarray]
    completion: Completion
    #: Sources x targets.
    readout: np.ndarray

    @property
    def least_squares(self) -> np.ndarray:
        """Basis x targets."""
        return self.completion.weights @ self.readout

    @property
    def to_targets(self) -> np.ndarray:
        """Sources x targets, for the network's correction. A lead that follows exactly gets none."""
        return (self.completion.freedom @ self.readout).round(6).astype(np.float32)

    def derive(self, basis_uv: np.ndarray, rate_hz: float) -> np.ndarray:
        """Samples x targets. Least squares works at the recording's own rate, which keeps fine detail."""
        derived = basis_uv @ self.least_squares
        if not (count := len(basis_uv)):
            return derived
        if count >= SHORTEST_STRIP_S * rate_hz:
            return derived + self._correction(basis_uv, rate_hz)
        strip = repeated(basis_uv, rate_hz)
        middle = self._correction(strip, rate_hz)[(len(strip) - count) // 2 :][:count]
        return derived + middle - middle[: max(1, round(_AT_REST_S * rate_hz))].mean(axis=0)

    def forecast_uv(self, basis_uv: np.ndarray, rate_hz: float) -> np.ndarray:
        """Per target, the RMSE that the network expects of itself. It is not calibrated."""
        _, _, pooled = self._read(network_input(basis_uv, rate_hz))
        ratios = layers.log_error_ratio(np, self.weights, pooled)[0].mean(axis=0)
        shares = np.abs(self.readout) * self.completion.residual_uv[:, None] + 1e-9
        usual = np.einsum("st,su,ut->t", self.readout, self.completion.residual_products, self.readout)
        return np.sqrt(np.maximum(usual, 0)) * np.exp((ratios @ shares / shares.sum(axis=0)).clip(-5, 5))

    def _read(self, slow_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The network's input, padded with zeros to whole seconds, its state and its summaries."""
        inputs = np.zeros((1, -(-len(slow_uv) // RATE_HZ) * RATE_HZ, len(self.readout)), np.float32)
        inputs[0, : len(slow_uv)] = slow_uv @ self.completion.to_input.astype(np.float32)
        flags = self.completion.flags.astype(np.float32)[None]
        state = layers.describe(np, self.weights, inputs, flags)
        real = np.arange(0, inputs.shape[1], layers.STEP) < len(slow_uv)
        mean = partial(_sliding_mean, real=real.reshape(-1, RATE_HZ // layers.STEP).astype(np.float32))
        return inputs, state, layers.pool(np, state, inputs, flags, mean)

    def _correction(self, basis_uv: np.ndarray, rate_hz: float) -> np.ndarray:
        slow = network_input(basis_uv, rate_hz)
        inputs, state, pooled = self._read(slow)
        correction = layers.correct(np, self.weights, state, pooled, inputs)[0, : len(slow)]
        return resampler(RATE_HZ, whole_rate(rate_hz))(correction @ self.to_targets)[: len(basis_uv)]
