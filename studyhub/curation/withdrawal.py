"""Withdrawing a subject: their files, signals and labels go, and results that used them say so."""

from typing import Any

from django.db import connection, transaction
from django.db.models import Q
from django.utils import timezone

from studyhub.common.errors import Refused
from studyhub.imports.services import abandon, discard
from studyhub.jobs.models import Job
from studyhub.recordings.analyses import lock
from studyhub.recordings.erasing import erase
from studyhub.recordings.models import ImportItem, Subject
from studyhub.studies import audit
from studyhub.studies.models import Study


@transaction.atomic
def withdraw(subject: Subject, user: Any) -> None:
    """For good. The pseudonym and the signals' hashes stay, so that no import brings the subject back."""
    study = subject.study
    lock(study)
    subject.refresh_from_db(fields=["withdrawn", "merged_into"])
    if subject.withdrawn:
        raise Refused(f"The subject {subject} has been withdrawn already.")
    if running := study.imports.filter(job__state__in=Job.ACTIVE).first():
        raise Refused(f"The import of {running} may hold this subject's files. Let it finish, or cancel it.")
    person = subject.merged_into_id or subject.pk
    names = study.subjects.filter(Q(pk=person) | Q(merged_into=person))
    recordings = study.recordings.filter(subject__in=names)
    events = [(name, "files, signals and labels erased") for name in names]
    audit.record_each(study, user, "withdrew", events)
    audit.record_each(study, user, "erased", [(each, f"subject {subject} withdrew") for each in recordings])
    _overwrite_what_is_deleted()
    study.advance_revision()
    erase(study, recordings)
    names.update(withdrawn=timezone.now(), sex="", age=None)
    _drop_uploads(study, user)
    subject.refresh_from_db(fields=["withdrawn", "sex", "age"])


def _drop_uploads(study: Study, user: Any) -> None:
    """Nothing says whose an unread file is, so all of them go."""
    for batch in study.imports.filter(job=None, listed=False):
        abandon(batch)
    for batch in study.imports.filter(items__outcome=ImportItem.Outcome.WAITING).distinct():
        discard(batch, user)


def _overwrite_what_is_deleted() -> None:
    """Or SQLite would leave the average beats readable in the free pages of its file."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA secure_delete = ON")
