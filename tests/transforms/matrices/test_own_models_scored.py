"""Each form of a user's own model, all the way through the engine."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

import transforms
from tests.support.onnx_models import linear
from transforms.simulation import simulate_cohort

MATRIX = transforms.load("ptbxl-balanced")
BASIS, TARGETS, WEIGHTS = MATRIX.basis, MATRIX.targets, MATRIX.affine()[0]


@pytest.fixture(scope="module")
def recordings():
    """The subjects P0 to P5, in the folds 1 to 3."""
    return {
        name: replace(each, labels=replace(each.labels, subject=f"P{at}", fold=at % 3 + 1))
        for at, (name, each) in enumerate(simulate_cohort(6, seconds=4))
    }


@pytest.fixture(scope="module")
def cohort(recordings):
    return transforms.make_cohort(recordings, accept_held=True)


def errors(results):
    return [row["value"] for row in results.rows if row["metric"] == "mean_rmse"]


def test_a_regressor_is_a_method_in_fit_cross_validate_and_run(cohort, recordings):
    regressor, own = LinearRegression(fit_intercept=False), transforms.cross_validate(cohort, folds=2)
    assert errors(transforms.cross_validate(cohort, regressor, folds=2)) == pytest.approx(errors(own))
    spec = {"protocol": "cross-validation", "methods": [regressor], "folds": 2}
    assert errors(transforms.run(cohort, spec)) == pytest.approx(errors(own))
    assert not hasattr(regressor, "coef_")
    tree = transforms.fit(cohort, DecisionTreeRegressor(max_depth=1))
    derived = tree.apply(next(iter(recordings.values())))
    assert derived.leads == TARGETS and len(np.unique(derived.microvolts, axis=0)) == 2


def test_a_function_and_an_onnx_file_score_as_the_matrix_that_they_hold(cohort):
    function = transforms.from_function(lambda basis: basis @ WEIGHTS, BASIS, TARGETS)
    file = transforms.from_onnx(linear(WEIGHTS, leads_first=True, window=512), BASIS, TARGETS, 1000, "mV")
    expected, *others = (
        errors(transforms.score(cohort, each, segments=["QRST", "strip"]))
        for each in (MATRIX, function, file)
    )
    assert len(expected) == 8 and others == [pytest.approx(expected, rel=0.01)] * 2


@pytest.mark.parametrize(
    ("declared", "scored"),
    [
        ({"training_subjects": ["p0", "P4"]}, {"P1", "P2", "P3", "P5"}),
        ({"training_folds": [1, 2]}, {"P2", "P5"}),
    ],
)
def test_declared_training_subjects_stay_out_of_every_score(cohort, declared, scored):
    model = transforms.from_function(lambda basis: basis @ WEIGHTS, BASIS, TARGETS, **declared)
    results = transforms.score(cohort, model)
    assert set(results.subjects["subject"]) == scored
    assert {row["subjects"] for row in results.rows if row["metric"] == "mean_rmse"} == {len(scored)}


def test_what_a_model_is_given_holds_no_trace_of_the_targets_waves(recordings):
    def inputs(target_gain):
        given = []
        model = transforms.from_function(lambda basis: given.append(basis) or basis, BASIS, TARGETS)
        changed = {
            name: replace(x, microvolts=x.microvolts * np.where(np.isin(x.leads, TARGETS), target_gain, 1))
            for name, x in list(recordings.items())[:2]
        }
        transforms.score(transforms.make_cohort(changed, accept_held=True), model, segments=["QRST", "strip"])
        return np.concatenate(given)

    # The targets change by hundreds of µV. All leads time the beats, which moves the baseline a little.
    np.testing.assert_allclose(inputs(1), inputs(0.3), atol=3)
