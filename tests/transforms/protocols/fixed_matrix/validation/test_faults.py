import numpy as np
import pytest

import transforms
from tests.support import faulty_models
from tests.support.planted import value
from transforms.evaluation.estimates import Estimates
from transforms.protocols.fixed_matrix.validation import faults

ALARMS = {
    "halved": "Check the model's gain: its amplitudes are too small",
    "swapped": "V3 and V4 appear to be swapped",
    "wrong_for_women": "The model fails female subjects",
    "average_beat": "than the population's average beat",
}


@pytest.mark.parametrize("fault", ALARMS)
def test_the_headline_names_a_planted_fault(simulated, fault):
    validation = transforms.validate(simulated, getattr(faulty_models, fault)(simulated))
    headline = validation.verdict.text
    assert ALARMS[fault] in headline.partition("The model is worse")[0]
    assert "The model is worse than least squares" in headline
    assert validation.verdict.best == ["least squares"]
    assert validation.passed is None
    assert ("swapped" in headline) == (fault == "swapped")
    if fault == "halved":
        assert value(validation, lead="V6", metric="gain_correction") == pytest.approx(2, abs=0.1)
    if fault == "wrong_for_women":
        assert (validation.worst["Sex"][:10] == "female").sum() >= 7


def test_a_sound_matrix_raises_no_alarm(sound):
    assert not [alarm for alarm in (*ALARMS.values(), "Check ", " fails ") if alarm in sound.verdict.text]


def test_a_group_whose_errors_are_large_for_every_method_is_not_called_failed():
    rng, tall = np.random.default_rng(0), np.arange(200) < 50
    baseline = rng.lognormal(4, 0.3, 200) * np.where(tall, 3, 1)
    model = baseline * rng.lognormal(0, 0.05, 200)

    def means(members):
        return Estimates.of_means(np.where(members, baseline, np.nan))

    assert faults.failed_group(model, means, {"tall": tall}, 2) is None
    assert [each.group for each in faults.high_groups(model, {"tall": tall, "other": ~tall}, 2)] == ["tall"]
    assert faults.failed_group(model * np.where(tall, 1.3, 1), means, {"tall": tall}, 2).group == "tall"
