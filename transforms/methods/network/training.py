"""Train the network's weights with JAX and Optax. Nothing else imports either."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from transforms.methods.network import layers
from transforms.methods.network.batches import WINDOWS, Batch, Examples
from transforms.methods.network.layers import Array, Weights
from transforms.progress import with_bar

_LEARNING_RATE = 0.01
_WEIGHT_DECAY = 0.08
_DROPOUT = 0.15
#: How much a µV of error in a lead's highest or lowest peak counts beside a µV of RMSE. The RMSE alone
#: is lowest for blunted peaks.
_PEAK_WEIGHT = 0.03
_WARM_UP = 0.03
_CHECKPOINT_STEPS = 500
_LAYERS = len(layers.FIRST_DILATIONS) + len(layers.LATER_DILATIONS)


def _first_weights(sources: int, width: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Random weights with which the network corrects nothing, so that training starts at least squares."""
    weights = {}
    for name, shape in layers.shapes(sources, width).items():
        size = 0 if len(shape) == 1 or name in ("exit", "steer", "error") else shape[0] ** -0.5
        weights[name] = (rng.normal(0, size, shape) * (0.5 if "write" in name else 1)).astype(np.float32)
    return weights


def _loss(weights: Weights, batch: Batch, keep: Array) -> Array:
    """The windows' mean RMSE as a share of least squares', plus the errors of peaks and of the forecast."""
    state = layers.describe(jnp, weights, batch.inputs, batch.flags, keep)
    pooled = layers.pool(jnp, state, batch.inputs, batch.flags, lambda each: each.mean(axis=1, keepdims=True))
    correction = layers.correct(jnp, weights, state, pooled, batch.inputs, keep) @ batch.freedom
    rmse = jnp.sqrt(((correction - batch.wanted) ** 2).mean(axis=1) + 1)
    derived = batch.recorded - batch.wanted + correction
    peaks = sum(jnp.abs(peak(derived, axis=1) - peak(batch.recorded, axis=1)) for peak in (jnp.max, jnp.min))
    # The error's forecast learns from the network and must not change it.
    foreseen = layers.log_error_ratio(jnp, weights, jax.lax.stop_gradient(pooled))[:, 0]
    miss = (foreseen - jnp.log(jax.lax.stop_gradient(rmse) / batch.usual_uv)) ** 2
    return (batch.importance * (rmse + _PEAK_WEIGHT * peaks + 0.1 * batch.usual_uv * miss)).sum(axis=1).mean()


def _optimiser(rate: Array) -> optax.GradientTransformation:
    """Muon for the hidden matrices, where it needs far fewer steps, and Adam for the rest."""

    def kinds(weights: Weights) -> dict[str, str]:
        hidden = ("read", "write", "summary", "entry")
        return {
            name: "muon" if name.startswith(hidden) and "bias" not in name else "adam" for name in weights
        }

    each = {
        "muon": optax.contrib.muon(rate, weight_decay=_WEIGHT_DECAY),
        "adam": optax.adamw(0.15 * rate, b2=0.99, weight_decay=_WEIGHT_DECAY),
    }
    return optax.chain(optax.clip_by_global_norm(1.0), optax.partition(each, kinds))


@jax.jit
def _step(weights: Weights, state: Any, batch: Batch, keep: Array, rate: Array) -> tuple[Weights, Any]:
    updates, state = _optimiser(rate).update(jax.grad(_loss)(weights, batch, keep), state, weights)
    return optax.apply_updates(weights, updates), state


def train(
    examples: Examples,
    width: int,
    steps: int,
    seed: int,
    progress: Callable[[float], None] | None = None,
    checkpoint: Path | None = None,
) -> dict[str, np.ndarray]:
    """The trained weights. ``progress`` is told the share that is done, and cancels by raising.

    With a ``checkpoint``, training saves its state in that file and continues from it when run again.
    """
    weights: Weights = _first_weights(len(examples.sources), width, np.random.default_rng(seed))
    state, done = _optimiser(0.0).init(weights), 0
    run = np.array([width, steps, seed, examples.variation, *np.diag(examples.products)])
    if checkpoint and checkpoint.exists():
        with np.load(checkpoint) as saved:
            if saved["run"].shape == run.shape and np.allclose(saved["run"], run):
                leaves, tree = jax.tree.flatten((weights, state))
                weights, state = jax.tree.unflatten(tree, [saved[f"arr_{at}"] for at in range(len(leaves))])
                done = int(saved["done"])
    for step in with_bar(range(done, steps), "Training", progress=False if progress else None):
        rng = np.random.default_rng([seed, step])
        batch = examples.batch(rng)
        keep = (rng.random((_LAYERS + 2, WINDOWS, 1, width)) >= _DROPOUT) / np.float32(1 - _DROPOUT)
        rate = _LEARNING_RATE * min((step + 1) / (_WARM_UP * steps), 1 - step / steps)
        weights, state = jax.block_until_ready(_step(weights, state, batch, keep, np.float32(rate)))
        if checkpoint and ((step + 1) % _CHECKPOINT_STEPS == 0 or step + 1 == steps):
            draft = checkpoint.with_suffix(".draft.npz")
            np.savez(draft, *jax.tree.leaves((weights, state)), run=run, done=step + 1)
            draft.replace(checkpoint)
        if progress:
            progress((step + 1) / steps)
    return {name: np.asarray(array) for name, array in weights.items()}
