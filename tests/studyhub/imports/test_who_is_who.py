import json

import pytest
from django.core.management import call_command

from studyhub.imports.pseudonyms import pseudonym
from studyhub.recordings.models import Recording
from transforms.cohorts.loading import read_cohort

PAGE = "/studies/trial/recordings/subjects/"


@pytest.fixture
def awkward(shared):
    return shared / "data" / "awkward"


def labelled(records, folder, rows, heading="subject,sex"):
    """A labels file that gives the first records these rows."""
    names = sorted(path.stem for path in records.glob("*.hea"))
    lines = [f"record,{heading}", *map(",".join, zip(names, rows, strict=False))]
    (folder / "who.csv").write_text("\n".join(lines))
    return [*(records / f"{name}.hea" for name in names[: len(rows)]), "--labels", folder / "who.csv"]


def people(study):
    return sorted(study.recordings.values_list("subject__pseudonym", "subject__sex"))


def doubts(capsys):
    call_command("verify", "--json")
    return json.loads(capsys.readouterr().out)["subjects"]


def test_a_man_and_a_woman_with_one_id_stay_apart_and_the_report_says_so(study, ingest, awkward):
    report = ingest(awkward / "same_id_two_people")
    assert sorted(study.subjects.values_list("sex", "age")) == [("female", 28), ("male", 61)]
    assert report["subject_ids"] == {"file": 2}
    assert "man (male, aged 61) and woman (female, aged 28)" in report["warnings"][0]
    assert "9999" not in report["warnings"][0]


def test_four_strangers_under_one_filler_are_four_subjects(study, ingest, awkward, monkeypatch):
    monkeypatch.setattr("studyhub.imports.work.GROUP", 1)
    report = ingest(awkward / "same_id_two_people", *(awkward.parent / "formats/sierra").glob("*orig.xml"))
    assert (study.subjects.count(), report["subject_ids"]) == (4, {"placeholder": 4})


def test_recordings_are_listed_and_found_by_the_names_of_their_codes(
    owner, client, ingest, records, tmp_path
):
    ingest(*labelled(records, tmp_path, ["164889003", "59118001"], "diagnoses"))
    page = client.get("/studies/trial/recordings/", {"q": "atrial fib"}).text
    assert "atrial fibrillation" in page and "59118001" not in page


def test_mimic_s_comment_makes_one_subject(study, ingest, awkward):
    ingest(awkward / "wfdb_subject_id")
    assert (study.recordings.count(), study.subjects.count()) == (3, 1)


@pytest.mark.parametrize("folder", ["mat_string_id_v7", "mat_string_id_v7.3"])
def test_matlab_s_object_marker_is_nobody_s_id(study, ingest, awkward, folder):
    ingest(awkward / folder)
    assert study.subjects.count() == 3


def test_the_report_warns_of_missing_ids_and_placeholders(study, ingest, records, tmp_path):
    report = ingest(*labelled(records, tmp_path, ["ANONYMOUS", "anonymous", "", "77"], "patient_id"))
    assert study.subjects.count() == 4
    assert report["subject_ids"] == {"labels": 1, "placeholder": 2, "none": 1}
    assert "There is no subject id for 1 recording" in report["warnings"][0]


def test_parts_of_one_record_each_give_the_subjects_of_a_notebook(
    study, ingest, records, tmp_path, monkeypatch
):
    monkeypatch.setattr("studyhub.imports.work.GROUP", 1)
    arguments = labelled(records, tmp_path, ["A,", "A,M", "A,F", "B,F"])
    ingest(*arguments)
    cohort = read_cohort(arguments[:-2], arguments[-1], accept_held=True)
    in_study = study.recordings.values_list("name", "subject__pseudonym", "subject__sex")
    assert sorted(in_study) == sorted((each.name, each.subject, each.sex) for each in cohort.entries)
    assert study.subjects.count() == 4


def test_a_curator_says_that_two_are_one_and_later_imports_follow(
    study, owner, client, ingest, records, tmp_path
):
    ingest(*labelled(records, tmp_path, ["P17,M", "P17,F", "p17,F"]))
    report = study.imports.get().get_absolute_url()
    assert "P17 / p17" in client.get(report).text
    (group,) = client.get(PAGE).context["groups"]
    assert [each.pseudonym for each in group] == ["P17", "P17 (person 2)", "p17"]
    client.post(f"{PAGE}merge/", {"subjects": [each.pk for each in group], "kept": group[2].pk})
    assert client.get(report).context["subjects"].warnings == []
    assert "No subject is in doubt" in client.get(PAGE).text
    ingest(*labelled(records, tmp_path, ["P17,M", "P17,F", "p17,F", "P17,M"]))
    assert people(study) == [("p17", "female")] * 4


def test_verify_finds_people_whom_an_earlier_release_merged(study, owner, client, ingest, awkward, capsys):
    ingest(awkward / "same_id_two_people")
    # As release 1.0.0 left them, but under an id that does not give itself away.
    woman = study.subjects.get(sex="female")
    study.recordings.update(subject=woman, id_origin="", stated={})
    study.subjects.exclude(pk=woman.pk).delete()
    study.subjects.update(pseudonym=pseudonym(study, "52814"))
    (doubt,) = doubts(capsys)
    assert "its recordings disagree in" in doubt["reason"] and "sex" in doubt["reason"]
    assert "Male, aged 61" in client.get(PAGE).text
    client.post(f"{PAGE}{woman.pk}/separate/", {"recordings": [study.recordings.get(name="woman").pk]})
    stated = study.recordings.values_list("name", "subject__sex", "subject__age")
    assert list(stated) == [("man", "male", 61), ("woman", "female", 28)]


def test_a_filler_is_queried_and_can_be_taken_for_a_placeholder(
    study, owner, client, ingest, records, tmp_path, capsys
):
    ingest(*labelled(records, tmp_path, ["12345"] * 2, "patient_id"))
    assert "looks like a placeholder" in doubts(capsys)[0]["reason"]
    separate = f"{PAGE}{study.subjects.get().pk}/separate/"
    client.post(separate, {"recordings": Recording.objects.values_list("pk", flat=True)})
    assert study.subjects.count() == 1
    client.post(separate, {"each": ""})
    ingest(*labelled(records, tmp_path, ["12345"] * 4, "patient_id"))
    assert (study.recordings.count(), study.subjects.count(), doubts(capsys)) == (4, 4, [])
