from pathlib import Path

import pytest
from django.core.management import call_command
from drf_spectacular.drainage import get_override

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.methods_text import describe_preprocessing
from studyhub.curation.api.definitions import PreprocessingField
from studyhub.curation.settings_forms import PreprocessingForm
from studyhub.jobs.waiting import wait
from studyhub.recordings.analyses import average_marks, beats_of, preprocessing_of, reanalyse
from studyhub.recordings.signals import Corrections
from studyhub.studies.models import Study
from tests.support.importing import fill
from transforms.beats import Preprocessing

BACKUP = Path(__file__).parents[2] / "fixtures" / "1.0.0" / "backup.zip"
OFFER = "Recompute with the newer analysis"


def recompute(client, study):
    client.post(f"/studies/{study.slug}/settings/", {"form": "latest-analysis"})
    job = study.jobs.get(kind="recompute")
    wait(job)
    study.refresh_from_db()


def qrs_ms(study):
    return {each.name: each.analysis.measurements["qrs_ms"] for each in study.recordings.all()}


@pytest.mark.django_db(transaction=True)
def test_a_released_study_keeps_its_convention_until_it_is_recomputed(client):
    call_command("restore", BACKUP)
    study = Study.objects.get()
    client.force_login(study.memberships.get().user)
    experiment, count = study.experiments.get(), study.recordings.count()
    assert not freshness_of(study, experiment).reasons
    assert "analysis version 1" in describe_preprocessing(experiment)
    assert OFFER in client.get(f"/studies/{study.slug}/settings/").text

    call_command("simulate", study.slug, "--subjects", "2", "--seed", "77")
    assert study.recordings.count() > count
    assert len({each.analysis.preprocessing for each in study.recordings.all()}) == 1
    assert {beats_of(each.analysis).analysis_version for each in study.recordings.all()} == {1}

    before = qrs_ms(study)
    recompute(client, study)
    assert qrs_ms(study) == {name: ms - 18 for name, ms in before.items()}
    assert freshness_of(study, experiment).reasons == ("The study's preprocessing has changed.",)
    assert OFFER not in client.get(f"/studies/{study.slug}/settings/").text


def test_a_recompute_moves_only_the_marks_that_the_curator_left_alone(study, owner, client):
    Study.objects.update(preprocessing={})
    study.refresh_from_db()
    [recording] = fill(study, 1)
    found = average_marks(recording.analysis)[0]
    moved = found.model_copy(update={"qrs_offset_ms": found.qrs_offset_ms + 6})
    reanalyse(recording, None, Corrections(marks=moved))
    recompute(client, study)
    recording = study.recordings.get()
    marks = average_marks(recording.analysis)[0]
    assert (marks.qrs_onset_ms, marks.qrs_offset_ms) == pytest.approx(
        (found.qrs_onset_ms + 8, moved.qrs_offset_ms)
    )
    assert recording.corrections == recording.analysis.corrections


def test_saving_other_settings_keeps_the_version_and_explains_a_bad_value(study, owner, client):
    assert preprocessing_of(study).analysis_version == 2
    Study.objects.update(preprocessing={})
    sent = {"form": "preprocessing", "filter": "none", "notch_hz": "60", "rate_hz": 50}
    assert "allowed: at least 100 and at most 2000" in client.post("/studies/trial/settings/", sent).text
    client.post("/studies/trial/settings/", sent | {"rate_hz": 250})
    study.refresh_from_db()
    saved = preprocessing_of(study)
    assert (saved.analysis_version, saved.notch_hz, saved.rate_hz) == (1, 60, 250)


def test_the_form_and_the_api_offer_every_preprocessing_setting():
    settings = set(Preprocessing.model_fields)
    assert set(PreprocessingForm(None, Preprocessing()).fields) == settings - {"analysis_version"}
    assert set(get_override(PreprocessingField, "field")["properties"]) == settings
