"""Each fit against scikit-learn, NumPy or a planted answer."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn import linear_model, svm
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.preprocessing import PolynomialFeatures

from tests.transforms.methods.planted import (
    BASIS,
    BEATS,
    TARGETS,
    WEIGHTS,
    fit,
    make_beat,
    make_data,
    stacked,
    usual_fit,
)
from transforms import SpecError
from transforms.leads import FRONTAL, STANDARD_12
from transforms.methods import make_method
from transforms.methods.linear_svr import fit_linear_svr

BENT = [make_beat(n, lambda x: x @ WEIGHTS + x[:, :2] * x[:, 2:] / 3000 + 40, noise_uv=30) for n in range(10)]
X, Y = stacked(BENT, BASIS), stacked(BENT, TARGETS)
UNSEEN = make_beat(100)


def assert_agrees(fitted, expected_uv, atol=1e-5):
    assert_allclose(fitted.derive(UNSEEN), expected_uv, atol=atol)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize(
    ("choice", "peer"),
    [
        ({"name": "linear"}, linear_model.LinearRegression()),
        ({"name": "ridge", "alpha": 900}, linear_model.Ridge(alpha=900 * len(X))),
        ({"name": "lasso", "alpha": 9000}, linear_model.Lasso(alpha=9000, tol=1e-12)),
    ],
)
def test_matrices_agree_with_scikit_learn(choice, peer, intercept):
    peer.set_params(fit_intercept=intercept).fit(X, Y)
    assert_agrees(fit(choice | {"intercept": intercept}, BENT), peer.predict(UNSEEN.samples(BASIS)), 1e-3)


def test_a_batch_of_pooled_fits_equals_single_fits():
    method, weights = make_method("ridge"), np.random.default_rng(0).integers(3, size=(5, len(BENT)))
    batch = method.fit_pooled(make_data(BENT).moments(TARGETS + BASIS).total(weights), BASIS, TARGETS)
    for coefficients, each in zip(batch, weights, strict=True):
        assert_allclose(coefficients[:-1], fit(method, BENT, weights=each).affine()[0])


def test_dependent_leads_get_the_smallest_coefficients_that_fit():
    basis = (*FRONTAL, "V2", "V5")
    rounded = [replace(beat, microvolts=beat.microvolts.round()) for beat in BENT]
    expected = np.linalg.pinv(stacked(BENT, basis), rcond=1e-9) @ Y
    assert_allclose(fit("linear", rounded, basis).affine()[0], expected, atol=1e-3)


def test_condition_number_and_noise_gain_are_what_they_say():
    fitted = fit("linear", BENT)
    assert fitted.card.condition_number == pytest.approx(np.linalg.cond(X))
    noise = replace(UNSEEN, microvolts=np.random.default_rng(0).normal(size=(50_000, len(UNSEEN.leads))))
    for each in (fitted, fit("lagged", BENT)):
        assert_allclose(list(each.noise_gain().values()), each.derive(noise).std(axis=0), rtol=0.02)


def test_a_badly_conditioned_basis_is_reported():
    def nearly_twins(beat):
        microvolts = beat.microvolts.copy()
        microvolts[:, 7] = microvolts[:, 6] + microvolts[:, 7] / 250
        return replace(beat, microvolts=microvolts * 3)

    assert "badly conditioned" in fit("linear", [*map(nearly_twins, BENT)]).card.notes[0]


@pytest.mark.parametrize(
    ("choice", "degree", "constant"),
    [("extended", 2, False), ("polynomial", 2, True), ({"name": "polynomial", "degree": 3}, 3, True)],
)
def test_products_agree_with_scikit_learn(choice, degree, constant):
    expand = PolynomialFeatures(degree, include_bias=constant).fit(X)
    coefficients = np.linalg.lstsq(expand.transform(X / 1000), Y)[0]
    assert_agrees(fit(choice, BENT), expand.transform(UNSEEN.samples(BASIS) / 1000) @ coefficients, 1e-3)


def test_the_papers_term_counts():
    assert len(make_method("extended").term_names(BASIS)) == 14
    for degree, count in ((2, 91), (3, 455)):
        assert len(make_method({"name": "polynomial", "degree": degree}).term_names(STANDARD_12)) == count


def test_a_term_is_named_after_what_it_multiplies():
    terms, coefficients = fit("polynomial", BENT).coefficient_table()
    assert_allclose(coefficients[terms.index("I*V2")], [1 / 3000, 0], atol=3e-5)
    assert_allclose(coefficients[terms.index("intercept")], 40, atol=4)


def test_lasso_chooses_the_penalty_that_a_grid_search_by_subject_chooses():
    beats = [make_beat(n, lambda x, n=n: x @ (WEIGHTS + np.sin(n + WEIGHTS * 40)), 30) for n in range(10)]
    x, y = stacked(beats, BASIS), stacked(beats, TARGETS)
    folds = PredefinedSplit(np.repeat(make_data(beats).inner_folds(5), len(x) // len(beats)))
    fitted = fit("lasso", beats)
    for target, weights in zip(y.T, fitted.affine()[0].T, strict=True):
        grid = {"alpha": np.logspace(-0.5, -4, 8) * np.abs(x.T @ target).max() / len(x)}
        peer = linear_model.Lasso(fit_intercept=False, tol=1e-10)
        search = GridSearchCV(peer, grid, cv=folds, scoring="neg_mean_squared_error").fit(x, target)
        assert_allclose(weights, search.best_estimator_.coef_, atol=1e-5)
    assert "5-fold split by subject" in fitted.card.notes[0]


def test_an_inner_split_keeps_a_subject_whole():
    subjects = [f"s{row % 6}" for row in range(len(BEATS))]
    folds = make_data(BEATS, subjects).inner_folds(5)
    assert len(set(zip(subjects, folds, strict=True))) == 6
    assert set(folds) == set(range(5))


@pytest.mark.parametrize("kernel", [{"kernel": "linear"}, {"kernel": "rbf", "gamma": 0.4}])
def test_svr_agrees_with_scikit_learn(kernel):
    fitted = fit({"name": "svr", "c": 0.5, "epsilon_uv": 30} | kernel, BENT)
    # The linear fit is solved to the optimum, which scikit-learn reaches only with a tight tolerance.
    tolerance, atol = (1e-3, 1e-5) if "gamma" in kernel else (1e-7, 0.01)
    peers = [svm.SVR(C=0.5, epsilon=0.03, tol=tolerance, **kernel).fit(X / 1000, y / 1000) for y in Y.T]
    expected_uv = [peer.predict(UNSEEN.samples(BASIS) / 1000) * 1000 for peer in peers]
    assert_agrees(fitted, np.transpose(expected_uv), atol)
    assert not any("Subsampled" in note for note in fitted.card.notes)


@pytest.mark.parametrize("epsilon", [0, 0.05, 100])
@pytest.mark.parametrize("cost", [0.001, 1, 100])
def test_linear_svr_reaches_the_optimum_on_awkward_samples(cost, epsilon):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(120, 2)) @ [[1, 0, -1, 0], [0, 1, 1, 0]]
    y = np.column_stack([x[:, 0] + rng.standard_cauchy(120), x[:, 2], np.zeros(120)])
    costs = cost * rng.integers(1, 4, 120)

    def loss(weights, intercept, target):
        return weights @ weights / 2 + costs @ np.maximum(
            np.abs(x @ weights + intercept - target) - epsilon, 0
        )

    for ours, target in zip(fit_linear_svr(x, y, costs, epsilon).T, y.T, strict=True):
        peer = svm.SVR(kernel="linear", epsilon=epsilon).fit(x, target, sample_weight=costs)
        assert loss(ours[:-1], ours[-1], target) <= loss(peer.coef_[0], peer.intercept_[0], target) + 1e-4


def test_svr_states_its_settings_and_its_subsampling():
    settings, subsampling = usual_fit("svr-rbf").card.notes
    assert "inner split by subject" in settings
    assert f"200 of {len(stacked(BEATS, BASIS)):,} samples" in subsampling


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("cubist", "no method 'cubist'; choose from linear"),
        ({"alpha": 1}, "needs a name"),
        ({"name": "linear", "alpha": 1}, "alpha: unknown key"),
        ({"name": "ridge", "alpha": -1}, "ridge: alpha"),
        ({"name": "ridge", "alpha": float("nan")}, "finite"),
        ({"name": "polynomial", "degree": 4}, "degree"),
        ({"name": "svr", "gamma": 1}, "only with kernel"),
        ({"name": "lagged", "lags_ms": [16, 400]}, "lags_ms"),
        ({"name": "linear", "class_weights": {"a": 0}}, "above 0"),
        ({"name": "linear", "optimise": "population"}, "needs the population's mix"),
        ({"name": "linear", "optimise": "worst-class", "class_weights": {"a": 1}}, "leave class_weights out"),
    ],
)
def test_a_wrong_option_is_named(choice, message):
    with pytest.raises(SpecError, match=message):
        make_method(choice)


@pytest.mark.parametrize("name", ["extended", "polynomial", "lagged", "adaptive"])
def test_too_large_a_basis_is_refused_before_any_work(name):
    with pytest.raises(SpecError, match="at most"):
        fit(name, BEATS, [f"T{number}" for number in range(200)])
