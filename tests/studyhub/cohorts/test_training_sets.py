import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.services import Filters, create_training_set
from studyhub.curation import services as curation
from studyhub.curation.classes import save_class
from studyhub.curation.withdrawal import withdraw
from studyhub.recordings.models import Recording
from studyhub.studies.models import Study
from tests.support.importing import fill
from transforms import TransformsError
from transforms.cohorts.population import classify

BUILDER = "/studies/trial/training-sets/new/"


@pytest.fixture
def recordings(study):
    return fill(study, 24)


def subjects(training_set):
    return [entry.subject for entry in training_set.entries()]


def test_a_set_has_the_counts_asked_for_and_no_subject_twice(study):
    fill(study, 12, follow_up=True)
    made = create_training_set(study, None, "", counts={"normal": 3, "LVH": 2})
    assert made.name == "3 normal, 2 LVH"
    assert [sorted(entry.codes) for entry in made.entries()] == [["NORM"]] * 3 + [["LVH"]] * 2
    assert len(set(subjects(made))) == 5
    assert made.simulated


def test_the_seed_alone_decides_the_draw(study, recordings):
    other = Study.objects.create(slug="other", name="Other")
    fill(other, 24)
    mix = {"shares": {"normal": 50, "RBBB": 50}, "total": 6}
    first = subjects(create_training_set(study, None, "", **mix))
    assert subjects(create_training_set(other, None, "", **mix)) == first
    assert subjects(create_training_set(study, None, "", seed=2, **mix)) != first


def test_asking_for_too_many_names_the_class_and_the_gap(study, recordings):
    with pytest.raises(TransformsError, match="class LVH is short by 4: 10 subjects needed, 6 available"):
        create_training_set(study, None, "", counts={"normal": 2, "LVH": 10})
    assert not study.training_sets.exists()


@pytest.mark.parametrize(
    ("mix", "cause"),
    [
        ({"counts": {"LBBB": 1}}, "no class LBBB"),
        ({"counts": {"LVH": 0}}, "at least one subject"),
        ({"counts": {"LVH": -1}}, "from 0"),
        ({"shares": {"LVH": 1}}, "shares and a total"),
        ({"counts": {"LVH": 1}, "filters": Filters(min_age=60, max_age=50)}, "min_age"),
    ],
)
def test_a_wrong_mix_is_refused(study, recordings, mix, cause):
    with pytest.raises(TransformsError, match=cause):
        create_training_set(study, None, "", **mix)


def test_filters_hold_for_every_member(study, recordings):
    fitting = [r.subject.pseudonym for r in recordings if r.subject.sex == "male" and r.subject.age >= 40]
    study.classes.all().delete()
    save_class(study, None, "anyone", {"none": ["unused"]})
    made = create_training_set(study, None, "", counts={"anyone": len(fitting)}, filters=Filters("male", 40))
    assert 0 < len(fitting) < 24
    assert sorted(subjects(made)) == sorted(fitting)


def test_a_subject_in_two_classes_stays_in_the_one_they_were_drawn_for(study, recordings, owner, client):
    save_class(study, None, "abnormal", {"none": ["NORM"]})
    made = create_training_set(study, None, "", counts={"LVH": 4, "RBBB": 1})
    sizes = {name: len(found) for name, found in classify(made.entries(), made.rules()).members.items()}
    assert sizes == {"normal": 0, "LVH": 4, "RBBB": 1, "MI": 0, "abnormal": 0}
    assert "6 subjects fit LVH and abnormal, and count as LVH" in client.get(BUILDER).text


def test_curation_marks_a_set_but_never_changes_it(study, recordings, owner):
    made = create_training_set(study, None, "", counts={"LVH": 6})
    before = made.entries()
    member, outsider = (study.recordings.filter(diagnoses=code)[0] for code in ("LVH", "NORM"))
    curation.exclude(study, owner, [outsider.pk], "noise")
    assert not freshness_of(study, made).reasons
    curation.relabel(study, owner, [member.pk], add=["NORM"], replace=True)
    assert freshness_of(study, made).reasons == ("1 of its recordings has been changed since.",)
    save_class(study, owner, "LVH", {"any": ["LVH"]}, existing=study.classes.get(name="LVH"))
    assert "The class LVH has been changed." in freshness_of(study, made).reasons
    assert study.training_sets.get().entries() == before
    withdraw(member.subject, owner)
    assert freshness_of(study, made).used_withdrawn
    assert study.training_sets.get().entries() == [each for each in before if each.name != member.name]


def test_held_recordings_cannot_be_drawn(study, recordings):
    study.advance_revision()
    study.recordings.filter(diagnoses="LVH").update(status=Recording.Status.HELD)
    with pytest.raises(TransformsError, match="0 available"):
        create_training_set(study, None, "", counts={"LVH": 1})


def test_the_builder_applies_a_preset_then_saves(study, recordings, owner, client):
    form = client.get(BUILDER, {"preset": "Only LVH", "mode": "counts", "seed": 3, "class-0": 4}).context[
        "form"
    ]
    assert form.mix() == {"counts": {"normal": 0, "LVH": 4, "RBBB": 0, "MI": 0}}
    as_shares = client.get(BUILDER, form.data | {"switch": 1}).context["form"]
    assert as_shares.mix() == {"shares": {"normal": 0, "LVH": 100, "RBBB": 0, "MI": 0}, "total": 4}
    page = client.post(BUILDER, as_shares.data | {"name": "<b>Mine</b>"}, follow=True)
    assert "&lt;b&gt;Mine" in page.text
    assert "<b>Mine" not in page.text
    made = study.training_sets.get()
    assert (made.mix, made.seed) == ("4 LVH", 3)
    members = client.get(reverse("cohorts:members", args=[study.slug, made.pk])).text.splitlines()
    assert [line.split(",")[0] for line in members[1:]] == subjects(made)
    assert "already a training set" in client.post(BUILDER, as_shares.data | {"name": made.name}).text


def test_the_builder_says_what_to_do_first(study, owner, client):
    assert "Import recordings" in client.get(BUILDER).text
    fill(study, 4)
    study.classes.all().delete()
    assert "Define classes" in client.get(BUILDER).text


def test_queries_do_not_grow_with_the_study(study, owner, client):
    def queries(subjects):
        fill(study, subjects)
        for _ in range(subjects // 8):
            made = create_training_set(study, None, "", counts={"normal": subjects // 4})
        with CaptureQueriesContext(connection) as captured:
            for url in (BUILDER, reverse("cohorts:list", args=[study.slug]), made.get_absolute_url()):
                assert client.get(url).status_code == 200
        return len(captured)

    assert queries(8) == queries(24)
