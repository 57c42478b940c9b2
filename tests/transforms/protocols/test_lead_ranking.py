from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planted import lstsq, protocol_on, rmse, source_of, value
from transforms.cohorts.sampling import assign_folds, generator
from transforms.leads import INDEPENDENT_8


def ranked(**keys):
    rows = protocol_on(source_of(), "lead-ranking", **keys).run().rows
    return {row["lead_set"] for row in rows if row["metric"] == "overall_rank"}


def test_the_ranking_equals_a_plain_loop_over_the_same_8_leads():
    protocol = protocol_on(source_of(), "lead-ranking", sizes=[3])
    result, (learning, test) = protocol.run(), protocol.sets
    folds, errors = assign_folds(generator(1, "folds"), learning.classes, 5), {}
    for basis in (("I", "II", lead) for lead in INDEPENDENT_8[2:]):
        fits = [lstsq(learning.beats_at(np.flatnonzero(folds != k)), basis, INDEPENDENT_8) for k in range(5)]
        pairs = zip(folds, learning.beats, strict=True)
        errors[basis] = np.array([rmse(fits[k], beat, basis, INDEPENDENT_8).mean() for k, beat in pairs])
        found = value(result, lead_set="-".join(basis), test="all", metric="learning_rmse")
        assert_allclose(found, errors[basis].mean())
    classes = np.array(learning.classes)
    best = min(errors, key=lambda basis: errors[basis].mean())
    fairest = min(errors, key=lambda basis: max(errors[basis][classes == name].mean() for name in "ABC"))
    assert value(result, lead_set="-".join(fairest), metric="worst_class_rank") == 1
    weights = lstsq(learning.beats, best, INDEPENDENT_8)
    expected = np.mean([rmse(weights, beat, best, INDEPENDENT_8) for beat in test.beats])
    assert_allclose(value(result, lead_set="-".join(best), test="all", metric="verdict_rmse"), expected)
    assert "With 4 electrodes" in result.report.headline
    assert "-".join(best) in result.report.best


def test_four_leads_are_the_limb_electrodes_and_two_on_the_chest():
    assert ranked(sizes=[4]) == {"-".join(["I", "II", *pair]) for pair in combinations(INDEPENDENT_8[2:], 2)}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"sizes": [1]}, {"I", "II"}),
        ({"sizes": [3], "candidates": ["I", "II", "aVF", "V2"]}, {"I-II-V2"}),
        ({"sizes": [2], "required": ["V2"]}, {"I-II-V2"}),
        ({"sizes": [2], "candidates": ["V1", "V2", "V5"]}, {"I-II-V1-V2", "I-II-V1-V5", "I-II-V2-V5"}),
        ({"sizes": [2, 3], "required": ["V2"], "candidates": ["I", "II", "V2"]}, {"I-II-V2"}),
    ],
)
def test_a_basis_gets_the_leads_that_its_electrodes_give_for_free(keys, expected):
    assert ranked(**keys) == expected
