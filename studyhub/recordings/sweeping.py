"""What follows an erasure once it is committed: deleting files, and cleaning the database's own file."""

import logging
import shutil
from collections.abc import Iterable

from django import db
from django.apps import apps
from django.conf import settings
from django.db import connection, transaction

from studyhub.common import files
from studyhub.common.file_uses import files_named_in
from studyhub.jobs.models import Job
from studyhub.studies.models import Study

logger = logging.getLogger(__name__)

#: The kinds of job that store a recording's files some time before they save its row.
_ADDING_KINDS = ("import", "simulate")
#: The apps whose tables name no files, apart from the two columns of Recording. They are the large ones.
_NOT_SEARCHED = ("recordings", "studies", "jobs", "cohorts")


def running_import(study: Study) -> Job | None:
    """A job that is adding recordings to the study, from files or from the simulator."""
    return study.jobs.filter(kind__in=_ADDING_KINDS, state__in=Job.ACTIVE).first()


def finish_erasures(study: Study) -> None:
    """Leave no trace of the study's erasures. While an import runs, this is put off until the import ends."""
    pending = list(study.erasures.filter(finished=False).values_list("pk", flat=True))
    if pending and remove_unused_files(study) and _compact_database():
        study.erasures.filter(pk__in=pending).update(finished=True)


def remove_unused_files(study: Study, among: Iterable[str] | None = None) -> bool:
    """Delete the study's files that no row names, such as the half-written ones of a killed import.

    Returns False, having deleted nothing, if an import is running, since it may be about to name them.
    """
    found = set(files.names_below(str(study.pk)) if among is None else among)
    revision = Study.objects.values_list("revision", flat=True).get(pk=study.pk)
    unused = _not_among(found, _recordings_files(study))
    with transaction.atomic():
        # Stronger than the usual lock: it also keeps a new job's row from being committed meanwhile.
        locked = Study.objects.select_for_update().get(pk=study.pk)
        if running_import(study):
            return False
        if unused and locked.revision != revision:
            unused = _not_among(unused, _recordings_files(study))
        if unused:
            others = (model for model in apps.get_models() if model._meta.app_label not in _NOT_SEARCHED)
            for name in _not_among(unused, set(files_named_in(others))):
                files.erase(name)
    return True


def _recordings_files(study: Study) -> set[str]:
    rows = study.recordings.order_by().values_list("signal_file", "originals")
    return {name for signal_file, originals in rows.iterator() for name in (signal_file, *originals.values())}


def _not_among(names: set[str], used: set[str]) -> set[str]:
    return {name for name in names if name.removesuffix(files.SUMS_SUFFIX) not in used}


def _compact_database() -> bool:
    """Rewrite SQLite's file and empty its log, where erased values would linger. False if that must wait."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        return True
    try:
        with connection.cursor() as cursor:
            (pages,) = cursor.execute("PRAGMA page_count").fetchone()
            (page_bytes,) = cursor.execute("PRAGMA page_size").fetchone()
            has_room = shutil.disk_usage(settings.STUDYHUB_HOME).free > 2 * pages * page_bytes
            if has_room:
                cursor.execute("VACUUM")
            busy, *_ = cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
        cause = "it is being read, as by a backup" if busy else "" if has_room else "the disk is too full"
    except db.OperationalError as error:
        cause = str(error)
    if cause:
        logger.warning("The database's file may still hold erased values: %s. Run 'studyhub verify'.", cause)
    return not cause
