"""Two experiments, compared on the subjects that both scored."""

from dataclasses import replace

from numpy.testing import assert_allclose

from tests.support.planted import CLASSES, lstsq, protocol_on, rmse, source_of, value
from transforms.cohorts.cohort import Cohort
from transforms.evaluation.pairing import Side
from transforms.reporting.pairing import compare_results

SOURCE = source_of(24, singles=2)


def side(name, protocol, entries=SOURCE.entries, **keys):
    result = protocol_on(Cohort(entries, SOURCE, CLASSES), protocol, **keys).run()
    return Side(name, result.scores, {entry.key: entry for entry in entries}, protocol)


def fitted_on(name, keys):
    drawn = [x._replace(drawn_as=x.subject[0] if x.key in keys else "") for x in SOURCE.entries]
    return side(name, "fit", drawn)


def test_two_fits_are_compared_on_the_subjects_that_neither_saw():
    trained = {"even": [*range(6), *range(24, 30), *range(48, 54)], "skewed": [*range(3, 19), 30, 54]}
    result = compare_results([fitted_on(*each) for each in trained.items()])
    unseen = [
        x
        for x in SOURCE.entries
        if x.subject[0] == "B" and not any(x.key in keys for keys in trained.values())
    ]
    for name, keys in trained.items():
        weights = lstsq(SOURCE.average_beats([SOURCE.entries[key] for key in keys]))
        expected = [rmse(weights, beat) for beat in SOURCE.average_beats(unseen)]
        found = value(result, training=name, test="B", metric="verdict_rmse", subjects=17)
        assert_allclose(found, sum(expected).mean() / 17)
    assert result.report.best == ["even"]


def test_the_rows_are_lined_up_by_recording_and_not_by_position():
    first = side("first", "cross-validation")
    turned = [
        replace(x, entries=x.entries[::-1] + 1000, metrics={"rmse": x.metrics["rmse"][::-1]})
        for x in first.scores
    ]
    second = Side(
        "second", turned, {key + 1000: entry for key, entry in first.entries.items()}, first.protocol
    )
    assert_allclose(
        value(compare_results([first, second]), test="all", metric="verdict_gap_percent_ci_high"),
        0,
        atol=1e-9,
    )


def test_no_common_unseen_subject_gives_no_verdict():
    result = compare_results([fitted_on("one", range(36)), fitted_on("other", range(36, 72))])
    assert result.report.headline.startswith("There is no verdict, because no subject was scored by both")
    assert (result.rows, result.report.best) == ([], [])


def test_a_fit_within_a_recording_is_not_set_against_a_general_one():
    result = compare_results([side("own", "patient-specific", beats=2), side("general", "hold-out")])
    assert "far easier test" in result.report.headline


def test_experiments_on_unlike_leads_get_no_verdict():
    other = side("V2", "hold-out", basis=["I", "II", "V1", "V5"], targets=["V2"])
    assert "one set of leads" in compare_results([side("usual", "hold-out"), other]).report.headline
