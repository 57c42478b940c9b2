"""The built-in network, on real recordings of patients whom it was not trained on."""

import subprocess
import sys
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import transforms
from benchmarks.reference_strips import Strip
from tests.transforms.matrices.test_onnx_export import assert_same_as_apply
from transforms import DataError, Recording
from transforms.labels import Labels
from transforms.leads import STANDARD_12
from transforms.methods.network.completion import mixing

TWELVE = transforms.load("twelve-lead")


@pytest.fixture(scope="module")
def unseen(shared):
    paths = sorted((shared / "data" / "chapman-more").glob("*.hea"))
    strips = [Strip(path, "Chapman", Labels(subject=path.stem)) for path in paths]
    return [strip.read() for strip in strips if strip.part == "test"]


def only(recording, *leads):
    return Recording(leads, recording.rate_hz, recording.samples(leads))


def filtered(samples, hz, kind="highpass"):
    return signal.sosfiltfilt(signal.butter(4, hz, kind, fs=500, output="sos"), samples, axis=0)


def test_it_is_small_and_needs_no_training_library():
    assert len((files("transforms.matrices") / "reference" / "twelve-lead.json").read_bytes()) < 2e6
    code = (
        "import sys, numpy, transforms as t\n"
        "t.load('twelve-lead').apply(t.Recording(('I',), 250, numpy.zeros((2500, 1))))\n"
        "assert not {'jax', 'optax', 'django'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(transforms.__file__).parents[1])


@pytest.mark.parametrize("basis", [("I",), ("V5",), ("aVL", "V1"), ("III", "aVR", "V3"), STANDARD_12[:11]])
def test_recorded_leads_and_the_limb_identities_stay_exact(unseen, basis):
    whole = unseen[0]
    limbs = whole.samples(["I", "II"]) @ mixing(["I", "II"], STANDARD_12[:6])
    given = only(Recording(STANDARD_12, 500, np.hstack([limbs, whole.samples(STANDARD_12[6:])])), *basis)
    done = TWELVE.apply(given, with_basis=True)
    assert set(done.leads) == set(STANDARD_12)
    assert set(done.derived) == set(STANDARD_12) - set(basis) == set(TWELVE.error_bounds(given))
    assert_array_equal(done.samples(basis), given.microvolts)
    i, ii, *others = done.samples(STANDARD_12[:6]).T
    assert_allclose(others, [ii - i, -(i + ii) / 2, i - ii / 2, ii - i / 2], atol=0.02)


@pytest.mark.parametrize(("basis", "gain"), [(("I", "II", "V2", "V5"), 0.08), (("I",), 0.15)])
def test_it_beats_least_squares_and_keeps_its_bounds(unseen, basis, gain):
    leads = [lead for lead in STANDARD_12[6:] if lead not in basis]
    fixed = TWELVE.for_basis(basis, leads)
    matrix, ours, theirs, bounds = fixed.fitted_by.runner(fixed).least_squares, [], [], []
    for whole in unseen:
        for errors, derived in (
            (ours, fixed.apply(whole).microvolts),
            (theirs, whole.samples(basis) @ matrix),
        ):
            errors.append(filtered(derived - whole.samples(leads), 0.5).std(axis=0))
        bounds.append([*fixed.error_bounds(whole).values()])
    assert np.mean(ours) < (1 - gain) * np.mean(theirs)
    assert 0.8 < np.mean(np.less(ours, bounds)) < 0.98


def test_the_rate_changes_little(unseen):
    given = only(unseen[0], "I", "II", "V3")
    slow = replace(given, rate_hz=360, microvolts=signal.resample_poly(given.microvolts, 18, 25))
    expected = signal.resample_poly(TWELVE.apply(given).microvolts, 18, 25)
    assert (TWELVE.apply(slow).microvolts - expected)[50:-50].std() < 3
    assert TWELVE.error_bounds(slow) == pytest.approx(TWELVE.error_bounds(given), rel=0.03)


def test_detail_above_50_hz_is_kept(unseen):
    given = only(unseen[0], "I", "II", "V2", "V5")
    tone = 50 * np.sin(2 * np.pi * 120 * np.arange(5000) / 500)
    louder = replace(given, microvolts=given.microvolts + np.outer(tone, [0, 0, 1, 0]))
    change = (TWELVE.apply(louder).samples(["V3"]) - TWELVE.apply(given).samples(["V3"]))[:, 0]
    assert np.corrcoef(change, tone)[0, 1] > 0.99 and change.std() > 0.4 * tone.std()


def test_a_long_recording_has_no_seams(unseen):
    fixed = TWELVE.for_basis(["I", "II"], ["V3"])
    samples = np.vstack([each.samples(fixed.basis)[::5] for each in unseen] * 2)
    at_once = fixed.fitted_by.predict(fixed, samples, 100, None)
    assert_allclose(fixed.apply(Recording(fixed.basis, 100, samples)).microvolts, at_once, atol=0.1)


def test_a_flat_lead_is_derived_like_an_absent_one(unseen):
    given = only(unseen[0], "I", "II", "V2", "V5")
    done = TWELVE.apply(replace(given, microvolts=given.microvolts * [1, 1, 1, 0]))
    assert_array_equal(done.microvolts, TWELVE.apply(only(given, "I", "II", "V2")).microvolts)
    assert any("flat or empty throughout: V5" in warning for warning in done.warnings)


def test_chest_leads_from_limb_leads_are_called_a_guess(unseen):
    assert any("from I alone are mostly a guess" in note for note in TWELVE.card.notes)
    for basis, guessed in ((("I",), True), (("I", "II"), True), (("I", "II", "V2"), False)):
        assert any("guess" in each for each in TWELVE.apply(only(unseen[0], *basis)).warnings) == guessed


def test_a_recording_with_nothing_to_read_or_to_derive_is_refused(unseen):
    with pytest.raises(DataError, match="none to derive"):
        TWELVE.apply(unseen[0])
    with pytest.raises(DataError, match="at least one of the 12 standard leads"):
        TWELVE.apply(Recording(("patch",), 500, unseen[0].samples(["I"])))


@pytest.mark.parametrize(("basis", "step"), [(("I", "II", "V2", "V5"), 1), (("II",), 5)])
def test_onnx_runtime_gives_what_apply_gives(unseen, basis, step):
    given = Recording(basis, 500 / step, unseen[0].samples(basis)[::step])
    assert_same_as_apply(TWELVE.for_basis(basis), given)
