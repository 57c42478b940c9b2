"""Fit the delineator on LUDB's tuning records and write its coefficients: python -m benchmarks.beats_fit"""

import json

import numpy as np

from benchmarks import ludb
from benchmarks.beats_examples import example, shapes
from transforms.beats import mark_features
from transforms.beats.network import COEFFICIENTS, DILATIONS, Weights, row_probabilities

EXAMPLES = 16_000
STEPS = 3000
_BATCH = 24
_CHANNELS = 16


def fit_delineator(
    records: list[ludb.Record], count: int = EXAMPLES, steps: int = STEPS
) -> dict[str, Weights]:
    rng = np.random.default_rng(0)
    pool = [shape for record in records for rate_hz in (500, 100) for shape in shapes(record, rate_hz)]
    share = np.array([min(len(shape.segments), 4) for shape in pool])
    cases: dict[str, list] = {"qrs": [], "p": [], "t": []}
    for index in rng.choice(len(pool), count, p=share / share.sum()):
        template, (p_onset, onset, offset, t_end) = example(pool[index], rng)
        qrs = np.array([onset, offset])
        cases["qrs"].append(
            (mark_features.qrs_traces(template), _target(mark_features.QRS_ROWS, qrs - mark_features.BEFORE))
        )
        # The later networks start from marks that were found, and so are a little off.
        onset, offset = qrs + rng.normal(0, 1.5, 2)
        cases["p"].append(
            (mark_features.p_traces(template, onset), _target(mark_features.P_ROWS, [p_onset - round(onset)]))
        )
        found_p = p_onset + rng.normal(0, 3) if rng.random() < 0.9 else np.nan
        cases["t"].append(
            (
                mark_features.t_traces(template, found_p, onset, offset),
                _target(mark_features.T_ROWS, [t_end - round(offset)]),
            )
        )
    return {wave: _descend(*map(np.array, zip(*cases[wave], strict=True)), steps, rng) for wave in cases}


def _target(at: np.ndarray, marks: np.ndarray | list[float]) -> np.ndarray:
    """Rows x marks: a narrow bell around each mark, and nothing for an absent wave."""
    bell = np.exp(-0.5 * ((at[:, None] - np.clip(marks, at[0], at[-1])) / (at[1] - at[0])) ** 2)
    return np.nan_to_num(bell / bell.sum(axis=0)).astype(np.float32)


def initial_weights(n_features: int, n_marks: int, rng: np.random.Generator) -> Weights:
    weights = {
        "in": rng.normal(0, n_features**-0.5, (n_features, _CHANNELS)),
        "in_bias": np.zeros(_CHANNELS),
        "taps": rng.normal(0, 0.07, (len(DILATIONS), 3, _CHANNELS, _CHANNELS)),
        "bias": np.zeros((len(DILATIONS), _CHANNELS)),
        "out": rng.normal(0, 0.05, (_CHANNELS, n_marks)),
        "out_bias": np.zeros(n_marks),
    }
    return {name: values.astype(np.float32) for name, values in weights.items()}


def gradients(weights: Weights, features: np.ndarray, target: np.ndarray) -> Weights:
    """Of the mean cross-entropy over beats. Both arrays are rows x beats x columns."""
    tape: list = []
    n_beats = features.shape[1]
    error = (row_probabilities(weights, features, tape) - target).reshape(-1, target.shape[2]) / n_beats
    ones = np.ones(len(error), dtype=error.dtype)
    found = {name: np.empty_like(weights[name]) for name in ("taps", "bias")}
    found["out"], found["out_bias"] = tape.pop().T @ error, ones @ error
    error = error @ weights["out"].T
    for layer in reversed(range(len(DILATIONS))):
        state, change = tape[layer]
        step, (before, here, after) = DILATIONS[layer] * n_beats, weights["taps"][layer]
        inner = error * (change > 0)
        found["bias"][layer] = ones @ inner
        found["taps"][layer] = state[:-step].T @ inner[step:], state.T @ inner, state[step:].T @ inner[:-step]
        error += inner @ here.T
        error[:-step] += inner[step:] @ before.T
        error[step:] += inner[:-step] @ after.T
    found["in"], found["in_bias"] = features.reshape(len(error), -1).T @ error, ones @ error
    return found


def _descend(features: np.ndarray, targets: np.ndarray, steps: int, rng: np.random.Generator) -> Weights:
    """Adam with weight decay, at a rate that falls to zero."""
    weights = initial_weights(features.shape[2], targets.shape[2], rng)
    mean, square = ({name: np.zeros_like(values) for name, values in weights.items()} for _ in range(2))
    for step in range(1, steps + 1):
        batch = rng.integers(len(features), size=_BATCH)
        arrays = (np.ascontiguousarray(array[batch].transpose(1, 0, 2)) for array in (features, targets))
        rate = 0.006 * min(step / 100, 1 - step / steps)
        for name, gradient in gradients(weights, *arrays).items():
            mean[name] += 0.1 * (gradient - mean[name])
            square[name] += 0.01 * (gradient**2 - square[name])
            spread = np.sqrt(square[name] / (1 - 0.99**step)) + 1e-8
            weights[name] -= rate * (mean[name] / spread + 0.2 * weights[name])
    return weights


def store(name: str, weights: Weights) -> None:
    rounded = {key: np.round(np.asarray(values, dtype=float), 4).tolist() for key, values in weights.items()}
    text = json.dumps(rounded, separators=(",", ":"))
    (COEFFICIENTS / f"{name}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    for name, fitted in fit_delineator([record for record in ludb.load() if not record.held_out]).items():
        store(name, fitted)
