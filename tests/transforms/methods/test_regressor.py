import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import ExtraTreesRegressor, GradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tests.transforms.methods.planted import BASIS, BEATS, TARGETS, fit, make_beat, make_data, stacked
from transforms import DataError, SpecError
from transforms.methods.linear import Linear
from transforms.methods.regressor import Regressor

UNSEEN = make_beat(50)


def fitted_by(estimator, beats=BEATS[:6], **data):
    return Regressor(estimator=estimator).fit(make_data(beats, **data), BASIS, TARGETS)


def test_a_linear_regressor_gives_the_same_matrix_as_linear_and_can_be_stored():
    weights = np.arange(1.0, 7)
    theirs = fitted_by(LinearRegression(), weights=weights)
    ours = fit({"name": "linear", "intercept": True}, BEATS[:6], weights=weights)
    assert_allclose(np.vstack(theirs.affine()), np.vstack(ours.affine()), atol=1e-8)
    assert theirs.storable


def test_each_fit_has_its_own_seeded_clone():
    forest = ExtraTreesRegressor(3)
    first, other, again = fitted_by(forest), fitted_by(forest, BEATS[6:9]), fitted_by(forest)
    assert not hasattr(forest, "estimators_") and forest.random_state is None
    direct = ExtraTreesRegressor(3, random_state=0).fit(
        stacked(BEATS[:6], BASIS), stacked(BEATS[:6], TARGETS)
    )
    for each in (first, again):
        assert_allclose(each.derive(UNSEEN), direct.predict(UNSEEN.samples(BASIS)))
    assert not np.allclose(other.derive(UNSEEN), first.derive(UNSEEN))
    assert not first.storable and not first.reads_strip


def test_only_a_forest_without_limits_is_given_one_and_says_so(monkeypatch):
    monkeypatch.setattr("transforms.methods.regressor.TREE_SAMPLES", 50)
    samples = stacked(BEATS[:6], BASIS), stacked(BEATS[:6], TARGETS)
    for own, used in ((None, 50), (1.0, 1.0)):
        fitted = fitted_by(RandomForestRegressor(2, max_samples=own))
        direct = RandomForestRegressor(2, max_samples=used, random_state=0).fit(*samples)
        assert_allclose(fitted.derive(UNSEEN), direct.predict(UNSEEN.samples(BASIS)))
        assert ("grown on 50 samples" in " ".join(fitted.card.notes)) == (own is None)


def test_a_regressor_of_one_target_is_fitted_for_each():
    pipeline = make_pipeline(StandardScaler(), GradientBoostingRegressor(n_estimators=5, random_state=1))
    derived = fitted_by(pipeline).derive(UNSEEN)
    pipeline.fit(stacked(BEATS[:6], BASIS), stacked(BEATS[:6], ["V3"])[:, 0])
    assert_allclose(derived[:, 1], pipeline.predict(UNSEEN.samples(BASIS)))


class Plain:
    """No scikit-learn base class, and no sample weights."""

    def fit(self, given, wanted):
        assert given.base is None and given.shape[1] == len(BASIS)
        self.weights = np.linalg.lstsq(given, wanted)[0]

    def predict(self, given):
        assert given.base is None
        return given @ self.weights


def test_any_object_with_fit_and_predict_will_do_and_whole_weights_repeat_rows():
    weights = np.array([1.0, 2, 0, 3, 1, 1])
    expected = fit("linear", BEATS[:6], weights=weights).derive(UNSEEN)
    assert_allclose(fitted_by(Plain(), weights=weights).derive(UNSEEN), expected, atol=1e-6)
    with pytest.raises(DataError, match="Plain takes no sample_weight"):
        fitted_by(Plain(), weights=weights / 2)


def test_a_subclass_of_a_method_is_not_saved_as_the_method_itself():
    class Halved(Linear):
        def predict(self, *given):
            return super().predict(*given) / 2

    with pytest.raises(SpecError, match="your own Python code"):
        Halved().fit(make_data(BEATS), BASIS, TARGETS).to_dict()
