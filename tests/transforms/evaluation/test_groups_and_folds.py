"""Subgroups by label, and splits by the folds that the labels give."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.planted import CLASSES, lstsq, protocol_on, rmse, scores, source_of, value
from transforms.errors import DataError, SpecError

SOURCE = source_of()


def labelled(**changes):
    """Subjects of 30 to 52 years, in fold 2, 5, 7 or none, and from one of two sites or an unknown one."""
    entries = [
        entry._replace(
            **{"fold": (2, 5, 7, None)[at % 4], "source": ("north", "south", "")[at % 3]} | changes
        )
        for at, entry in enumerate(SOURCE.entries)
    ]
    return replace(SOURCE.cohort(CLASSES), entries=entries)


def beats(*folds):
    return SOURCE.average_beats([entry for entry in labelled().entries if entry.fold in folds])


def test_each_subgroup_holds_the_subjects_with_that_label():
    cohort = labelled()
    result = protocol_on(cohort, "cross-validation", subgroups=["Sex", "age band", "data-source"]).run()
    expected = {
        "female": lambda entry: entry.sex == "female",
        "male": lambda entry: entry.sex == "male",
        "age 18-39": lambda entry: entry.age < 40,
        "age 40-59": lambda entry: entry.age >= 40,
        "source: north": lambda entry: entry.source == "north",
        "source: south": lambda entry: entry.source == "south",
    }
    assert [each.cell.test for each in result.scores] == ["all", *CLASSES, *expected]
    everyone = scores(result, test="all")
    for name, holds in expected.items():
        chosen = [holds(cohort.entries[key]) for key in everyone.entries]
        mean = everyone.metrics["rmse"][chosen].mean()
        assert value(result, test=name, metric="mean_rmse_over_leads") == pytest.approx(mean)
    assert not any("subgroup" in note for note in result.report.notes)


@pytest.mark.parametrize("name", ["hold-out", "composition"])
def test_a_division_by_an_unknown_label_is_reported(name):
    result = protocol_on(labelled(age=None), name, subgroups=["age", "sex"]).run()
    assert {"female", "male"} <= {row["test"] for row in result.rows}
    assert [note for note in result.report.notes if "subgroup" in note] == [
        "There are no subgroups by age band, since that is unknown for every subject."
    ]


def test_a_class_may_not_take_a_subgroups_name():
    with pytest.raises(DataError, match="classes: male is also the name of a subgroup"):
        protocol_on(labelled(), "hold-out", subgroups=["sex"], classes={"male": {"any": ["A"]}}).run()


@pytest.mark.parametrize(("only_folds", "trained"), [([], (2, 5)), ([2, 7], (2,))])
def test_hold_out_tests_on_the_given_fold(only_folds, trained):
    result = protocol_on(labelled(), "hold-out", test_folds=7, only_folds=only_folds).run()
    expected = [rmse(lstsq(beats(*trained)), beat) for beat in beats(7)]
    assert scores(result, test="all").metrics["rmse"] == pytest.approx(np.array(expected))
    assert "Left out for lack of a fold in their labels: 9 recordings." in result.report.notes
    assert "holding out fold 7" in result.report.methods


def test_cross_validation_leaves_out_each_given_fold_in_turn():
    cohort = labelled()
    found = scores(protocol_on(cohort, "cross-validation", folds="given").run(), test="all")
    assert len(found.entries) == 27
    for key, values in zip(found.entries, found.metrics["rmse"], strict=True):
        entry = cohort.entries[key]
        weights = lstsq(beats(*{2, 5, 7} - {entry.fold}))
        assert values == pytest.approx(rmse(weights, SOURCE.average_beats([entry])[0]))


def test_scoring_keeps_to_the_given_folds():
    cohort = labelled()
    found = scores(protocol_on(cohort, "fixed-matrix", only_folds=[5]).run(), test="all")
    assert found.entries.tolist() == [entry.key for entry in cohort.entries if entry.fold == 5]


@pytest.mark.parametrize(
    ("changes", "name", "keys", "message"),
    [
        ({"fold": None}, "hold-out", {"test_folds": [1]}, "test_folds: no recording has a fold"),
        ({}, "hold-out", {"test_folds": [7, 10]}, "in fold 10; the folds are 2, 5 and 7"),
        ({}, "hold-out", {"test_folds": [2, 5, 7]}, "leaves nobody to fit on"),
        ({}, "hold-out", {"test_folds": [2], "only_folds": [5]}, "must be listed in only_folds too"),
        ({}, "hold-out", {"test_folds": [True]}, "test_folds: must be fold numbers"),
        ({}, "fixed-matrix", {"only_folds": [9]}, "only_folds: no usable recording is in fold 9"),
        ({"fold": 3}, "cross-validation", {"given_folds": True}, "every subject is in fold 3"),
    ],
)
def test_folds_that_cannot_work_are_refused(changes, name, keys, message):
    with pytest.raises((DataError, SpecError), match=message):
        protocol_on(labelled(**changes), name, **keys).run()
