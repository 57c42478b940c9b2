"""The fair matrix, the sweep, the ranking of bases and the diagnosis."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planted import (
    BASIS,
    TARGETS,
    lstsq,
    protocol_on,
    rmse,
    scores,
    source_of,
    value,
)
from transforms import DataError, Transformation
from transforms.beats import measure
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort
from transforms.cohorts.sampling import assign_folds, generator
from transforms.leads import INDEPENDENT_8


def blocks(result, kind):
    return [block for section in result.report.sections for block in section.blocks if block.kind == kind]


def loud_class_a(name, beat):
    return replace(beat, microvolts=beat.microvolts * (4 if name[0] == "A" else 1))


def test_optimised_weights_undo_the_pull_of_a_loud_class():
    result = protocol_on(source_of(alter=loud_class_a), "class-weights", folds=2, population={"B": 1}).run()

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
    assert "fewer than 8 subjects: Z" in result.report.notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"training_size": 10}, "multiple of steps"), ({"training_size": 12}, "class A is short by 3")],
)
def test_a_sweep_that_cannot_be_drawn(keys, message):
    with pytest.raises(DataError, match=message):
        protocol_on(source_of(), "mix-sweep", **keys).check()


def test_the_ranking_equals_a_plain_loop_over_the_same_8_leads():
    protocol = protocol_on(source_of(), "lead-ranking", sizes=[2])
    result, (learning, test) = protocol.run(), protocol.sets
    folds, errors = assign_folds(generator(1, "folds"), learning.classes, 5), {}
    for basis in combinations(INDEPENDENT_8, 2):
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
    assert f"is {', '.join(best)}: {expected:.1f} µV on 14 subjects" in result.report.headline


def test_no_basis_holds_three_frontal_leads():
    protocol = protocol_on(source_of(), "lead-ranking", sizes=[3], candidates=["I", "II", "aVF", "V2"])
    ranked = {row["lead_set"] for row in protocol.run().rows if row["metric"] == "overall_rank"}
    assert ranked == {"I-II-V2", "I-aVF-V2", "II-aVF-V2"}


def test_a_planted_tall_r_wave_is_lost_and_its_subject_is_listed():
    def tall(name, beat):
        microvolts = beat.microvolts / 2
        microvolts[45:48, 11] += 4000 * (name == "B03-0")
        return replace(beat, microvolts=microvolts)

    protocol = protocol_on(source_of(alter=tall), "diagnosis", folds=3)
    result, beats = protocol.run(), protocol.subject_table.beats
    counts = [value(result, test="B", metric=f"sokolow_lyon_{x}") for x in ("recorded", "missed", "added")]
    assert counts == [1, 1, 0]
    (listed,) = [each for each in blocks(result, "table") if each.title == "Sokolow-Lyon: 1 subject"]
    assert listed.rows == [["B03", "B03-0", "B", "missed"]]
    assert listed.links[0].entry in scores(result, test="all").entries

    fits = [lstsq(protocol.subject_table.beats_at(np.flatnonzero(protocol.folds != k))) for k in range(3)]
    differences = [
        measure(replace(beat, leads=TARGETS, microvolts=beat.samples(BASIS) @ fits[k])).leads["V4"].r_uv
        - measure(beat).leads["V4"].r_uv
        for k, beat in zip(protocol.folds, beats, strict=True)
    ]
    assert_allclose(value(result, test="all", lead="V4", metric="r_bias"), np.mean(differences), atol=0.01)


def test_a_fixed_matrix_that_halves_the_waves_loses_a_finding():
    def exact(name, beat):
        microvolts = beat.microvolts / 4
        microvolts[45:48, 10] += 2000 * (name == "B03-0")
        microvolts[:, [6, 8, 9, 11]] = microvolts[:, [0, 1, 7, 10]] * [1, 1, 1, 2]
        return replace(beat, microvolts=microvolts)

    source = source_of(alter=exact)
    for name, scale in (("true", 1), ("half", 0.5)):
        source.matrices[name] = Transformation.from_weights(BASIS, TARGETS, np.diag([1, 1, 1, 2]) * scale)
    result = protocol_on(source, "fixed-matrix", matrix=["half", "true"], findings=True).run()
    for name, missed, slope in (("true", 0, 1), ("half", 1, 0.5)):
        found = [
            value(result, method=name, test="B", metric=f"sokolow_lyon_{x}") for x in ("recorded", "missed")
        ]
        assert found == [1, missed]
        assert_allclose(value(result, method=name, test="all", lead="V6", metric="r_slope"), slope, atol=0.01)
    assert result.report.headline.startswith("With “true”, at least one of 6 findings changes for 0 of 36")


def test_findings_need_a_matrix_that_gives_all_twelve_leads():
    source = source_of()
    source.matrices["V1 alone"] = Transformation.from_weights(BASIS, ["V1"], np.ones((4, 1)))
    with pytest.raises(DataError, match=r"findings: .* V1 alone does not give them"):
        protocol_on(source, "fixed-matrix", matrix="V1 alone", findings=True).check()
