"""What a headline says, for planted differences between contenders."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planted import protocol_on, scores, source_of, value
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.judgement import Judgement
from transforms.reporting.answer import Answer


def answer(subjects=400, spread=3, margin=2, **means):
    """A contender's mean RMSE is one number, or one for the LVH tenth and one for the rest."""
    rng, rare = np.random.default_rng(0), np.arange(subjects) < subjects // 10
    shared, contenders = rng.uniform(-30, 30, subjects), []
    for name, mean in means.items():
        values = shared + rng.normal(0, spread, subjects)
        values += np.where(rare, *np.broadcast_to(mean, 2)) - values.mean()
        contenders.append(ContenderScores("", name, "", ("V1",), values[None, None, :, None]))
    groups = {"all": np.ones(subjects, dtype=bool), "LVH": rare, "normal": ~rare}
    return Answer(Judgement(contenders, groups, ["QRST"], "QRST", margin))


def test_a_clear_winner_is_set_against_the_runner_up_and_the_first():
    found = answer(linear=100, lagged=90, adaptive=81)
    assert found.headline().startswith(
        "Use “adaptive”: its error is 10.0% lower than that of “lagged” (95% interval"
    )
    assert "19.0% lower than that of “linear”" in found.headline()
    assert found.judgement.best == ["adaptive"]


def test_a_certain_difference_that_is_too_small_to_matter_is_a_tie():
    found = answer(linear=100, ridge=99)
    assert "they are equivalent" in found.headline()
    assert found.judgement.best == ["ridge", "linear"]
    assert answer(linear=100, ridge=99, margin=0.5).judgement.best == ["ridge"]


def test_too_few_subjects_come_with_how_many_more():
    headline = answer(20, 15, linear=100, ridge=96).headline()
    assert headline.startswith("There are too few subjects to tell “ridge” from “linear”")
    assert headline.endswith("more subjects.")


def test_a_class_that_the_winner_fails_comes_first():
    found = answer(linear=100, network=(120, 80))
    assert found.headline().startswith("In the group LVH, “network” is worse than “linear”")
    assert "Over all subjects, use “network”" in found.headline()
    assert found.figures()[0].label.startswith("Worst group: LVH")


def test_one_contender_is_compared_with_nothing():
    found = answer(linear=(150, 90))
    assert found.headline().startswith("The mean RMSE is highest in the group LVH")
    assert found.judgement.best == []


def test_lead_sets_are_judged_on_every_lead_that_one_of_them_must_derive():
    choices = ["I-II-V1-V5", {"basis": ["I", "II", "V2", "V3"]}]
    result = protocol_on(source_of(), "cross-validation", lead_sets=choices).run()
    totals = {
        x: scores(result, test="all", lead_set=x).metrics["rmse"].sum(axis=1).mean() / 6
        for x in ("I-II-V1-V5", "I-II-V2-V3")
    }
    for name, expected in totals.items():
        assert_allclose(value(result, test="all", lead_set=name, metric="verdict_rmse"), expected)
    assert result.report.best[0] == min(totals, key=totals.get)
    difference = value(result, test="all", metric="rmse_mean_difference_over_leads")
    assert_allclose(difference, totals["I-II-V2-V3"] - totals["I-II-V1-V5"])


@pytest.mark.parametrize(
    "other",
    [{"basis": ["I", "II", "V1", "V5"], "targets": ["V2"]}, {"basis": ["I", "II", "V1"], "targets": ["V3"]}],
)
def test_lead_sets_without_one_set_of_leads_get_no_verdict(other):
    report = protocol_on(source_of(), "cross-validation", lead_sets=["I-II-V2-V5", other]).run().report
    assert report.headline.startswith("There is no verdict")
    assert report.best == []
