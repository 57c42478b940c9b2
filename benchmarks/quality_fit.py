"""Fit the electrode checks and write their coefficients: python -m benchmarks.quality_fit"""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.beats_fit import store
from benchmarks.quality_records import cases
from transforms.beats import Preprocessing, analyse
from transforms.beats.marks import OUTER
from transforms.beats.network import Weights
from transforms.beats.swaps import EXCHANGES, P_POINTS, features, outline

_COPIES = 24
#: The directions of I and II in the frontal plane.
_LEADS = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])


def fit_check(kind: str, outlines: np.ndarray, penalty: float = 0.03) -> Weights:
    """Tell outlines (records x 8 leads x points) as recorded from the same ones with an exchange made."""
    rng = np.random.default_rng(0)
    right, wrong = (_varied(kind, np.tile(outlines, (_COPIES, 1, 1)), rng) for _ in range(2))
    matrices = np.array([exchange.matrix for exchange in EXCHANGES[kind]])
    wrong = matrices[rng.integers(len(matrices), size=len(wrong))] @ wrong
    table = features(kind, np.concatenate([right, wrong])).astype(np.float32)
    network = MLPClassifier((48,), alpha=penalty, batch_size=256, max_iter=12, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(table, np.arange(len(table)) < len(right))
    return {"in": network.coefs_[0], "in_bias": network.intercepts_[0], "out": network.coefs_[1][:, 0]}


def _varied(kind: str, outlines: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Other gains, a turned frontal axis, and for the limb check some chest leads absent."""
    count = len(outlines)
    outlines = outlines * np.exp(
        rng.normal(0, 0.12, (count, 8, 1)) + rng.normal(0, 0.15, outlines[:, :1].shape)
    )
    # Some files scale every lead to one height.
    levelled = rng.random(count) < 0.1
    outlines[levelled] /= np.ptp(outlines[levelled], axis=2, keepdims=True) + 1e-9
    outlines[:, :2] += rng.normal(0, 0.12, (count, 2, 2)) @ outlines[:, :2]
    if kind == "limb_reversal":
        # Disease turns the axis of QRS and T much further than the records show, and leaves P alone.
        angle = rng.normal(0, 0.9, count) * (rng.random(count) < 0.3)
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]).transpose(2, 0, 1)
        outlines[:, :2, P_POINTS:] = _LEADS @ turn @ np.linalg.inv(_LEADS) @ outlines[:, :2, P_POINTS:]
        absent_share = rng.choice([0, 0.5, 1], (count, 1), p=[0.7, 0.15, 0.15])
        outlines[:, 2:] *= (rng.random((count, 6)) >= absent_share)[:, :, None]
    return outlines


if __name__ == "__main__":
    beats = [
        analyse(case.recording, Preprocessing(analysis_version=OUTER)).average
        for case in cases()
        if not case.held_out
    ]
    fitting = np.array([outline(beat, set(beat.leads)) for beat in beats if beat])
    for name in EXCHANGES:
        store(name, fit_check(name, fitting))
