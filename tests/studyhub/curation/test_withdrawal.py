"""Distinctive values are planted in one subject, and searched for everywhere after the withdrawal."""

import csv
import io
import shutil

import numpy as np
import pytest

import transforms
from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.services import create_training_set
from studyhub.cohorts.snapshots import current_snapshot, keep_snapshot
from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.curation import services as curation
from studyhub.curation.subjects import update_subject
from studyhub.curation.withdrawal import complete_erasures, withdraw
from studyhub.experiments import exports
from studyhub.experiments.models import Outcome
from studyhub.experiments.services import run_again, start
from studyhub.experiments.storing import scores_of
from studyhub.imports.services import import_paths
from studyhub.jobs.services import cancel
from studyhub.jobs.waiting import JobFailed, wait
from studyhub.jobs.worker import Worker
from studyhub.matrices.services import add_matrix
from studyhub.recordings.analyses import average_beat
from studyhub.recordings.signals import load_signal
from tests.support import searching
from tests.support.importing import fill
from transforms.beats import Signature
from transforms.cohorts.overlap import card_signatures
from transforms.methods.card import subject_digest
from transforms.packing import unpack
from transforms.protocols.registry import parse_spec
from transforms.report import Cell, Chart, Link, Report, Section, Series, Table, Traces

pytestmark = pytest.mark.django_db(transaction=True)

CROSS_VALIDATION = {"protocol": "cross-validation", "folds": 2}


def run(study, **keys):
    experiment = start(study, None, parse_spec(keys))
    wait(experiment.job)
    experiment.refresh_from_db()
    return experiment


def again(experiment):
    second = run_again(experiment, None)
    wait(second.job)
    second.refresh_from_db()
    return second


def addresses(study, recording, client):
    """Every page and export that could show something about the recording or its subject."""
    root, api = study.get_absolute_url(), "/api/v1/"
    found = [
        root + page for page in ("", "recordings/", "classes/", "classes/new/", "audit/", "audit/log.csv")
    ]
    found += [f"{root}population.csv", f"{root}flow.csv", recording.get_absolute_url()]
    found += [f"{api}{rows}/" for rows in ("recordings", "subjects", "audit-events", "training-sets")]
    for model, pk in (("recording", recording.pk), ("subject", recording.subject_id)):
        found += [f"/admin/recordings/{model}/{pk}/{page}/" for page in ("change", "history")]
    for each in study.imports.all():
        found += [each.get_absolute_url(), f"{each.get_absolute_url()}report.csv"]
    for each in study.training_sets.all():
        found += [each.get_absolute_url(), f"{each.get_absolute_url()}members.csv"]
        found += [f"{api}training-sets/{each.pk}/members/"]
    for each in study.experiments.all():
        address = each.get_absolute_url()
        found += [address, f"{api}experiments/{each.pk}/dashboard/"]
        found += searching.links_below(address, client.get(address).text)
        found += [f"{each.get_absolute_url()}export/?file={name}" for name in exports.FILES]
    for each in study.matrices.all():
        found += [each.get_absolute_url(), f"{each.get_absolute_url()}export/?format=json"]
    found += [f"{root}matrices/", f"{root}experiments/", f"{root}recordings/subjects/"]
    return list(dict.fromkeys(found + [each.get_absolute_url() for each in study.jobs.all()]))


def test_nothing_planted_is_found_afterwards(study, owner, client, records, ingest, settings, tmp_path):
    fill(study, 8, seed=1)
    folder = shutil.copytree(records, tmp_path / "records")
    header, first, *_ = csv.reader((folder / "labels.csv").read_text("utf-8").splitlines())
    with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [[*header, "fold"], [first[0], "P-gone", "LVH;ZZCODE", "male", 61.8271, 4]]
        )
    with (folder / f"{first[0]}.hea").open("a", encoding="utf-8") as file:
        file.write("# Name: Zebedee Quixote\n")
    ingest(folder)
    recording = study.recordings.get(subject__pseudonym="P-gone")
    study.imports.update(notes={"warnings": ["labels.csv: the age 61.8271 of subject P-gone was kept."]})
    curation.exclude(study, owner, [recording.pk], "ZZREASON")
    curation.accept(study, owner, [recording.pk])
    curation.relabel(study, owner, [recording.pk], add="ZZLATER")
    update_subject(recording.subject, owner, sex="female", age=47.3519)
    create_training_set(
        study, owner, "Every LVH", counts={"LVH": study.recordings.filter(diagnoses__contains="LVH").count()}
    )
    experiments = [run(study, **CROSS_VALIDATION, group_by="sex"), run(study, protocol="diagnosis", folds=2)]
    ranked = ["ptbxl-balanced", "ptbxl-fair"]
    experiments += [
        run(study, protocol="fixed-matrix", matrix=ranked),
        run(study, protocol="fixed-matrix", matrix=ranked[:1], validation=True),
    ]
    declaring = transforms.load(ranked[0]).with_card(name="Own", training_subjects=["P-gone", "P-other"])
    add_matrix(study, owner, declaring, "Imported")
    study.recordings.filter(pk=recording.pk).update(stated=recording.stated | {"born": [1857, 1858]})
    # What a killed import leaves: half a file, and a whole one whose row was never saved.
    signal = (settings.MEDIA_ROOT / recording.signal_file).read_bytes()
    (settings.MEDIA_ROOT / recording.signal_file).with_name("0123abcd.draft").write_bytes(signal[:-99])
    files.store(study.pk, io.BytesIO(signal + b"other"))
    signature = Signature(key=recording.signature_key, sketch=recording.signature_sketch)
    planted = {
        **{
            text: text.encode() for text in ("ZZCODE", "ZZLATER", "ZZREASON", "61.8271", "47.3519", "Zebedee")
        },
        "signal": load_signal(recording).microvolts[900:904].astype("<f4").tobytes(),
        "beat": average_beat(recording.analysis).microvolts[200:202].astype("<f4").tobytes(),
        "moments": bytes(recording.analysis.moments.first().data)[-64:],
        "birth year": b"[1857, 1858]",
        "declared": subject_digest("P-gone").encode(),
        "sketch": recording.signature_sketch.encode(),
        "signature": card_signatures([signature])[0].encode(),
    }
    assert {
        name
        for _, name in searching.found_in(
            searching.tables() | searching.files_below(settings.MEDIA_ROOT), planted
        )
    } == set(planted)
    key, rows = recording.analysis_id, [exports.rows_of(each) for each in experiments]
    # This also fills whatever the pages cache.
    before = searching.pages(client, addresses(study, recording, client))
    for each in experiments:
        assert any(b"P-gone" in page for at, page in before.items() if at.startswith(each.get_absolute_url()))

    withdraw(recording.subject, owner)

    shown = searching.pages(client, addresses(study, recording, client))
    stored = searching.tables() | searching.files_below(settings.MEDIA_ROOT)
    assert searching.found_in(stored | shown, planted) == set()
    # A result that listed the subject under "LVH" or "female" would give those away.
    results = {
        address: page
        for address, page in shown.items()
        if "experiments/" in address or "training-sets/" in address
    }
    results |= {label: stored[label] for label in stored if label.startswith(("experiments.", "matrices."))}
    identifying = {"pseudonym": b"P-gone", "fingerprint": recording.fingerprint.encode()}
    assert searching.found_in(results, identifying) == set()
    assert study.recordings.values_list("fold", "stated").get(pk=recording.pk) == (None, {})
    assert key not in study.training_sets.get().members["LVH"]
    for each in experiments:
        assert all(key not in scores.entries for scores in scores_of(Outcome.objects.get(experiment=each)))
        memo = unpack(bytes(Outcome.objects.get(experiment=each).memo))
        [row] = np.flatnonzero(memo["keys"] == -1)
        assert not any(memo[name][row] for name in ("groups", "tags", "folds") if len(memo.get(name, ())))
        assert freshness_of(study, each).used_withdrawn
    assert [exports.rows_of(each) for each in experiments] == rows
    assert all(not files.fault_of(each.signal_file) for each in study.recordings.exclude(status="withdrawn"))
    assert study.erasures.get().finished


def test_a_report_loses_the_subjects_rows_and_points_and_nothing_else(study):
    gone, *_ = fill(study, 4)
    experiment = run(study, **CROSS_VALIDATION)
    links = [Link(cell=Cell(), entry=key) for key in (gone.analysis_id, 10**6)]
    points = Series(name="LVH", x=[1, 2], y=[3, 4], text=["gone", "stays"], links=links)
    blocks = [
        Table(title="Linked", columns=["Age"], rows=[[61], [40]], links=links),
        Table(
            title="Named", columns=["Subject", "Sex"], rows=[[gone.subject.pseudonym, "male"], ["S", "male"]]
        ),
        Chart(title="Points", kind="scatter", x_label="", y_label="", series=[points]),
        *(Traces(title="Traces", link=link) for link in links),
    ]
    report = Report(headline="Stays", sections=[Section(title="All", blocks=blocks)])
    Outcome.objects.update(report=report.model_dump_json())
    withdraw(gone.subject, None)
    linked, named, chart, traces = exports.report_of(experiment).sections[0].blocks
    assert (linked.rows, linked.links, named.rows, traces.link) == (
        [[40]],
        links[1:],
        [["S", "male"]],
        links[1],
    )
    assert chart.series == [Series(name="LVH", x=[2], y=[4], text=["stays"], links=links[1:])]


def test_old_training_sets_and_experiments_run_without_the_subject_and_say_so(study):
    recordings = fill(study, 12)
    gone = next(each for each in recordings if each.diagnoses == "LVH")
    create_training_set(study, None, "Without", counts={"normal": 3})
    held = create_training_set(study, None, "With", counts={"normal": 3, "LVH": 3})
    first = run(study, **CROSS_VALIDATION)
    tight = run(study, protocol="composition", repeats=3, training={"LVH": {"LVH": 2}}, test={"LVH": 1})
    before = run(study, protocol="fit", training_set="Without").matrices.get()
    withdraw(gone.subject, None)

    note = "Left out after withdrawal from the study: 1 subject."
    fitted = run(study, protocol="fit", training_set="Without")
    assert note in exports.report_of(fitted).notes
    assert fitted.matrices.get().checksum == before.checksum
    assert note not in exports.report_of(run(study, **CROSS_VALIDATION, training_set="Without")).notes
    smaller = run(study, protocol="fit", training_set="With")
    assert smaller.matrices.get().transformation.card.training_mix == {"normal": 3, "LVH": 2}
    held.refresh_from_db()
    assert (held.mix, held.notes_on_erased()) == ("3 normal, 2 LVH", [note])
    second = again(first)
    assert exports.report_of(second).notes[0] == note
    assert exports.rows_of(second) == exports.rows_of(run(study, **CROSS_VALIDATION))
    assert not freshness_of(study, second).reasons
    with pytest.raises(JobFailed, match=f"LVH is short by 1.*{note}"):
        again(tight)


def test_an_experiment_under_way_starts_again_without_the_subject(study):
    gone, *_ = fill(study, 8)
    keys = CROSS_VALIDATION | {"methods": ["linear", "ridge"]}
    experiment, worker = start(study, None, parse_spec(keys)), Worker()
    assert worker.run_next() and worker.run_next()
    withdraw(gone.subject, None)
    while worker.run_next():
        pass
    experiment.refresh_from_db()
    assert len(experiment.analysis_ids) == 7
    assert exports.rows_of(experiment) == exports.rows_of(run(study, **keys))


def test_a_snapshot_taken_just_before_is_not_stored(study):
    gone, *_ = fill(study, 4)
    taken = current_snapshot(study)
    withdraw(gone.subject, None)
    with pytest.raises(Refused, match="a moment ago"):
        keep_snapshot(taken)


def test_files_that_a_crash_left_are_removed_later(study, settings, monkeypatch):
    gone, stays = fill(study, 2)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(files, "erase", lambda name: (_ for _ in ()).throw(KeyboardInterrupt))
        withdraw(gone.subject, None)
    assert not files.fault_of(gone.signal_file)
    complete_erasures()
    assert (files.fault_of(gone.signal_file), files.fault_of(stays.signal_file)) == ("missing", None)


def test_a_running_import_comes_first_and_leaves_no_file_when_cancelled(study, records):
    gone, *_ = fill(study, 1, seed=1)
    batch = import_paths(study, None, [records])
    unsaved = files.store(study.pk, io.BytesIO(b"read, but not saved yet"))
    with pytest.raises(Refused, match="Let it finish, or cancel it"):
        withdraw(gone.subject, None)
    cancel(batch.job, None)
    assert (files.fault_of(unsaved), files.fault_of(gone.signal_file)) == ("missing", None)
