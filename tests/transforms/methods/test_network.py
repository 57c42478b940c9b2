"""What is special to the method ``network``. It also passes the checks of every method."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly

from tests.transforms.methods.planted import (
    BASIS,
    BEATS,
    CHOICES,
    TARGETS,
    WEIGHTS,
    fit,
    make_beat,
    make_data,
    make_recording,
    rmse_uv,
    usual_fit,
    waves,
)
from transforms import SpecError
from transforms.methods import make_method
from transforms.methods.base import watching
from transforms.methods.network.blending import Partners
from transforms.methods.network.signals import resampler

SMALL = CHOICES["network"]


class Stopped(Exception):
    pass


def stop_at_half(share):
    if share >= 0.5:
        raise Stopped


def test_it_learns_what_no_matrix_can():
    def rectified(basis):
        return basis @ WEIGHTS + 0.5 * np.abs(basis[:, 2:])

    beats = [make_beat(subject, rectified) for subject in range(70)]
    network, matrix = fit(SMALL | {"steps": 150}, beats[:60]), fit("linear", beats[:60])
    ours, theirs = (np.mean([rmse_uv(each, beat) for beat in beats[60:]]) for each in (network, matrix))
    assert ours < 0.7 * theirs


def test_the_seed_alone_decides_the_weights():
    method = make_method(SMALL | {"variation": 1})
    first, again, other = (
        method.fit(replace(make_data(BEATS), seed=seed), BASIS, TARGETS).checksum() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_class_weights_choose_whom_it_serves():
    rules = {"a": lambda basis: basis @ WEIGHTS, "b": lambda basis: -basis @ WEIGHTS}
    beats = [make_beat(subject, rules[name]) for name in "ab" for subject in range(8)]
    for favoured, other in ("ab", "ba"):
        choice = SMALL | {"class_weights": {favoured: 0.9, other: 0.1}}
        fitted = fit(choice, beats, classes=["a"] * 8 + ["b"] * 8)
        errors = {name: rmse_uv(fitted, make_beat(100, rule)) for name, rule in rules.items()}
        assert errors[favoured] < errors[other] / 4


def test_progress_rises_to_the_end():
    shares = []
    with watching(shares.append):
        fit(SMALL, BEATS)
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > SMALL["steps"]


def test_a_stopped_training_continues_to_the_same_weights(tmp_path, monkeypatch):
    monkeypatch.setattr("transforms.methods.network.training._CHECKPOINT_STEPS", 5)
    method, checkpoint, shares = make_method(SMALL), tmp_path / "state.npz", []
    with pytest.raises(Stopped):
        method.fit(replace(make_data(BEATS), progress=stop_at_half), BASIS, TARGETS, checkpoint)
    resumed = method.fit(replace(make_data(BEATS), progress=shares.append), BASIS, TARGETS, checkpoint)
    assert min(filter(None, shares)) > 0.5
    assert resumed.checksum() == usual_fit("network").checksum()


def test_only_fitting_needs_jax(monkeypatch):
    fitted = usual_fit("network")
    monkeypatch.setitem(sys.modules, "jax", None)
    assert np.isfinite(fitted.apply(make_recording()).microvolts).all()
    with pytest.raises(SpecError, match=r"studyhub\[train\]"):
        fit(SMALL, BEATS)


def test_any_leads_means_standard_leads():
    with pytest.raises(SpecError, match=r"basis: .* but not V9"):
        fit(SMALL | {"any_leads": True}, BEATS, basis=("I", "V9"))


@pytest.mark.parametrize(("old_hz", "new_hz"), [(500, 100), (100, 500), (257, 100), (100, 360)])
def test_the_resampler_agrees_with_scipy(old_hz, new_hz):
    tones = np.sin(2 * np.pi * np.outer(np.arange(4 * old_hz) / old_hz, [1, 11, 30]))
    ours, theirs = resampler(old_hz, new_hz)(tones), resample_poly(tones, new_hz, old_hz)
    assert_allclose(ours[new_hz:-new_hz], theirs[new_hz:-new_hz], atol=0.01)


def test_only_beats_in_step_are_blended():
    def strip(interval, phase):
        return waves(1, (np.arange(1000) + phase) % interval / 100 - 0.2)

    strips = [strip(80, 0), 2 * strip(80, 33), strip(100, 0), np.zeros((1000, 4))]
    partners = Partners(strips, np.ones(4))
    assert_array_equal(partners.in_step(0, 400, 128, 0.8), 2 * strips[0][400:528])
    assert_array_equal(partners.in_step(2, 400, 128, 0.5), strips[2][400:528])
    assert partners.in_step(3, 400, 128, 0.5) is None
