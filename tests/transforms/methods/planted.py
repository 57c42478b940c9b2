"""Beats whose leads are known functions of a few smooth sources."""

from dataclasses import replace
from functools import cache

import numpy as np

from transforms import Recording
from transforms.beat import Beat
from transforms.leads import FRONTAL, frontal_weights
from transforms.methods import METHODS, TrainingData, make_method

BASIS, TARGETS = ("I", "II", "V2", "V5"), ("V1", "V3")
LEADS = (*FRONTAL, "V2", "V5", *TARGETS)
WEIGHTS = np.array([[-0.5, 0.1], [0.1, 0.2], [0.6, 0.7], [-0.1, 0.5]])

#: Every method as it comes, and the options that take another path through the code.
CHOICES = {name: {"name": name} for name in METHODS} | {
    "network": {"name": "network", "steps": 20, "width": 8, "variation": 0},
    "svr": {"name": "svr", "max_samples": 200},
    "svr-rbf": {"name": "svr", "kernel": "rbf", "max_samples": 200},
    "intercept": {"name": "linear", "intercept": True},
    "mean-rmse": {"name": "linear", "objective": "mean-rmse", "weighting": "class"},
    "cubic": {"name": "polynomial", "degree": 3},
}


def waves(subject, seconds):
    """The basis leads of a subject at any times from the QRS complex's centre."""
    heights = np.random.default_rng(subject).normal(size=(4, 4)) * [[300], [900], [500], [200]]
    centres, widths = np.array([-0.025, 0, 0.025, 0.25]), np.array([0.012, 0.012, 0.012, 0.04])
    return np.exp(-0.5 * ((seconds[:, None] - centres) / widths) ** 2) @ heights


def with_targets(basis_uv, targets_uv):
    return np.hstack([basis_uv[:, :2] @ frontal_weights(("I", "II"), FRONTAL), basis_uv[:, 2:], targets_uv])


def make_beat(subject, rule=lambda basis: basis @ WEIGHTS, noise_uv=5.0, rate_hz=250.0):
    basis = waves(subject, np.arange(round(0.7 * rate_hz)) / rate_hz - 0.2)
    targets = rule(basis) + np.random.default_rng(subject + 999).normal(size=(len(basis), 2)) * noise_uv
    marks = (round(seconds * rate_hz) for seconds in (0.14, 0.26, 0.56))
    return Beat(LEADS, rate_hz, with_targets(basis, targets), *marks)


def make_recording(subject=100, rate_hz=250.0, seconds=6):
    basis = waves(subject, (np.arange(round(seconds * rate_hz)) / rate_hz) % 1 - 0.4)
    return Recording(LEADS, rate_hz, with_targets(basis, basis @ WEIGHTS))


def make_data(beats, subjects=None, classes=None, weights=None):
    subjects = subjects or [f"s{row:03d}" for row in range(len(beats))]
    classes = classes or ["a" if int(name[1:]) % 3 else "b" for name in subjects]
    return replace(TrainingData.of_beats(beats, "QRST", subjects, classes), weights=weights)


def fit(choice, beats, basis=BASIS, **data):
    return make_method(choice).fit(make_data(beats, **data), basis, TARGETS)


def stacked(beats, leads):
    return np.concatenate([beat.samples(leads, "QRST") for beat in beats])


def rmse_uv(fitted, beat):
    return np.sqrt(((fitted.derive(beat) - beat.samples(fitted.targets))[beat.span("QRST")] ** 2).mean())


BEATS = [make_beat(subject) for subject in range(18)]


@cache
def usual_fit(key):
    return fit(CHOICES[key], BEATS)
