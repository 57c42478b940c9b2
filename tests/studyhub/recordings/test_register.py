"""Counts that are updated in steps equal those of a plain pass over the study."""

from collections import Counter

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from studyhub.cohorts.census import Filters, census_of, codes_of
from studyhub.cohorts.services import candidates
from studyhub.cohorts.snapshots import current_snapshot, entries_of, shown_snapshot
from studyhub.curation import services as curation
from studyhub.curation.deleting import delete_recordings
from studyhub.curation.subjects import merge_subjects, update_subject
from studyhub.curation.withdrawal import withdraw
from studyhub.imports.services import import_paths
from studyhub.jobs.services import cancel
from studyhub.overview.flow import flow_of
from studyhub.overview.population import population_table
from studyhub.recordings import register
from studyhub.recordings.filters import in_class, quick_count
from studyhub.recordings.models import Analysis, Recording, Subject
from studyhub.recordings.models.classes import rules_of
from tests.support.importing import fill
from transforms.cohorts.classes import Rule
from transforms.cohorts.population import classify

pytestmark = pytest.mark.django_db(transaction=True)


def add_rows(study, count, seed):
    """Recordings without signals, with random labels. Some subjects get several."""
    rng = np.random.default_rng(seed)
    subjects = Subject.objects.bulk_create(
        Subject(
            study=study,
            pseudonym=f"{seed}-{at}",
            sex=str(rng.choice(["", "female", "male"])),
            age=None if at % 7 == 0 else float(rng.integers(20, 90)),
        )
        for at in range(count * 2 // 3 + 1)
    )
    recordings = Recording.objects.bulk_create(
        Recording(
            study=study,
            subject=subjects[rng.integers(len(subjects))],
            name=f"{seed}-{at}",
            fingerprint=f"{seed}-{at}",
            diagnoses=";".join(code for code in "ABCD" if rng.random() < 0.3),
            layout="mason-likar" if at % 9 == 0 else "standard-12",
            rate_hz=500,
            n_samples=1,
        )
        for at in range(count)
    )
    analyses = (Analysis(recording=each, leads='["I"]', preprocessing="{}") for each in recordings)
    for recording, analysis in zip(recordings, Analysis.objects.bulk_create(analyses), strict=True):
        recording.analysis = analysis
    Recording.objects.bulk_update(recordings, ["analysis"])
    study.advance_revision()


def check_against_a_plain_pass(study):
    entries, rules = entries_of(current_snapshot(study)), rules_of(study)
    population, table = classify(entries, rules), population_table(study)
    groups = [*population.members.values(), population.unclassified]
    for shown, members in zip([*table.classes, table.unclassified], groups, strict=True):
        ages = [entry.age for entry in members if entry.age is not None]
        assert (shown.subjects, shown.female) == (len(members), sum(e.sex == "female" for e in members))
        assert shown.ages[::2] == ((min(ages), np.median(ages), max(ages)) if ages else ())
    assert census_of(study, rules).overlaps == Counter(map(tuple, population.overlaps.values()))
    having = {(code, entry.subject) for entry in entries for code in entry.codes}
    assert dict(codes_of(study)) == Counter(code for code, _ in having)
    flow = flow_of(study)
    statuses = Counter({each.status: each.count for each in flow.left_out}, accepted=flow.accepted)
    assert statuses == Counter(study.recordings.values_list("status", flat=True))


def test_the_census_counts_as_experiments_do(study):
    add_rows(study, 200, seed=1)
    rules = {
        "a": Rule(any=["A"]),
        "b": Rule(any=["B", "D"]),
        "c": Rule(only=["C"]),
        "nobody": Rule(any=["Z"]),
    }
    rules["as a"] = Rule(all=["a"])
    for name, rule in rules.items():
        study.classes.create(name=name, rule=rule.model_dump(mode="json"))
    check_against_a_plain_pass(study)
    a, b, *_ = census_of(study, rules).classes
    assert a.shared["b"] == b.shared["a"] > 0 and a.shared["as a"] == a.fitting
    listed = in_class(study.recordings.filter(subject__sex="male", layout="standard-12"), study, rules["b"])
    assert quick_count(study, rules["b"], sex="male", layout="standard-12", status="") == listed.count() > 0
    assert quick_count(study) == 200
    for filters in (Filters(), Filters("male", 30, 70), Filters(max_age=50, layout="mason-likar")):
        exact, counted = candidates(study, filters), census_of(study, rules, filters)
        assert counted.available == exact.available
        assert counted.unclassified == len(exact.selection.population.unclassified)


def test_each_kind_of_change_shows_at_once(study, owner):
    first, second, third, fourth, fifth, *_ = fill(study, 8)
    for change in (
        lambda: None,
        lambda: curation.exclude(study, owner, [first.pk], "noise"),
        lambda: curation.relabel(study, owner, [second.pk], add="LVH;CRBBB;NEW"),
        lambda: update_subject(second.subject, owner, sex="", age=19),
        lambda: merge_subjects(third.subject, owner, [second.subject]),
        lambda: withdraw(fourth.subject, owner),
        lambda: delete_recordings(study, owner, study.recordings.filter(pk=fifth.pk)),
        lambda: add_rows(study, 5, seed=2),
    ):
        change()
        check_against_a_plain_pass(study)


def test_an_import_is_followed_in_steps_and_exactly_once_it_ends(study, records, monkeypatch):
    add_rows(study, 60, seed=1)
    late = study.recordings.order_by("pk")[30]
    elsewhere = type(study).objects.create(slug="other")
    # Its worker has taken an id, but commits after the others.
    Recording.objects.filter(pk=late.pk).update(study=elsewhere)
    job = import_paths(study, None, [records]).job
    assert flow_of(study).imported == 59
    shown = shown_snapshot(study)
    add_rows(study, 3, seed=2)
    Recording.objects.filter(pk=late.pk).update(study=study)
    monkeypatch.setattr(register, "LAG_S", 3600)
    assert flow_of(study).imported == 59

    monkeypatch.setattr(register, "LAG_S", 0)
    with CaptureQueriesContext(connection) as queries:
        assert flow_of(study).imported == 62 and shown_snapshot(study) is shown
    reads = [query["sql"] for query in queries if '"recordings_recording"' in query["sql"]]
    assert reads and all("changed_revision" in sql for sql in reads)
    add_rows(study, 10, seed=3)
    assert len(entries_of(shown_snapshot(study))) == 73

    cancel(job, None)
    assert flow_of(study).imported == 73
