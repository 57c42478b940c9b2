import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support.planted import TARGETS, lstsq, protocol_on, rmse, source_of, value
from transforms import DataError
from transforms.cohorts.sampling import draw_class

TRAINING = {"A": {"A": 6}, "B": {"B": 6}, "balanced": {"A": 3, "B": 3}}
KEYS = {"training": TRAINING, "test": {"A": 4, "B": 5}, "repeats": 12}


@pytest.fixture(scope="module")
def protocol():
    return protocol_on(source_of(visits=2), "composition", **KEYS)


def test_fits_and_scores_equal_lstsq_and_direct_rmse_on_the_stacked_samples(protocol):
    result, beats, draws = protocol.run(), protocol.subject_table.beats, protocol.draws
    for test, columns in draws.columns.items():
        errors = {
            name: np.array(
                [
                    [rmse(lstsq([beats[row] for row in trained]), beats[row]) for row in tested[columns]]
                    for trained, tested in zip(rows, draws.test, strict=True)
                ]
            )
            for name, rows in draws.training.items()
        }
        for at, lead in enumerate(TARGETS):
            ours, reference = errors["A"][..., at], errors["balanced"][..., at]
            peer = stats.ttest_rel(ours.mean(axis=1), reference.mean(axis=1))
            shrink = np.sqrt(1 + 12 * KEYS["test"][test] / 6)
            expected = {
                "population_rmse": ours.mean(),
                "variability_rmse": ours.std(axis=1, ddof=1).mean(),
                "population_rmse_difference": (ours - reference).mean(),
                "population_rmse_ci_low": peer.confidence_interval().low,
                "population_rmse_p": peer.pvalue,
                "population_rmse_corrected_p": 2 * stats.t.sf(abs(peer.statistic) / shrink, 11),
            }
            found = [value(result, training="A", test=test, lead=lead, metric=name) for name in expected]
            assert_allclose(found, list(expected.values()), rtol=1e-6)


def test_every_draw_has_its_mix_and_no_subject_twice(protocol):
    subjects = np.array([entry.subject for entry in protocol.subject_table.entries])
    for name, rows in protocol.draws.training.items():
        for trained, tested in zip(subjects[rows], subjects[protocol.draws.test], strict=True):
            assert len({*trained, *tested}) == 6 + 9
            assert {code: sum(x[0] == code for x in trained) for code in TRAINING[name]} == TRAINING[name]


def test_every_subject_is_as_likely_to_be_drawn():
    test, training = draw_class(np.random.default_rng(0), 10, 3000, 3, {"x": 4})
    for drawn in (test, training["x"]):
        assert stats.chisquare(np.bincount(drawn.ravel())).pvalue > 0.01


def test_the_answer_is_the_planted_one(protocol):
    assert protocol.run().report.headline.startswith("The balanced training set has the best worst class")


def test_a_class_that_is_short():
    with pytest.raises(DataError, match="class B is short by 1: 11 subjects needed, 10 available"):
        protocol_on(source_of(10), "composition", **KEYS).check()
