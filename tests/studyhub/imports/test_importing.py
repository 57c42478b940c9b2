import json
import shutil

import numpy as np
import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

import transforms
from studyhub.jobs.waiting import wait
from studyhub.recordings.analyses import average_beat
from studyhub.recordings.models import Recording, SegmentMoments
from studyhub.recordings.signals import load_signal
from tests.support.records import zipped
from tests.transforms.formats import planted, planted_sets
from transforms.formats import write
from transforms.layouts import BUILT_IN, MAP_LAYOUT
from transforms.moments import Moments
from transforms.simulation import simulate_subject

UPLOAD = "/studies/trial/recordings/import/"


def uploaded(path):
    return SimpleUploadedFile(path.name, path.read_bytes())


def test_a_folder_gives_labelled_recordings_with_beats_and_moments(study, records, ingest):
    report = ingest(records, "--labels", records / "labels.csv")
    assert (report["imported"], report["duplicates"], report["rejected"]) == (4, 0, [])
    recordings = study.recordings.order_by("name")
    assert [each.diagnoses for each in recordings][:3] == ["NORM", "LVH", "CRBBB"]
    first = recordings[0]
    assert (first.simulated, first.status, bool(first.subject.sex)) == (True, "accepted", True)
    beat = average_beat(first.analysis)
    direct = transforms.analyse(transforms.read(records / f"{first.name}.hea")).average
    np.testing.assert_allclose(beat.microvolts, direct.microvolts, atol=0.01)
    stored = SegmentMoments.objects.get(analysis=first.analysis, segment="QRST")
    samples = beat.samples(["V2", "I"], "QRST")
    moments = Moments.from_bytes([bytes(stored.data)], beat.leads, ["V2", "I"])
    np.testing.assert_allclose(moments.products[0], samples.T @ samples)


def test_importing_again_adds_nothing_and_another_study_never_hears_of_it(study, records, ingest, tmp_path):
    ingest(records)
    again = ingest(zipped(shutil.copytree(records, tmp_path / "copy")))
    assert (again["imported"], again["duplicates"], study.subjects.count()) == (0, 4, 4)
    elsewhere = ingest(records, into="other")
    assert (elsewhere["imported"], elsewhere["duplicates"], elsewhere["held"]) == (4, 0, 0)


def test_bad_files_are_listed_with_their_causes_and_the_rest_goes_on(records, ingest, tmp_path):
    folder = shutil.copytree(records, tmp_path / "copy")
    first, second, *_ = sorted(folder.glob("*.dat"))
    first.unlink()
    second.write_bytes(second.read_bytes()[:999])
    report = ingest(folder)
    missing, short = report["rejected"]
    assert report["imported"] == 2
    assert first.name in missing["reason"]
    assert (short["file"], "truncated" in short["reason"]) == (f"{second.stem}.hea", True)


def test_the_same_signal_under_two_subjects_holds_both(study, ingest, tmp_path):
    for name in "ab":
        write(simulate_subject(0, 0)[0][1], tmp_path / f"{name}.edf")
    planted.saved(tmp_path / "labels.csv", "record,subject\na,P1\nb,P2\n")
    assert ingest(tmp_path)["held"] == 2
    assert {each.status_reason for each in study.recordings.all()} == {"Same signal under two subjects"}


def test_a_data_set_brings_its_credit(study, ingest, tmp_path):
    ingest(planted_sets.ptb_xl(tmp_path / "set"))
    assert {(each.source.name, each.rate_hz) for each in study.recordings.all()} == {("PTB-XL", 500)}


def test_nothing_that_names_a_patient_is_stored_and_one_patient_is_one_subject(
    study, ingest, tmp_path, caplog
):
    planted.dicom_file(tmp_path)
    planted.edf_file(tmp_path, counts=planted.COUNTS[::-1].copy())
    for slug in ("trial", "other"):
        assert ingest(*tmp_path.glob("rec.*"), into=slug)["imported"] == 2
    subjects = set(Recording.objects.values_list("study__slug", "subject__pseudonym"))
    assert len(subjects) == len({pseudonym for _, pseudonym in subjects}) == 2
    stored = str([list(model._base_manager.values_list()) for model in apps.get_models()]) + caplog.text
    assert not any(
        secret in stored for secret in (planted.SURNAME, planted.PATIENT_ID, "1953-05", "19530508")
    )


@pytest.mark.parametrize("kept", [True, False])
def test_originals_are_for_curators_and_only_if_kept(study, ingest, tmp_path, client, member, settings, kept):
    study.keep_originals = kept
    study.save()
    path = planted.dicom_file(tmp_path)
    ingest(path)
    on_disk = [each.read_bytes() for each in settings.MEDIA_ROOT.rglob("*") if each.is_file()]
    assert any(planted.SURNAME.encode() in content for content in on_disk) == kept
    address = f"{study.recordings.get().get_absolute_url()}originals/"
    client.force_login(member("analyst"))
    assert client.get(address).status_code == 403
    client.force_login(member("curator"))
    assert (client.get(address).getvalue() == path.read_bytes()) == kept


def test_an_upload_of_a_zip_with_labels(study, owner, client, records, tmp_path):
    folder = shutil.copytree(records, tmp_path / "copy")
    labels = (folder / "labels.csv").rename(tmp_path / "mine.csv")
    response = client.post(UPLOAD, {"files": uploaded(zipped(folder)), "labels": uploaded(labels)})
    wait(study.jobs.get())
    assert "Import finished" in client.get(response.url).text
    assert study.recordings.exclude(diagnoses="").count() == 4
    assert study.events.filter(verb="imported", actor="owner").exists()


def test_a_silent_file_is_previewed_and_confirmed_once_for_the_batch(study, owner, client, tmp_path):
    signals = [simulate_subject(index, 0)[0][1] for index in range(2)]
    for index, signal in enumerate(signals):
        np.savetxt(tmp_path / f"{index}.txt", signal.microvolts / 1000)
    report = client.post(UPLOAD, {"files": [uploaded(path) for path in tmp_path.glob("*.txt")]}).url
    wait(study.jobs.get())
    shown = client.get(report).context
    assert (study.recordings.count(), shown["form"].initial["unit"], bool(shown["preview"])) == (
        0,
        "mV",
        True,
    )
    client.post(
        f"{report}answer/", shown["form"].initial | {"question": shown["question"].key, "confirm": ""}
    )
    wait(study.jobs.first())
    for recording, signal in zip(study.recordings.order_by("name"), signals, strict=True):
        np.testing.assert_allclose(load_signal(recording).samples(signal.leads), signal.microvolts, atol=0.01)


def test_files_of_another_scale_are_asked_about_apart_and_one_can_be_confirmed_alone(
    study, owner, client, tmp_path
):
    for index, divisor in enumerate([1, 1, 1000]):
        np.savetxt(tmp_path / f"{index}.txt", simulate_subject(index, 0)[0][1].microvolts / divisor)
    report = client.post(UPLOAD, {"files": [uploaded(path) for path in sorted(tmp_path.glob("*.txt"))]}).url
    asked = []
    for answer in ("one", "", ""):
        wait(study.jobs.first())
        shown = client.get(report).context
        asked.append((shown["question"].count, shown["form"].initial["unit"]))
        client.post(
            f"{report}answer/", shown["form"].initial | {"question": shown["question"].key, "confirm": answer}
        )
    assert asked == [(2, "uV"), (1, "uV"), (1, "mV")]


def test_the_command_takes_the_facts_as_options_and_never_guesses(study, ingest, tmp_path, capsys):
    np.savetxt(tmp_path / "a.txt", planted.MICROVOLTS)
    with pytest.raises(CommandError, match=r"a.txt: the file does not state its sampling rate"):
        ingest(tmp_path / "a.txt")
    capsys.readouterr()
    facts = ["--rate", "500", "--unit", "uV", "--leads", "standard-12"]
    assert ingest(tmp_path / "a.txt", *facts)["imported"] == 1
    call_command("describe", tmp_path / "a.txt", *facts, "--json")
    assert json.loads(capsys.readouterr().out)["peak_to_peak_uv"]["V4"] == np.ptp(planted.MICROVOLTS[:, 9])


def test_a_map_with_a_bad_channel_gives_the_12_leads_and_another_layouts(study, ingest, tmp_path):
    whole, layout = simulate_subject(0, 0, maps=True)[0][1], BUILT_IN[MAP_LAYOUT]
    samples = whole.samples(layout.leads)
    samples[:, list(layout.leads).index("T100")] = 9999
    np.savetxt(tmp_path / "map.csv", samples, delimiter=",")
    np.savetxt(tmp_path / "short.csv", samples[:, :64], delimiter=",")
    options = ["--rate", "500", "--unit", "uV", "--layout", MAP_LAYOUT, "--bad-channels", "T100"]
    (refused,) = ingest(*tmp_path.glob("*.csv"), *options, "--derive", "frank")["rejected"]
    assert "64" in refused["reason"] and MAP_LAYOUT in refused["reason"]
    stored = load_signal(study.recordings.get(is_map=True))
    np.testing.assert_allclose(stored.samples(["II", "V2"]), whole.samples(["II", "V2"]), atol=2)
    assert np.abs(stored.samples(["T100"]) - whole.samples(["T100"])).max() < 100
    assert {"X", "Y", "Z"} <= set(stored.derived)


def test_a_folder_arrives_in_several_requests(study, owner, client, records):
    batch = ""
    for path in sorted(records.iterdir()):
        part = {"batch": batch, "paths": f"ward/{path.name}", "files": uploaded(path)}
        batch = client.post(f"{UPLOAD}files/", part).json()["batch"]
    client.post(UPLOAD, {"batch": batch})
    wait(study.jobs.get())
    assert study.recordings.filter(name__startswith="ward/").exclude(diagnoses="").count() == 4
