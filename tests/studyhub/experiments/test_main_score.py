from statistics import fmean

import pytest

from studyhub.experiments.main_score import main_score
from tests.support.protocols import prepared


def row(method, test, value, metric="mean_rmse_over_leads", segment="QRST"):
    place = {"training": "general", "method": method, "lead_set": "", "test": test, "segment": segment}
    return place | {"metric": metric, "value": value}


def test_the_leader_is_scored_even_if_another_fit_comes_first_or_is_lower():
    rows = [row("linear", "all", 90), row("ridge", "LVH", 120), row("ridge", "all", 80), row("own", "all", 9)]
    assert main_score(rows, ["ridge", "linear"], "QRST") == (80, "ridge, QRST")
    assert main_score(rows, [], "QRST") == (90, "linear, QRST")
    assert main_score(rows, [], "strip") == (None, "")


def test_training_subjects_do_not_flatter_the_score():
    assert main_score([row("mine", "all", 40), row("mine", "not in training", 70)], [], "QRST").rmse_uv == 70


def test_it_is_the_mean_of_the_leaders_subjects():
    result = prepared("across-recordings").run()
    (scores,) = [
        each for each in result.scores if (each.cell.training, each.cell.test) == ("patient-specific", "all")
    ]
    found = main_score(result.rows, result.report.best, "QRST")
    assert found == (pytest.approx(scores.metrics["rmse"].mean()), "patient-specific, QRST")


def test_classes_count_equally_where_only_they_are_scored():
    result = prepared("composition").run()
    wanted = {"metric": "population_rmse_over_leads", "training": "mixed", "method": "linear"}
    classes = [each["value"] for each in result.rows if wanted.items() <= each.items()]
    assert len(classes) == 3
    assert main_score(result.rows, ["mixed"], "QRST") == (fmean(classes), "mixed, linear, QRST")
