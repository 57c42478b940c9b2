import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from transforms.evaluation.summary_intervals import summary_intervals


def test_summaries_equal_numpys_and_their_intervals_cover():
    population = stats.lognorm(0.6, scale=100)
    samples = population.rvs((150, 600), random_state=0)
    found = summary_intervals(samples)
    truths = {
        "mean": (samples.mean(axis=0), population.mean()),
        "sd": (samples.std(axis=0, ddof=1), population.std()),
        "median": (np.median(samples, axis=0), population.median()),
        "q3": (np.quantile(samples, 0.75, axis=0), population.ppf(0.75)),
    }
    for name, (expected, truth) in truths.items():
        value, low, high = found[name]
        assert_allclose(value, expected)
        assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.95, abs=0.03), name


def test_the_interval_of_a_mean_correlation_stays_between_minus_one_and_one():
    _, low, high = summary_intervals(np.array([0.99, 0.98, 0.999, -0.9]), True, -1)["mean"]
    assert -1 <= low < high <= 1
