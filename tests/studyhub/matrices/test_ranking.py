"""The library's scores, ranking several matrices, and the paired comparison of two."""

import json
import re

import numpy as np
import pytest

import transforms
from studyhub.experiments import services as experiments
from studyhub.experiments.leaderboard import scores_in
from studyhub.jobs.waiting import wait
from studyhub.matrices.listing import score_of
from studyhub.matrices.services import add_matrix
from tests.support.importing import fill
from transforms.protocols.registry import parse_spec

LIBRARY, RANK = "/studies/trial/matrices/", "/studies/trial/experiments/rank/"
SOUND = transforms.load("ptbxl-balanced")


@pytest.fixture
def subjects(study):
    return [recording.subject for recording in fill(study, 12)]


def scaled(study, name, factor=1.0, **card):
    fitted = transforms.Transformation.from_weights(SOUND.basis, SOUND.targets, SOUND.affine()[0] * factor)
    return add_matrix(study, None, fitted.with_card(name=name, **card), "Imported from a test")


def fingerprints(study, subjects):
    return [each.fingerprint for each in study.recordings.filter(subject__in=subjects)]


def finished(study, **spec):
    experiment = experiments.start(study, None, parse_spec(spec))
    wait(experiment.job)
    return study.experiments.get(pk=experiment.pk)


def compared(client, first, second):
    page = client.get(f"{first.get_absolute_url()}compare/", {"with": second.reference}).text
    return re.search(r'answer"><h2>(.*?)</h2>', page)[1], page


def test_a_score_pools_the_classes_by_size_and_names_the_worst_that_is_large_enough():
    lines = [("a", 30, 10), ("a", 30, 30), ("b", 10, 60), ("tiny", 2, 600)]
    score = score_of({"diagnostic_class": x, "subjects": n, "rmse_uv": uv} for x, n, uv in lines)
    assert score.overall.rmse_uv == pytest.approx((30 * 20 + 10 * 60 + 2 * 600) / 42)
    assert (score.overall.subjects, score.worst.name) == (42, "b")


def test_the_library_groups_by_experiment_and_scores_every_fit(study, subjects, owner, client):
    experiment = finished(
        study, protocol="cross-validation", methods=["linear", "ridge"], folds=2, name="Two"
    )
    scaled(study, "mine")
    page = client.get(LIBRARY)
    imported, fitted = page.context["groups"]
    assert (imported.title, fitted.title) == ("Imported", f"Experiment {experiment.pk}: Two")
    assert imported.rows[0].score is None
    rows = [x for x in json.loads(experiment.outcome.rows) if x["metric"] == "verdict_rmse"]
    expected = [row["value"] for row in rows if row["test"] == "all"]
    assert [row.score.overall.rmse_uv for row in fitted.rows] == pytest.approx(expected, abs=0.1)


def test_ranking_leaves_out_whom_any_of_them_was_fitted_on(study, subjects, owner, client):
    sound = scaled(study, "sound", training_fingerprints=fingerprints(study, subjects[:1]))
    loud = scaled(study, "loud", 4, training_fingerprints=fingerprints(study, subjects[1:3]))
    client.post(RANK, {"matrix": [loud.pk, sound.pk]})
    wait((experiment := study.experiments.get()).job)
    assert json.loads(study.experiments.get().outcome.report)["best"] == ["sound (v1)"]
    assert {each.score.overall.subjects for each in scores_in(study).values()} == {9}
    assert f"experiment {experiment.pk}</a>" in client.get(LIBRARY).text
    assert experiment.get_absolute_url() in client.get(loud.get_absolute_url()).text


def test_a_ranking_on_fewer_subjects_does_not_replace_a_score(study, subjects):
    scaled(study, "sound")
    scaled(study, "rival", 2, training_fingerprints=fingerprints(study, subjects[:9]))
    alone = finished(study, protocol="fixed-matrix", matrix=["sound"])
    finished(study, protocol="fixed-matrix", matrix=["sound", "rival"])
    scores = scores_in(study)
    assert (scores["sound (v1)"].experiment, scores["rival (v1)"].score.overall.subjects) == (alone, 3)


def test_ranking_needs_two_matrices_and_an_analyst(study, member, client):
    client.force_login(member("viewer"))
    assert client.post(RANK, {"matrix": ["ptbxl-fair", "ptbxl-balanced"]}).status_code == 403
    client.force_login(member("analyst"))
    assert "Select from 2 to 12" in client.post(RANK, {"matrix": ["ptbxl-fair"] * 2}, follow=True).text
    assert not study.experiments.exists()


def test_comparing_two_is_paired_on_subjects_that_neither_was_fitted_on(study, subjects, owner, client):
    sound = scaled(study, "sound", training_fingerprints=fingerprints(study, subjects[:2]))
    headline, page = compared(client, scaled(study, "loud", 4), sound)
    assert re.match(r"Use .*sound \(v1\).*: its error is", headline)
    assert "On 10 subjects, with 95% intervals" in page
    assert "equivalent" in compared(client, sound, scaled(study, "twin", 1.0001))[0]


def test_comparing_says_so_when_nobody_is_unseen_and_shows_no_scores(study, subjects, owner, client):
    halves = [
        scaled(study, name, training_fingerprints=fingerprints(study, half))
        for name, half in zip("ab", np.array_split(np.array(subjects), 2), strict=True)
    ]
    headline, page = compared(client, *halves)
    assert headline.startswith("There is no verdict: every subject here took part in the training")
    assert "Mean RMSE" not in page and RANK not in page


def test_comparing_in_an_empty_study_gives_the_reason(study, owner, client):
    assert "no accepted recordings" in compared(client, scaled(study, "a"), scaled(study, "b", 2))[1]
