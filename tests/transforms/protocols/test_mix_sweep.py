import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planted import blocks, lstsq, protocol_on, rmse, source_of, value
from transforms import DataError
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort


def test_the_sweep_equals_lstsq_on_its_draws():
    protocol = protocol_on(source_of(), "mix-sweep", steps=3, repeats=5)
    result, inner = protocol.run(), protocol.composition
    beats, tests = inner.subject_table.beats, inner.draws.test[:, inner.draws.columns["B"]]

    def mean(training):
        pairs = zip(inner.draws.training[training], tests, strict=True)
        return np.mean(
            [rmse(lstsq([beats[x] for x in rows]), beats[y]) for rows, test in pairs for y in test]
        )

    found = value(result, training="6 A and 3 C", test="B", metric="excess_percent")
    assert_allclose(found, 100 * (mean("6 A and 3 C") / mean("9 B") - 1))
    worst, _, on_b, _ = blocks(result, "ternary")
    assert len(set(worst.shares)) == 10
    assert on_b.shares[np.argmin(on_b.values)] == (0, 9, 0)
    curve = blocks(result, "lines")[0].series[1]
    assert curve.x == [3, 6, 12, 24, 27]
    assert curve.low[0] < curve.y[0] == round(mean("1 A, 1 B and 1 C"), 1) < curve.high[0]


def test_a_sweep_of_two_classes_has_lines_for_a_triangle():
    source = source_of()
    cohort = Cohort(source.entries, source, {name: Rule(any=(name,)) for name in "ABZ"})
    result = protocol_on(cohort, "mix-sweep", steps=3, repeats=3).run()
    assert blocks(result, "lines")[0].series[0].x == [0, 33.3, 66.7, 100]
    assert "fewer than 8 subjects (Z)" in result.report.notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"training_size": 10}, "multiple of steps"), ({"training_size": 12}, "class A is short by 3")],
)
def test_a_sweep_that_cannot_be_drawn(keys, message):
    with pytest.raises(DataError, match=message):
        protocol_on(source_of(), "mix-sweep", **keys).check()
