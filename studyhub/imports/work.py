"""The steps of an import's job."""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial

from django.db import transaction
from django.urls import reverse

from studyhub.common.storage import flushed_together
from studyhub.common.text import storable
from studyhub.imports.listing import list_uploads
from studyhub.imports.questions import question_key
from studyhub.imports.reading import ItemReader
from studyhub.imports.report import counts_of, sentence
from studyhub.imports.saving import Incoming, save
from studyhub.imports.saving.groups import GROUP
from studyhub.imports.staging import Staging
from studyhub.jobs.models import Job, Lane
from studyhub.jobs.task import Run, Task
from studyhub.recordings.models import Import, ImportItem
from studyhub.recordings.sweeping import finish_erasures, remove_unused_files
from studyhub.studies import audit
from studyhub.studies.access import Action
from transforms.errors import ReadError, TransformsError
from transforms.formats import MissingFacts

logger = logging.getLogger(__name__)
Outcome = ImportItem.Outcome

#: A part ends at this size, so that long recordings spread over the workers too.
PART_BYTES = 20 * 10**6
#: Each part costs a transaction, so a large import has larger parts: up to this many times GROUP.
_LARGEST_PART = 4
#: Parts grow only while this many remain to be shared among the workers.
_ENOUGH_PARTS = 40
_QUIET_S = 3.0


def _batch(job: Job) -> Import:
    return job.study.imports.defer("notes").get(pk=job.params["import"])


class ImportFiles(Task):
    kind = "import"
    lane = Lane.BULK
    action = Action.CURATE

    def plan(self, run: Run) -> Callable[[], list[list[int]]]:
        return plan(run, _batch(run.job))

    def work(self, run: Run, part: list[int]) -> Callable[[], None]:
        return work(run, _batch(run.job), part)

    def finish(self, run: Run, results: Iterator[bytes]) -> dict[str, int]:
        counts = counts_of(_batch(run.job))
        run.log(sentence(counts))
        return counts

    def ended(self, job: Job) -> None:
        ended(_batch(job), job.created_by)
        if job.state != Job.State.DONE:
            # Its workers may have stored files for records that were never saved.
            transaction.on_commit(partial(remove_unused_files, job.study), robust=True)
        transaction.on_commit(partial(finish_erasures, job.study), robust=True)

    def link(self, job: Job) -> str | None:
        if not job.study.imports.filter(pk=job.params["import"]).exists():
            return None
        return reverse("imports:report", args=[job.study.slug, job.params["import"]])


def plan(run: Run, batch: Import) -> Callable[[], list[list[int]]]:
    listing = None if batch.listed else list_uploads(batch)

    def parts() -> list[list[int]]:
        if listing:
            listing.save()
        groups: list[list[int]] = []
        room = 0
        pending = batch.items.filter(outcome=Outcome.PENDING).values_list("pk", "size_bytes")
        most = min(max(len(pending) // _ENOUGH_PARTS, GROUP), _LARGEST_PART * GROUP)
        for pk, size in pending:
            if not groups or size > room or len(groups[-1]) == most:
                groups.append([])
                room = PART_BYTES
            groups[-1].append(pk)
            room -= size
        run.job.log(f"Records to read: {len(pending):,}.")
        return groups

    return parts


def work(run: Run, batch: Import, ids: list[int]) -> Callable[[], None]:
    reader = ItemReader(batch)
    items = list(ImportItem.objects.filter(pk__in=ids))
    read: dict[ImportItem, Incoming] = {}
    begun = time.monotonic()
    with flushed_together() as stored:
        for done, item in enumerate(items, 1):
            if incoming := _read(reader, item, batch.uploaded):
                read[item] = incoming
                stored |= incoming.stored_files
            # A report waits for any worker that is saving, so a quick part makes none.
            if time.monotonic() - begun > _QUIET_S:
                run.progress(done / len(items), item.name)

    def keep() -> None:
        save(batch.study, list(read.values()), batch)
        for item, incoming in read.items():
            item.outcome, item.recording = incoming.outcome, incoming.saved_as
            item.reason = f"{incoming.repair_note} {incoming.reason}".strip()
        for item in items:
            if item.outcome != Outcome.WAITING:
                item.found, item.folder = {}, ""
        # An upsert, which is many times quicker to build than bulk_update's CASE expressions.
        changed = ["outcome", "reason", "recording", "found", "folder", "question"]
        ImportItem.objects.bulk_create(
            items, update_conflicts=True, update_fields=changed, unique_fields=["id"]
        )

    return keep


def _read(reader: ItemReader, item: ImportItem, may_wait: bool) -> Incoming | None:
    """On a fault of the record's own, note it on the item, so that the rest can go on."""
    try:
        return reader.prepare(item)
    except TransformsError as error:
        item.outcome = Outcome.REJECTED
        item.reason = storable(error.cause if isinstance(error, ReadError) else str(error))
        if may_wait and isinstance(error, MissingFacts):
            item.outcome, item.question = Outcome.WAITING, question_key(item, error)
    except (ArithmeticError, LookupError, MemoryError, TypeError, ValueError) as error:
        # Faults of the disk, the storage and the database are the job's, and are left to its runner.
        logger.exception("Item %s of import %s could not be processed", item.pk, item.batch_id)
        item.outcome = Outcome.REJECTED
        item.reason = f"StudyHub failed on it ({type(error).__name__}); the server's log has the details"
    return None


def ended(batch: Import, user: object) -> None:
    batch.items.filter(outcome=Outcome.PENDING).update(found={}, folder="")
    if batch.listed:
        audit.record(batch.study, user, "imported", batch, sentence(counts_of(batch)))
    tidy(batch)


def tidy(batch: Import) -> None:
    """Once the transaction commits, delete the staged files that no waiting record needs."""
    waiting = batch.items.filter(outcome=Outcome.WAITING).values_list("folder", "found")
    keep = {f"{folder}/{name}" for folder, found in waiting for name in found["files"]}
    transaction.on_commit(partial(Staging(batch).clear, keep))
