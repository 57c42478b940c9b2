from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.transforms.methods.planted import BASIS, TARGETS, WEIGHTS, make_recording, usual_fit
from transforms import DataError, Recording, SpecError, Transformation

MATRIX = Transformation.from_weights(BASIS, TARGETS, WEIGHTS)
# The planted shapes are random, and this subject's look like a correctly wired heart.
RECORDING = make_recording(104)


def only(leads, names=None, **fields):
    return Recording(names or leads, RECORDING.rate_hz, RECORDING.samples(leads), **fields)


def test_a_matrix_multiplies_the_raw_samples_and_changes_nothing_else():
    before = RECORDING.microvolts.copy()
    derived = MATRIX.apply(RECORDING)
    assert_allclose(derived.microvolts, RECORDING.samples(BASIS) @ WEIGHTS)
    assert (derived.warnings, derived.simulated) == ((), False)
    assert np.array_equal(RECORDING.microvolts, before)


def test_the_basis_leads_can_be_kept_and_are_not_marked_as_derived():
    both = MATRIX.apply(RECORDING, with_basis=True)
    assert (both.leads, both.derived) == (BASIS + TARGETS, TARGETS)
    assert_allclose(both.microvolts, RECORDING.samples(both.leads))


def test_any_two_frontal_leads_in_any_spelling_will_do():
    derived = MATRIX.apply(only(("aVL", "III", "V2", "V5"), ("AVL", "iii", "Lead V2", "v5")), with_basis=True)
    assert_allclose(derived.samples(TARGETS), RECORDING.samples(TARGETS), atol=1e-9)
    assert derived.derived == ("I", "II", *TARGETS)
    assert derived.warnings == ("Lead I, II was calculated from III and aVL.",)


def test_a_missing_or_doubled_lead_is_named():
    with pytest.raises(DataError, match="V5 is needed"):
        MATRIX.apply(only(("I", "II", "V2")))
    with pytest.raises(DataError, match="V2 appears twice"):
        MATRIX.apply(only((*BASIS, "V1"), (*BASIS, "v2")))


def test_another_layout_is_warned_of():
    (warning,) = MATRIX.apply(only(BASIS, layout="mason-likar")).warnings
    assert "standard-12" in warning and "mason-likar" in warning
    converted = MATRIX.with_card(basis_layout="mason-likar").apply(only(BASIS, layout="mason-likar"))
    assert (converted.warnings, converted.layout) == ((), "standard-12")


def test_simulated_data_on_either_side_marks_the_result():
    assert MATRIX.apply(only(BASIS, simulated=True)).simulated
    assert MATRIX.with_card(simulated=True).apply(RECORDING).simulated


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_dead_basis_lead_is_warned_of(value):
    recording = only(BASIS)
    recording.microvolts[:, 2] = value
    assert "V2 is flat or empty" in MATRIX.apply(recording).warnings[0]


def test_a_basis_lead_that_was_itself_estimated_is_warned_of():
    assert "V2 is itself derived" in MATRIX.apply(replace(RECORDING, derived=("V2",))).warnings[0]


def test_unknown_preprocessing_on_a_card_is_named():
    with pytest.raises(SpecError, match=r"card\.preprocessing\.filter"):
        usual_fit("extended").with_card(preprocessing={"filter": "other"}).apply(RECORDING)
