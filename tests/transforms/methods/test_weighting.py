import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from tests.transforms.methods.planted import BASIS, TARGETS, WEIGHTS, fit, make_beat, make_data
from transforms import DataError
from transforms.methods.class_weights import optimise_class_weights
from transforms.methods.weighting import TrainingSubjects

CLASSES = ["common"] * 18 + ["rare"] * 6


def own_matrix(subject):
    shift = 0.25 if CLASSES[subject] == "rare" else 0
    return WEIGHTS + shift + np.random.default_rng(subject).normal(size=WEIGHTS.shape) * 0.15


# Rates differ so that subjects have different numbers of samples.
BEATS = [make_beat(n, lambda x, n=n: x @ own_matrix(n), rate_hz=100.0 * (1 + n % 3)) for n in range(24)]
XS, YS = ([beat.samples(leads, "QRST") for beat in BEATS] for leads in (BASIS, TARGETS))
SUBJECTS = TrainingSubjects.of(make_data(BEATS, classes=CLASSES), BASIS, TARGETS)
RARE = np.array(CLASSES) == "rare"
COUNTS = np.array([len(x) for x in XS])


def weights_of(**options):
    return fit({"name": "linear", **options}, BEATS, classes=CLASSES).affine()[0]


def rmse(weights):
    return np.array(
        [np.sqrt(((x @ weights - y) ** 2).mean(axis=0)).mean() for x, y in zip(XS, YS, strict=True)]
    )


@pytest.mark.parametrize(
    ("options", "per_sample"),
    [
        ({"weighting": "subject"}, 1 / COUNTS),
        ({"weighting": "class"}, np.where(RARE, 1 / 6, 1 / 18) / COUNTS),
        ({"weighting": "amplitude"}, 1 / np.array([(x**2).sum() for x in XS])),
        (
            {"weighting": "subject", "class_weights": {"common": 1, "rare": 4}},
            np.where(RARE, 4 / 6, 1 / 18) / COUNTS,
        ),
        ({"class_weights": {"rare": 1}}, RARE * 1.0),
    ],
)
def test_weighting_equals_weighted_least_squares_on_the_samples(options, per_sample):
    root = np.sqrt(np.repeat(per_sample, COUNTS))[:, None]
    assert_allclose(weights_of(**options), np.linalg.lstsq(np.vstack(XS) * root, np.vstack(YS) * root)[0])


def test_the_mean_rmse_fit_is_the_minimum_that_scipy_finds():
    found = minimize(lambda flat: rmse(flat.reshape(4, 2)).mean(), WEIGHTS.ravel())
    assert_allclose(weights_of(objective="mean-rmse").ravel(), found.x, atol=1e-4)
    assert found.fun < rmse(weights_of()).mean() - 0.1


@pytest.mark.parametrize("objective", ["mean-rmse", "pooled"])
def test_no_share_on_a_grid_has_a_smaller_worst_excess(objective):
    def by_class(share):
        shares = {"common": 1 - share, "rare": share}
        errors = rmse(weights_of(objective=objective, weighting="subject", class_weights=shares))
        return np.array([errors[~RARE].mean(), errors[RARE].mean()])

    def alone(members):
        x, y = (np.vstack([side[at] for at in np.flatnonzero(members)]) for side in (XS, YS))
        return rmse(np.linalg.lstsq(x, y)[0])[members].mean()

    own = np.array([alone(~RARE), alone(RARE)])
    found = optimise_class_weights(SUBJECTS, objective=objective, folds=0)
    assert_allclose(list(found.excess.values()), by_class(found.shares["rare"]) / own - 1, atol=1e-5)
    assert (
        max(found.excess.values()) <= min((by_class(s) / own).max() - 1 for s in np.linspace(0, 1, 41)) + 1e-4
    )


def test_cross_validation_does_not_flatter_a_small_class():
    seen, unseen = (optimise_class_weights(SUBJECTS, folds=folds) for folds in (0, 5))
    assert unseen.own_rmse_uv["rare"] > 1.1 * seen.own_rmse_uv["rare"]
    assert unseen.excess["rare"] == pytest.approx(unseen.excess["common"], abs=1e-3)
    assert optimise_class_weights(SUBJECTS, folds=7).folds == 0


def test_a_population_gets_its_smallest_mean_rmse():
    mix = {"common": 0.2, "rare": 0.8}
    assert optimise_class_weights(SUBJECTS, mix, folds=0).shares == pytest.approx(mix, abs=0.01)
    pooled = optimise_class_weights(SUBJECTS, mix, "pooled", folds=0)
    plain = rmse(weights_of(weighting="subject", class_weights=mix))
    assert 0.2 * pooled.rmse_uv["common"] + 0.8 * pooled.rmse_uv["rare"] < plain @ np.where(
        RARE, 0.8 / 6, 0.2 / 18
    )


def test_the_method_option_runs_the_optimiser_and_states_the_weights():
    fitted = fit(
        {"name": "linear", "objective": "mean-rmse", "optimise": "worst-class"}, BEATS, classes=CLASSES
    )
    found = optimise_class_weights(SUBJECTS)
    assert_allclose(fitted.affine()[0], found.coefficients[:-1])
    assert f"rare {found.shares['rare']:.2f}" in fitted.card.notes[0]


def test_weights_need_their_classes():
    for options in ({}, {"optimise": "population"}):
        with pytest.raises(DataError, match="class absent has a weight but no training subjects"):
            weights_of(class_weights={"absent": 1}, **options)
    with pytest.raises(DataError, match="no training subject has a diagnostic class"):
        fit({"name": "linear", "optimise": "worst-class"}, BEATS, classes=[""] * len(BEATS))


def test_a_subject_with_beats_in_two_classes_counts_once_on_the_card():
    subjects, classes = ["s1", "s1", "s2", "s3"], ["normal", "LVH", "normal", "normal"]
    fitted = fit("linear", BEATS[:4], subjects=subjects, classes=classes)
    assert fitted.card.training_mix == {"LVH": 1, "normal": 2}
