"""Curation, as a curator who is no superuser does it in the admin."""

import numpy as np
import pytest

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.services import create_training_set
from studyhub.common.errors import Refused
from studyhub.curation import services
from studyhub.curation.subjects import merge_subjects
from studyhub.curation.withdrawal import withdraw
from studyhub.experiments.inputs import current_cohort
from studyhub.imports.saving.groups import add_recordings
from studyhub.recordings.analyses import reanalyse
from studyhub.recordings.models import SegmentMoments
from studyhub.recordings.signals import Corrections, load_signal
from tests.support.importing import fill
from transforms import Recording
from transforms.simulation import simulate_subject

ADMIN = "/admin/recordings/recording/"


@pytest.fixture
def curator(client, member):
    client.force_login(member("curator"))
    return client


@pytest.fixture
def act(curator):
    def post(action, rows, **answers):
        chosen = {"action": action, "_selected_action": [row.pk for row in rows], "confirmed": "1"}
        response = curator.post(ADMIN, chosen | answers, follow=True)
        for row in rows:
            row.refresh_from_db()
        return response.text

    return post


def test_bulk_actions_change_the_pool_and_leave_a_history(study, curator, act):
    first, second, *_ = fill(study, 4)
    act("exclude_with_reason", [first, second], reason="Paced")
    assert (first.status_reason, len(current_cohort(study).entries)) == ("Paced", 2)
    act("accept", [first])
    act("relabel", [first], add="IMI, X", remove="norm")
    act("mark_follow_up", [first])
    assert (first.status, first.diagnoses, first.visit) == ("accepted", "IMI;X", "follow-up")
    history = curator.get(f"{ADMIN}{first.pk}/history/").text
    assert all(word in history for word in ("curator", "excluded", "accepted", "NORM → IMI, X"))
    flow = curator.get("/studies/trial/flow.csv").text
    assert "Paced,1" in flow


def test_search_and_filters(study, curator):
    recordings = fill(study, 8)
    services.exclude(study, None, [recordings[0].pk], "Paced")
    women = {each for each in recordings if each.subject.sex == "female"}
    for query, expected in [
        ({"q": "paced"}, {recordings[0]}),
        ({"status__exact": "excluded"}, {recordings[0]}),
        ({"code": "LVH"}, {recordings[1], recordings[5]}),
        ({"class": "RBBB"}, {recordings[2], recordings[6]}),
        ({"sex": "female"}, women),
        ({"flag": "flat"}, set()),
    ]:
        assert set(curator.get(ADMIN, query).context["cl"].result_list) == expected, query


def test_a_refused_action_changes_none_of_the_selection(study, act):
    good = fill(study, 1)[0]
    services.exclude(study, None, [good.pk], "Paced")
    add_recordings(study, [("flat", Recording(("I", "II"), 500, np.zeros((2000, 2))))])
    assert "no average beat" in act("accept", list(study.recordings.all()))
    assert not study.recordings.filter(status="accepted").exists()


def test_pairing_needs_one_subject_and_merging_gives_it(study, act, records, ingest):
    ingest(records)
    one, other = study.recordings.order_by("name")[:2]
    assert "Merge their subjects first" in act("pair", [one, other])
    study.subjects.update(sex="")
    merge_subjects(one.subject, None, [other.subject])
    act("pair", [one, other])
    assert (one.subject, one.pair) == (other.subject, other.pair) != (other.subject, "")
    assert ingest(records)["imported"] == 0
    assert len({entry.subject for entry in current_cohort(study).entries}) == 3


def test_correcting_a_reversal_releases_the_recording_and_keeps_the_original(study):
    true = simulate_subject(0, 0)[0][1]
    order = [0, 2, 1, 4, 3, 5, *range(6, 12)]
    wired = Recording(true.leads, true.rate_hz, true.microvolts[:, order] * [-1, *[1] * 11] / 2)
    add_recordings(study, [("reversed", wired)])
    recording = study.recordings.get()
    assert recording.status_reason == "Suspected limb electrode reversal"
    assert not current_cohort(study).entries
    reanalyse(recording, None, Corrections(scale=2, swaps=[("RA", "LA")]))
    assert recording.status == "accepted"
    np.testing.assert_allclose(load_signal(recording).microvolts, true.microvolts, atol=0.01)
    reanalyse(recording, None, Corrections())
    np.testing.assert_allclose(load_signal(recording).microvolts, wired.microvolts, atol=0.01)


def test_withdrawing_erases_for_good_and_marks_what_used_it(
    study, records, ingest, settings, django_capture_on_commit_callbacks
):
    ingest(records)
    study.classes.create(name="normal", rule={"only": ["NORM"]})
    used = create_training_set(study, None, "One", counts={"normal": 1})
    recording = study.recordings.get(diagnoses="NORM")
    stored = [settings.MEDIA_ROOT / name for name in (recording.signal_file, *recording.originals.values())]
    assert len(stored) == 3 and all(path.exists() for path in stored)
    with django_capture_on_commit_callbacks(execute=True):
        withdraw(recording.subject, None)
    study.refresh_from_db()
    recording.refresh_from_db()
    assert not any(path.exists() for path in stored)
    assert not SegmentMoments.objects.filter(analysis__recording=recording).exists()
    assert not any(bytes(each.average_beat or b"") for each in recording.analyses.all())
    assert (recording.diagnoses, recording.subject.age) == ("", None)
    assert freshness_of(study, used).used_withdrawn
    assert "withdrawn" in ingest(records)["rejected"][0]["reason"]
    with pytest.raises(Refused, match="withdrawn"):
        services.accept(study, None, [recording.pk])


def test_the_overview_counts_subjects_by_class_and_sex(study, curator):
    recordings = fill(study, 8)
    women = sum(each.subject.sex == "female" for each in recordings if each.diagnoses == "LVH")
    assert f"\nLVH,2,{women},{2 - women},0," in curator.get("/studies/trial/population.csv").text
