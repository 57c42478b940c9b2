import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from transforms.evaluation.estimates import Estimates, Interval
from transforms.evaluation.verdict import judge, largest_costs, rank, rank_by_worst


def errors(subjects, *means, spread=10, seed=0):
    """Contenders that share each subject's difficulty, and whose means are exactly these."""
    rng = np.random.default_rng(seed)
    values = rng.uniform(-40, 40, (subjects, 1)) + rng.uniform(-spread, spread, (subjects, len(means)))
    return values - values.mean(axis=0) + means


def test_the_interval_of_a_mean_is_students_when_the_tails_are_short():
    values = errors(30, 100)[:, 0]
    peer, with_gaps = stats.ttest_1samp(values - 95, 0), Estimates.of_means(np.append(values - 95, np.nan))
    assert_allclose(with_gaps.interval()[1:], peer.confidence_interval())
    assert_allclose(with_gaps.p_value(), peer.pvalue)


def test_the_interval_of_a_percent_change_is_near_the_bootstraps():
    rng = np.random.default_rng(0)
    baseline = rng.lognormal(4, 0.5, 400)
    values = baseline * rng.normal(1.1, 0.2, 400)
    peer = stats.bootstrap(
        (values, baseline),
        lambda a, b: 100 * (a.mean() / b.mean() - 1),
        paired=True,
        n_resamples=2000,
        rng=rng,
    )
    found = Estimates.of_means(values).percent_over(Estimates.of_means(baseline))
    assert_allclose(found.value, 100 * (values.mean() / baseline.mean() - 1))
    assert_allclose(found[1:], peer.confidence_interval, atol=0.2)


def test_leaving_out_one_subject_at_a_time_gives_the_error_of_a_mean():
    values = errors(12, 100)[:, 0]
    without = np.array([np.delete(values, at).mean() for at in range(12)])
    assert_allclose(Estimates.of_jackknife(values.mean(), without).error, stats.sem(values))


@pytest.mark.parametrize(
    ("interval", "outcome"),
    [
        ((5, 1, 9), "worse"),
        ((-5, -9, -1), "better"),
        ((1, 0.5, 1.5), "equivalent"),
        ((0, -1.9, 1.9), "equivalent"),
        ((5, -1, 11), "undecided"),
        ((1.5, 0.5, 2.5), "undecided"),
        ((0, np.nan, np.nan), "undecided"),
    ],
)
def test_a_difference_must_be_both_certain_and_large(interval, outcome):
    assert judge(Interval(*interval), 2) == outcome


def test_the_three_verdicts():
    ranking = rank(Estimates.of_means(errors(2000, 110, 100, 100.5, 101.9)), 2)
    assert ranking.standing == ["worse", "leader", "equivalent", "undecided"]
    assert ranking.best == [1, 2, 3]
    assert rank(Estimates.of_means(errors(2000, 110, 100)), 15).standing == ["equivalent", "leader"]


def test_intervals_widen_with_the_number_of_contenders_as_tukeys_do():
    def reach(count):
        gap = rank(Estimates.of_means(errors(4000, 100, *[101] * (count - 1))), 2).gaps[1]
        return gap.high - gap.low

    expected = stats.studentized_range.ppf(0.95, 6, 4000) / np.sqrt(2) / stats.norm.ppf(0.975)
    assert reach(6) / reach(2) == pytest.approx(expected, rel=0.05)


def test_the_best_of_many_equals_is_seldom_named_a_winner():
    cohorts = np.random.default_rng(0).normal(100, 30, (300, 40, 6))
    assert np.mean([len(rank(Estimates.of_means(each), 2).best) < 6 for each in cohorts]) < 0.08
    picked = [
        stats.ttest_rel(x[:, x.mean(0).argmin()], x[:, x.mean(0).argmax()]).pvalue < 0.05 for x in cohorts
    ]
    assert np.mean(picked) > 0.25


def test_the_subjects_said_to_be_needed_settle_it_most_of_the_time():
    ranking = rank(Estimates.of_means(errors(40, 100, 104, spread=30)), 2)
    assert ranking.standing[1] == "undecided"
    needed, rng = round(40 * ranking.growth_needed(1)), np.random.default_rng(1)
    larger = rng.uniform(-30, 30, (200, needed, 2)) + np.array([100, 104])
    assert 0.65 < np.mean([rank(Estimates.of_means(each), 2).best == [0] for each in larger]) < 0.95


def test_a_handful_of_subjects_decides_nothing_but_that_two_fits_are_the_same():
    values = errors(5, 100, 200, spread=1)
    assert rank(Estimates.of_means(values[:, [0, 1, 0]]), 2, 5).standing == [
        "leader",
        "undecided",
        "equivalent",
    ]
    assert rank(Estimates.of_means(values[:1]), 2, 1).standing == ["leader", "undecided"]


def test_exact_fits_are_a_tie():
    assert rank(Estimates.of_means(errors(30, 100, 300) * 1e-12), 2).standing == ["leader", "equivalent"]


def test_one_that_another_beats_is_ruled_out_though_the_leader_is_too_noisy_to_beat_it():
    values = errors(30, 100, 101, 106, spread=1)
    values[:, 0] += np.tile([-40, 40], 15)
    ranking = rank(Estimates.of_means(values), 2)
    assert (ranking.best, ranking.losses[2][0]) == ([0, 1], 1)


def test_the_largest_cost_decides_and_not_the_average():
    percent = np.array([[0, 0, 12], [6, 6, 6]])
    costs = Estimates.of_means(np.log1p(errors(500, *percent.ravel(), spread=5).reshape(500, 2, 3) / 100))
    costs = Estimates(np.log1p(percent / 100), costs.deviations / 4)
    assert rank_by_worst(costs, 2).best == [1]
    largest = largest_costs(costs, [1])
    assert_allclose(largest.value, [12, 6])
    assert_allclose(largest.high, costs.interval().as_percent().high.max(axis=1))
