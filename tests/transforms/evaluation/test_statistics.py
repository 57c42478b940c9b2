import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.metrics import cohen_kappa_score, recall_score
from statsmodels.stats import descriptivestats, diagnostic, multitest

from transforms.evaluation import statistics
from transforms.protocols.diagnosis.agreement import agreement, bland_altman


def differences(count):
    """Columns: plain, tied, with zeros, with gaps."""
    values = np.random.default_rng(count).normal(0.4, 1, (count, 4))
    values[:, 1] = values[:, 1].round(1)
    values[:2, 2], values[:3, 3] = 0, np.nan
    return values


@pytest.mark.parametrize("count", [20, 50, 200])
def test_paired_tests_agree_with_scipy_and_statsmodels(count):
    values = differences(count)
    t, signs, ranks = statistics.paired_t(values), statistics.sign_test(values), statistics.wilcoxon(values)
    for at, column in enumerate(values.T):
        column = column[~np.isnan(column)]
        peer = stats.ttest_1samp(column, 0)
        assert_allclose([t.p[at], t.low[at], t.high[at]], [peer.pvalue, *peer.confidence_interval()])
        assert_allclose(signs[at], descriptivestats.sign_test(column)[1])
        assert_allclose(ranks[at], stats.wilcoxon(column[column != 0]).pvalue)


def test_summaries_and_shapes():
    values = differences(60)
    summary = statistics.summarise(values)
    assert_allclose(summary[2:], np.nanpercentile(values, [50, 25, 75], axis=0))
    assert_allclose(summary[:2], [np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)])
    assert_allclose(statistics.skewness(values), stats.skew(values, nan_policy="omit"))
    assert statistics.lilliefors(values[:, 3]) == diagnostic.lilliefors(values[3:, 3])[1]


def test_holm():
    p = np.array([0.04, np.nan, 0.001, 0.3, 0.012, 0.012])
    assert_allclose(
        np.delete(statistics.holm(p), 1), multitest.multipletests(np.delete(p, 1), method="holm")[1]
    )


def test_rounding_error_is_no_difference():
    values = np.full((30, 1), 1e-10)
    assert [statistics.paired_t(values).p, statistics.sign_test(values), statistics.wilcoxon(values)] == [
        1
    ] * 3


def test_agreement_on_a_finding():
    rng = np.random.default_rng(0)
    recorded = (rng.random(300) < 0.3).astype(float)
    derived = np.where(rng.random(300) < 0.15, 1 - recorded, recorded)
    found = agreement(np.append(recorded, np.nan), np.append(derived, 1))
    assert (found.subjects, found.missed, found.added) == (
        300,
        sum(derived < recorded),
        sum(derived > recorded),
    )
    assert_allclose(found.kappa.value, cohen_kappa_score(recorded, derived))
    assert found.kappa.low < found.kappa.value < found.kappa.high
    assert_allclose(found.specificity.value, recall_score(recorded, derived, pos_label=0))
    kept = stats.binomtest(int(recorded @ derived), int(recorded.sum()))
    assert_allclose(found.sensitivity, [kept.statistic, *kept.proportion_ci(method="wilson")])


def test_a_finding_that_nobody_has_gives_no_sensitivity_or_kappa():
    found = agreement(np.zeros(9), np.zeros(9))
    assert np.isnan([found.sensitivity.value, found.kappa.value]).all()
    assert found.specificity.value == 1


def test_bland_altman_of_a_planted_shrinkage():
    recorded = np.linspace(100, 2000, 50)
    found, lost = bland_altman(recorded, 0.8 * recorded), 0.2 * recorded
    assert_allclose([found.slope.value, found.size_ratio.value, found.bias.value], [0.8, 0.8, -lost.mean()])
    assert_allclose(found.upper_limit.value - found.lower_limit.value, 2 * 1.96 * lost.std(ddof=1))
