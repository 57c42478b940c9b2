"""Starting imports, and answering their questions."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from studyhub.common.errors import Refused
from studyhub.common.text import storable
from studyhub.imports.listing import list_paths
from studyhub.imports.options import ImportOptions
from studyhub.imports.staging import LABELS, UPLOADS, Staging, upload_name
from studyhub.imports.work import ImportFiles, tidy
from studyhub.jobs.models import Job
from studyhub.jobs.services import submit
from studyhub.recordings.layouts import get_layout
from studyhub.recordings.models import Import, ImportItem
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms.formats import Facts, Found, limits

AnyPath = str | os.PathLike[str]
Outcome = ImportItem.Outcome

#: Unfinished uploads and files that wait for facts are dropped after this long.
KEPT_FOR = timedelta(days=7)


def import_paths(
    study: Study,
    user: Any,
    paths: Iterable[AnyPath],
    labels: AnyPath | None = None,
    options: ImportOptions | None = None,
) -> Import:
    """Import files, folders and zips that lie on this machine."""
    options = options or ImportOptions()
    options.check(study)
    given = [Path(path) for path in paths]
    batch = begin_import(study, user)
    batch.title = _title([path.resolve().name for path in given])
    batch.options, batch.uploaded = options.model_dump(mode="json"), False
    try:
        listing = list_paths(batch, given, Path(labels) if labels else None)
        with transaction.atomic():
            listing.save()
            _submit(batch, user)
    except BaseException:
        abandon(batch)
        raise
    return batch


def import_uploads(
    study: Study,
    user: Any,
    files: Sequence[File],
    labels: File | None = None,
    options: ImportOptions | None = None,
) -> Import:
    """Import files that came in one request."""
    batch = begin_import(study, user)
    try:
        add_uploads(batch, [(file.name or "", file) for file in files])
        return start_import(batch, user, labels, options)
    except BaseException:
        abandon(batch)
        raise


def begin_import(study: Study, user: Any) -> Import:
    """An import that takes uploads, in as many requests as they need, until it is started."""
    old = Import.objects.filter(created__lt=timezone.now() - KEPT_FOR).exclude(job__state__in=Job.ACTIVE)
    for batch in old.filter(Q(job=None, listed=False) | Q(items__outcome=Outcome.WAITING)).distinct():
        if batch.listed:
            _drop_waiting(
                batch, f"nobody gave its rate, unit, lead order or array within {KEPT_FOR.days} days"
            )
        else:
            abandon(batch)
    return Import.objects.create(study=study, created_by=user)


def abandon(batch: Import) -> None:
    """Remove an import that never started."""
    Staging(batch).clear()
    Import.objects.filter(pk=batch.pk).delete()


def add_uploads(batch: Import, files: Iterable[tuple[str, File]]) -> None:
    """Each file comes with its path, which for a folder's files includes the folders."""
    _check_not_started(batch)
    staging = Staging(batch)
    for path, file in files:
        name = f"{UPLOADS}/{upload_name(path)}"
        if file.size > limits.MAX_FILE_BYTES:
            raise Refused(f"{path} is past the limit of {limits.MAX_FILE_BYTES // limits.GB} GB a file.")
        clash = Refused(f"Two files are called {path}. Upload them in their folders, or as a zip.")
        if staging.exists(name):
            raise clash
        try:
            staging.put(name, file)
        except (FileExistsError, NotADirectoryError):
            raise clash from None


def start_import(
    batch: Import, user: Any, labels: File | None = None, options: ImportOptions | None = None
) -> Import:
    options = options or ImportOptions()
    options.check(batch.study)
    _check_not_started(batch)
    staging = Staging(batch)
    if not (names := staging.names(UPLOADS)):
        raise Refused("Choose files, a folder or a zip to import.")
    if labels:
        staging.put(f"{LABELS}/{upload_name(labels.name or 'labels').rpartition('/')[2]}", labels)
    with transaction.atomic():
        _lock(batch)
        _check_not_started(batch)
        batch.title = _title(sorted({name.split("/")[1] for name in names}))
        batch.options = options.model_dump(mode="json")
        _submit(batch, user)
    return batch


@transaction.atomic
def confirm_facts(
    batch: Import,
    user: Any,
    facts: Facts,
    question: str = "",
    layout: str = "",
    only: ImportItem | None = None,
) -> Import:
    """Read the waiting files again with these facts: all, those with one ``question``, or ``only`` one."""
    _lock(batch)
    waiting = batch.items.filter(outcome=Outcome.WAITING)
    waiting = waiting.filter(pk=only.pk) if only else waiting
    items = list(waiting.filter(question=question) if question else waiting)
    if not items or (batch.job and batch.job.active):
        raise Refused("No files of this import are waiting for an answer.")
    if layout:
        get_layout(batch.study, layout)
    for item in items:
        found = Found.from_json(item.found, "")
        item.found = replace(found, facts=found.facts.updated(facts), layout=found.layout or layout).to_json()
        item.outcome, item.reason, item.question = Outcome.PENDING, "", ""
    ImportItem.objects.bulk_update(items, ["found", "outcome", "reason", "question"], batch_size=200)
    said = "; ".join(f"{name}: {value}" for name, value in facts.as_kwargs().items() if value)
    audit.record(batch.study, user, "confirmed", batch, f"For {len(items):,} files, {said}")
    _submit(batch, user)
    return batch


@transaction.atomic
def discard(batch: Import, user: Any) -> None:
    """Give up on the files that wait for facts."""
    _lock(batch)
    if batch.job is None or batch.job.active:
        raise Refused("The import has not finished yet.")
    if count := _drop_waiting(batch, "it was discarded, as nobody gave its rate, unit, lead order or array"):
        audit.record(
            batch.study, user, "discarded", batch, f"{count:,} files that were waiting for an answer"
        )


def _drop_waiting(batch: Import, reason: str) -> int:
    waiting = batch.items.filter(outcome=Outcome.WAITING)
    count = waiting.update(outcome=Outcome.REJECTED, reason=reason, found={}, folder="", question="")
    tidy(batch)
    return count


def _lock(batch: Import) -> None:
    batch.refresh_from_db(fields=["job"], from_queryset=Import.objects.select_for_update(no_key=True))


def _check_not_started(batch: Import) -> None:
    if batch.job_id or batch.listed:
        raise Refused("This import has started already.")


def _submit(batch: Import, user: Any) -> None:
    batch.job = submit(batch.study, user, ImportFiles, f"Import {batch.title}", {"import": batch.pk})
    batch.save()


def _title(names: Sequence[str]) -> str:
    first = storable(names[0])[:150] if names else "nothing"
    return f"{first} and {len(names) - 1:,} more" if len(names) > 1 else first
