import pytest
from numpy.testing import assert_allclose

from tests.support.planted import lstsq, protocol_on, rmse, scores, source_of


@pytest.mark.parametrize(("later", "visit"), [("next", 1), ("last", 2)])
def test_across_recordings_fits_the_baseline_and_scores_a_later_one(later, visit):
    source = source_of(3, visits=3)
    result = protocol_on(source, "across-recordings", folds=3, later=later).run()
    own, beats = scores(result, training="patient-specific", test="all"), source.average_beats(source.entries)
    assert own.entries.tolist() == scores(result, training="general", test="all").entries.tolist()
    assert own.entries.tolist() == list(range(visit, 27, 3))
    assert_allclose(
        own.metrics["rmse"], [rmse(lstsq([beats[key - visit]]), beats[key]) for key in own.entries]
    )
