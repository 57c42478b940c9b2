import pytest
from numpy.testing import assert_allclose

from tests.support.planted import loud_class_a, protocol_on, scores, source_of, value
from transforms import DataError


@pytest.fixture(scope="module")
def result():
    return protocol_on(source_of(alter=loud_class_a), "class-weights", folds=2, population={"B": 1}).run()


def test_optimised_weights_undo_the_pull_of_a_loud_class(result):
    def excess(method, name):
        return value(result, method=method, test=name, metric="excess_percent", against="least squares")

    def mean(method):
        return scores(result, method=method, test="B").metrics["rmse"].mean()

    assert_allclose(excess("pooled", "B"), 100 * (mean("pooled") / mean("least squares") - 1))
    assert max(excess("optimised", x) for x in "ABC") < 0.7 * max(excess("pooled", x) for x in "ABC")
    assert excess("for the population", "B") < 10 < excess("optimised", "B")
    assert "“optimised”" in result.report.headline


def test_a_population_of_unknown_classes_is_refused():
    with pytest.raises(DataError, match=r"population: D is not a class.*allowed: A, B, C"):
        protocol_on(source_of(), "class-weights", population={"D": 1}).check()


def test_the_verdict_goes_by_the_largest_cost_to_any_class(result):
    for method in ("pooled", "optimised"):
        costs = [
            value(result, method=method, test=name, metric="excess_percent", against="least squares")
            for name in "ABC"
        ]
        assert_allclose(value(result, method=method, metric="largest_cost_percent"), max(costs))
    assert "pooled" not in result.report.best
    worst = max(
        (row for row in result.rows if row["metric"] == "largest_cost_percent"), key=lambda row: row["value"]
    )
    assert f"Avoid “{worst['method']}”" in result.report.headline
    assert "95% interval" in result.report.headline
