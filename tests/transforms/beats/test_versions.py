import numpy as np
import pytest

import transforms
from benchmarks.qrs_convention import unseen_chapman
from tests.transforms.beats.planted import ecg, only
from transforms.beats import Beats, Marks, Preprocessing, analyse, find_beats, single_beats

FIRST = Preprocessing(analysis_version=1)
#: As release 1.0.0 wrote it.
RELEASED_TEXT = '{"filter":"diagnostic","notch_hz":null,"quantum_uv":null,"rate_hz":500}'


@pytest.mark.parametrize("rate_hz", [100, 257.3, 1000])
def test_the_versions_differ_in_the_qrs_bounds_alone(rate_hz):
    recording = ecg(rate_hz=rate_hz)
    old, new = analyse(recording, FIRST), analyse(recording)
    pairs = [(old.average, new.average)]
    pairs += zip(*(single_beats(recording, each.beats, None, 2) for each in (old, new)), strict=True)
    for before, after in pairs:
        np.testing.assert_array_equal(after.microvolts, before.microvolts)
        assert (after.qrs_onset - before.qrs_onset, before.qrs_offset - after.qrs_offset) == (4, 5)
        assert (after.p_onset, after.t_end) == (before.p_onset, before.t_end)
    np.testing.assert_equal(find_beats(recording).outer().to_dict(), find_beats(recording, FIRST).to_dict())


def test_the_released_adaptive_matrix_derives_the_same_in_either_version():
    matrix = transforms.load("ptbxl-adaptive")
    recording = only(ecg(), *matrix.basis)
    old, new = (
        matrix.with_card(preprocessing=each.model_dump()).apply(recording)
        for each in (FIRST, Preprocessing())
    )
    np.testing.assert_array_equal(new.microvolts, old.microvolts)


def test_marks_that_are_given_are_kept():
    marks = Marks(qrs_onset_ms=-40, qrs_offset_ms=50, t_end_ms=360)
    assert analyse(ecg(), marks=marks).measurements.qrs_ms == 90


def test_a_very_short_complex_keeps_valid_marks():
    marks = Marks(qrs_onset_ms=-10, qrs_offset_ms=10, t_end_ms=200).converted(1, 2)
    assert Marks.model_validate(marks.model_dump()).qrs_offset_ms - marks.qrs_onset_ms == pytest.approx(11)


def test_what_names_no_version_is_of_the_first():
    assert Preprocessing.from_stored({}) == Preprocessing.from_stored(RELEASED_TEXT) == FIRST
    assert FIRST.stored_text() == RELEASED_TEXT
    assert Preprocessing.from_stored(Preprocessing().stored_text()).analysis_version == 2
    stored = find_beats(ecg()).to_dict()
    assert Beats.from_dict(stored).analysis_version == 2
    del stored["analysis_version"]
    assert Beats.from_dict(stored).analysis_version == 1


def test_qrs_duration_agrees_with_the_cart(shared):
    errors_ms = [
        analyse(recording).measurements.qrs_ms - float(cart["qrs_ms"])
        for _, (recording, cart) in zip(range(100), unseen_chapman(shared), strict=False)
    ]
    assert abs(np.mean(errors_ms)) < 5 and np.std(errors_ms) < 10


@pytest.mark.parametrize(
    ("settings", "recorded_hz", "said", "unsaid"),
    [
        ({}, [500, 1000], "0.05-150 Hz", "half"),
        ({}, [100], "limits the band to 50 Hz", "150"),
        ({"rate_hz": 250}, [1000], "limits the band to 125 Hz", "150"),
        ({}, [100, 500], "the lower of 150 Hz and half the sampling rate", "0.05-150"),
        ({}, [], "the lower of 150 Hz and half the sampling rate", "recorded"),
        ({"filter": "monitoring", "notch_hz": 60}, [100], "0.67-40 Hz", "notch"),
    ],
)
def test_no_band_is_claimed_that_the_rate_rules_out(settings, recorded_hz, said, unsaid):
    text = Preprocessing(**settings).describe(recorded_hz)
    assert said in text and unsaid not in text
