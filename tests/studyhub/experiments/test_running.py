import io
import json

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.services import create_training_set
from studyhub.curation import services as curation
from studyhub.curation.withdrawal import withdraw
from studyhub.experiments import exports, services
from studyhub.experiments.storing import scores_of
from studyhub.jobs.waiting import JobFailed
from studyhub.matrices.services import add_matrix
from studyhub.recordings.analyses import average_beat
from studyhub.recordings.models import Analysis, DataSource
from studyhub.studies.models import Study
from tests.support.importing import fill
from transforms import Transformation, TransformsError
from transforms.evaluation.spec import to_toml
from transforms.methods.card import Card

BASIS, TARGETS = ["I", "II", "V2", "V5"], ["V1", "V3", "V4", "V6"]


def samples(analysis_id, leads):
    return average_beat(Analysis.objects.get(pk=analysis_id)).samples(leads, "QRST")


def test_a_fit_on_a_saved_set_equals_lstsq_and_is_scored_on_the_others(study, recordings, run):
    members = create_training_set(study, None, "Set", counts={"normal": 4, "LVH": 3}).analysis_ids.tolist()
    experiment = run(protocol="fit", training_set="Set")
    matrix = experiment.matrices.get()
    x, y = (np.vstack([samples(key, leads) for key in members]) for leads in (BASIS, TARGETS))
    expected = np.linalg.lstsq(x, y)[0]
    np.testing.assert_allclose(matrix.transformation.affine()[0], expected, atol=1e-9)
    assert matrix.analysis_ids.tolist() == members
    assert matrix.transformation.card.training_mix == {"normal": 4, "LVH": 3}

    scores = next(each for each in scores_of(experiment.outcome) if each.cell.test == "all")
    assert sorted(scores.entries.tolist() + members) == sorted(each.analysis_id for each in recordings)
    errors = [samples(key, BASIS) @ expected - samples(key, TARGETS) for key in scores.entries.tolist()]
    np.testing.assert_allclose(
        scores.metrics["rmse"], [np.sqrt((e**2).mean(axis=0)) for e in errors], rtol=1e-5
    )


def test_a_set_that_leaves_nobody_over_is_still_fitted_on_everyone(study, recordings, run):
    create_training_set(study, None, "All", counts=dict.fromkeys(["normal", "LVH", "RBBB", "MI"], 6))
    matrix = run(protocol="fit", training_set="All").matrices.get()
    assert len(matrix.analysis_ids) == 24
    assert "10-fold cross-validation" in matrix.transformation.card.scored_by


def test_cross_validating_a_saved_set_uses_its_members_alone(study, recordings, run):
    saved = create_training_set(study, None, "Set", counts={"normal": 5, "RBBB": 5})
    experiment = run(protocol="cross-validation", folds=5, training_set="Set")
    assert experiment.analysis_ids.tolist() == saved.analysis_ids.tolist()


def test_results_do_not_depend_on_the_order_of_import(study, run):
    other = Study.objects.create(slug="other", name="Other")
    for each, seeds in ((study, (0, 1)), (other, (1, 0))):
        for seed in seeds:
            fill(each, 12, seed=seed)
    assert exports.rows_of(run()) == exports.rows_of(run(other))


def test_running_again_ignores_later_curation(study, recordings, run, finish, owner):
    first = run()
    lvh = [each.pk for each in recordings if each.diagnoses == "LVH"]
    curation.exclude(study, owner, lvh[:2], "noise")
    assert freshness_of(study, first).reasons
    again = finish(services.run_again(first, owner))
    assert services.reproduces_original(again)
    assert list(again.matrices.all()) == list(first.matrices.all())
    assert exports.rows_of(run()) != exports.rows_of(first)


def test_a_withdrawn_subject_is_never_used_again(study, recordings, run, finish, owner):
    smallest = run()
    first = run(training={"normal": {"normal": 3}, "LVH": {"LVH": 3}}, test={"normal": 3, "LVH": 3})
    withdraw(Analysis.objects.get(pk=first.analysis_ids[0]).recording.subject, owner)
    assert freshness_of(study, first).used_withdrawn
    again = finish(services.run_again(first, owner))
    assert first.analysis_ids[0] not in again.analysis_ids
    notes = " ".join(exports.report_of(again).notes)
    assert "after withdrawal" in notes and "these were cut: training and test" in notes
    with pytest.raises(JobFailed, match=r"short by 1.*after withdrawal"):
        finish(services.run_again(smallest, owner))


def test_a_matrix_carries_its_preprocessing_credit_and_the_simulated_mark(study, recordings, run):
    source = DataSource.objects.create(study=study, name="Set A", licence="CC BY 4.0")
    DataSource.objects.create(study=study, name="Unused")
    study.recordings.update(source=source)
    card = run().matrices.first().transformation.card
    assert (card.data_credit, card.simulated, card.preprocessing["rate_hz"]) == (
        ["Set A; CC BY 4.0"],
        True,
        500,
    )
    assert {score.diagnostic_class for score in card.scores} >= {"normal", "LVH"}


def test_a_fixed_matrix_is_pinned_to_its_version(study, recordings, run, finish):
    def add(scale):
        fitted = Transformation.from_weights(BASIS, TARGETS, np.eye(4) * scale, card=Card(name="Mine"))
        add_matrix(study, None, fitted, "A test")

    add(1)
    first = run(protocol="fixed-matrix", matrix="Mine")
    add(2)
    assert first.spec.matrix == ["Mine (v1)"]
    assert services.reproduces_original(finish(services.run_again(first, None)))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"test": {"LVH": 9}}, "class LVH is short by 5"),
        ({"test": {"LBBB": 2}}, "no class LBBB"),
        ({"training_set": "None such"}, "training_set"),
        ({"targets": ["V9"]}, "V9"),
    ],
)
def test_what_cannot_run_is_refused_before_anything_is_stored(study, recordings, run, keys, cause):
    with pytest.raises(TransformsError, match=cause):
        run(**keys)
    assert not study.experiments.exists()
    assert not study.jobs.exists()


def test_the_command_prints_only_json_and_its_spec_reproduces_a_run(study, recordings, run, tmp_path):
    first = run()
    (tmp_path / "spec.toml").write_text(to_toml(first.spec), encoding="utf-16")
    out = io.StringIO()
    call_command("experiment", "trial", str(tmp_path / "spec.toml"), "--json", stdout=out)
    printed = json.loads(out.getvalue())
    assert printed.pop("verdict") == {"text": first.headline, "best": exports.report_of(first).best}
    assert (printed.pop("passed"), printed.pop("limits")) == (None, [])
    assert printed == {"id": study.experiments.first().pk, "simulated": True, "rows": exports.rows_of(first)}
    assert printed["rows"][0].keys() >= {"training", "test", "method", "segment", "lead", "metric", "value"}


def test_the_command_names_a_wrong_key(study, tmp_path):
    (tmp_path / "spec.toml").write_text('protocol = "composition"\nsegments = ["QT"]\n')
    with pytest.raises(CommandError, match=r"spec\.toml: segments: .*QRST"):
        call_command("experiment", "trial", str(tmp_path / "spec.toml"))


def test_the_command_gives_its_warnings_beside_json(study, recordings, tmp_path):
    (tmp_path / "spec.toml").write_text('protocol = "fixed-matrix"\nmatrix = "xue-v2"\n')
    out, errors = io.StringIO(), io.StringIO()
    call_command("experiment", "trial", str(tmp_path / "spec.toml"), "--json", stdout=out, stderr=errors)
    assert json.loads(out.getvalue())["rows"]
    assert "an overlap cannot be ruled out" in errors.getvalue()
