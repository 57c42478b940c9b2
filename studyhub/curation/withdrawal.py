"""Withdrawing a subject: their files, signals and labels go, and results that used them say so."""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from studyhub.common.errors import Refused
from studyhub.imports.services import abandon, discard
from studyhub.imports.staging import clear_ended_imports
from studyhub.recordings.erasing import erase_subjects, lock_with_jobs
from studyhub.recordings.models import Erasure, ImportItem, Recording, Subject
from studyhub.recordings.sweeping import finish_erasures, running_import
from studyhub.studies import audit
from studyhub.studies.models import Study

#: A shorter name, such as "12", cannot be told from the other words and numbers of a sentence.
_DISTINCT_LENGTH = 4


def withdraw(subject: Subject, user: Any) -> None:
    """Erase a subject for good. The pseudonym and the signals' hashes stay, so no import brings them back."""
    withdraw_all(subject.study, user, [subject])
    subject.refresh_from_db()


@transaction.atomic
def withdraw_all(study: Study, user: Any, subjects: Iterable[Subject]) -> None:
    """Withdraw several subjects of one study at once, which takes little longer than one."""
    lock_with_jobs(study)
    people = set()
    for subject in subjects:
        subject.refresh_from_db(fields=["withdrawn", "merged_into"])
        if subject.withdrawn:
            raise Refused(f"The subject {subject} has been withdrawn already.")
        people.add(subject.merged_into_id or subject.pk)
    if running := running_import(study):
        raise Refused(f"The job '{running}' may hold this subject's files. Let it finish, or cancel it.")
    names = study.subjects.filter(Q(pk__in=people) | Q(merged_into__in=people))
    recordings = study.recordings.filter(subject__in=names)
    audit.record_each(study, user, "withdrew", [(name, "files, signals and labels erased") for name in names])
    events = [(each, f"subject {each.subject} withdrew") for each in recordings.select_related("subject")]
    audit.record_each(study, user, "erased", events)
    study.erasures.create(cause=Erasure.Cause.WITHDRAWN, revision=study.advance_revision())
    names.update(withdrawn=timezone.now())
    recordings.update(status=Recording.Status.WITHDRAWN, changed_revision=study.revision)
    _drop_uploads(study, user)
    _erase(study, names)


def complete_erasures() -> None:
    """Finish every erasure that a crash cut short, or that release 1.0.0 did only in part."""
    for study in Study.objects.filter(erasures__finished=False).distinct():
        with transaction.atomic():
            lock_with_jobs(study)
            _erase(study, study.subjects.exclude(withdrawn=None))


def _erase(study: Study, subjects: QuerySet[Subject]) -> None:
    _drop_notes(study, subjects)
    erase_subjects(study, subjects)
    transaction.on_commit(partial(clear_ended_imports, study))
    transaction.on_commit(partial(finish_erasures, study))


def _drop_uploads(study: Study, user: Any) -> None:
    """Delete all uploads that have not been read, since any of them may be the withdrawn subject's."""
    for batch in study.imports.filter(job=None, listed=False):
        abandon(batch)
    for batch in study.imports.filter(items__outcome=ImportItem.Outcome.WAITING).distinct():
        discard(batch, user)


def _drop_notes(study: Study, subjects: QuerySet[Subject]) -> None:
    """Remove the lines of import reports that name these subjects or their records, and may quote labels."""
    records = study.recordings.filter(subject__in=subjects).values_list("name", flat=True)
    names = {*subjects.values_list("pseudonym", flat=True), *(name.rpartition("/")[2] for name in records)}
    patterns = [
        re.escape(name) if len(name) >= _DISTINCT_LENGTH else f"(?:subject|record) {re.escape(name)}"
        for name in names
    ]
    if not patterns:
        return
    named = re.compile(rf"(?<![\w-])(?:{'|'.join(patterns)})(?![\w-])")
    for batch in study.imports.only("study", "notes"):
        notes = {
            kind: [line for line in lines if not named.search(str(line))]
            if isinstance(lines, list)
            else lines
            for kind, lines in batch.notes.items()
        }
        if notes != batch.notes:
            batch.notes = notes
            batch.save(update_fields=["notes"])
