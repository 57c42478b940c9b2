"""Deriving in pieces, and the warnings about faults in the recording."""

import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.transforms.methods.planted import BASIS, CHOICES, TARGETS, WEIGHTS, make_recording, usual_fit
from transforms import Recording, Transformation, analyse
from transforms.beats import filter_signal
from transforms.formats import write
from transforms.leads import FRONTAL, frontal_weights
from transforms.matrices import from_function
from transforms.simulation import simulate_subject

MATRIX = Transformation.from_weights(BASIS, TARGETS, WEIGHTS)


@cache
def long_recording():
    recording = make_recording(rate_hz=100.0, seconds=103)
    wander = 300 * np.sin(np.arange(recording.n_samples) / 170)[:, None]
    return replace(recording, microvolts=recording.microvolts + wander)


@pytest.mark.parametrize("key", CHOICES)
def test_pieces_give_the_values_of_one_call_on_the_whole_recording(key):
    fitted, recording = usual_fit(key), long_recording()
    method, basis = fitted.fitted_by, Recording(fitted.basis, 100, recording.samples(fitted.basis))
    given = filter_signal(basis) if method.needs_baseline else basis.microvolts
    whole = method.predict(fitted, given, 100, analyse(basis).average if method.reads_beat else None)
    signal = fitted.stream(recording)
    assert_allclose(signal.as_recording().microvolts, whole, atol=0.01)
    assert_allclose(signal.window(3000, 7000), whole[3000:7000], atol=0.01)


def test_a_model_with_its_own_rate_and_a_memory_has_no_seams():
    def smoothed(basis_uv):
        return np.column_stack([np.convolve(lead, np.ones(201) / 201, "same") for lead in basis_uv.T[:2]])

    model, recording = from_function(smoothed, BASIS, TARGETS, 250), long_recording()
    whole = model.fitted_by.predict(model, recording.samples(BASIS), 100, None)
    assert_allclose(model.apply(recording).microvolts, whole, atol=0.05)


class Endless:
    """A recording played over and over."""

    leads, rate_hz = BASIS, 100.0

    def __init__(self, minutes):
        self.cycle, self.n_samples = make_recording(rate_hz=100.0).samples(BASIS), minutes * 6000

    def window(self, start, stop):
        return self.cycle.take(np.arange(start, stop), axis=0, mode="wrap")


def test_memory_does_not_grow_with_the_length_and_progress_reaches_the_end(tmp_path, monkeypatch):
    monkeypatch.setattr("transforms.methods.input_faults._MOST_ANALYSED", 2)
    MATRIX.apply(make_recording())
    reached, peaks = {}, []
    for minutes in (10, 60):
        tracemalloc.start()
        write(MATRIX.stream(Endless(minutes), True, reached.__setitem__), tmp_path / "out.hea")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # The 50 minutes more of output take 14 MB.
    assert peaks[1] < peaks[0] + 2e6
    assert (tmp_path / "out.dat").stat().st_size == 60 * 6000 * 6 * 2
    assert reached == {"Checking the recording": 1, "Deriving": 1}


def sound(repeats=1):
    recording = simulate_subject(0, 0)[0][1]
    ten_seconds = recording.microvolts[: round(10 * recording.rate_hz)]
    return replace(recording, microvolts=np.tile(ten_seconds, (repeats, 1)))


def rows(recording, start_s, stop_s):
    return slice(round(start_s * recording.rate_hz), round(stop_s * recording.rate_hz))


def test_a_sound_recording_gets_no_warning_nor_does_a_fault_outside_the_basis():
    recording = sound()
    recording.microvolts[rows(recording, 2, 7), recording.leads.index("V4")] = 0
    assert MATRIX.apply(recording).warnings == ()


@pytest.mark.parametrize("repeats", [1, 12])
def test_reversed_arm_electrodes_are_warned_of(repeats):
    recording = sound(repeats)
    one, two = recording.samples(["I", "II"]).T
    frontal = np.column_stack([-one, two - one]) @ frontal_weights(["I", "II"], FRONTAL)
    recording.microvolts[:, [recording.leads.index(lead) for lead in FRONTAL]] = frontal
    (warning,) = MATRIX.apply(recording).warnings
    assert "limb electrode reversal" in warning and "RA/LA" in warning


@pytest.mark.parametrize(("level", "noise_uv"), [(0, 0), (5000, 0), (40, 1)])
def test_a_lead_that_falls_off_is_named_with_the_time(level, noise_uv):
    recording = sound(12)
    off = recording.microvolts[rows(recording, 70, 120), recording.leads.index("V2")]
    off[:] = level + noise_uv * np.random.default_rng(0).normal(size=len(off))
    warnings = MATRIX.apply(recording).warnings
    assert warnings[0].startswith("Basis lead V2 is flat from 0:01:10 to 0:02:00. An electrode may have")


def test_gaps_are_named_and_one_across_two_pieces_counts_once():
    recording = sound(12)
    for start_s, stop_s in [(3, 3.2), (39, 42), (61, 62), (70, 71), (90, 91)]:
        recording.microvolts[rows(recording, start_s, stop_s), recording.leads.index("V5")] = np.nan
    derived = MATRIX.apply(recording)
    assert derived.warnings[0] == (
        "Basis lead V5 has a gap from 3 s to 3.2 s, from 39 s to 42 s, from 0:01:01 to 0:01:02 and in 2 more "
        "places (6.2 s in all). The derived leads have no values there."
    )
    assert_allclose(derived.microvolts, recording.samples(BASIS) @ WEIGHTS)
