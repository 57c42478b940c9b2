"""Deleting recordings that were imported by mistake. Unlike withdrawn ones, they can be imported again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from django.apps import apps
from django.db import transaction
from django.db.models import QuerySet

from studyhub.common.errors import Refused
from studyhub.imports.staging import Staging
from studyhub.recordings import erasing
from studyhub.recordings.models import Erasure, Frozen, Import, ImportItem, Recording
from studyhub.recordings.sweeping import finish_erasures, running_import
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms.wording import counted, listed


@dataclass(frozen=True)
class AffectedResult:
    #: "training set", "experiment" or "coefficient matrix".
    kind: str
    id: int
    name: str
    url: str
    #: How many of the recordings it used.
    recordings: int


@dataclass(frozen=True)
class Consequences:
    """What a deletion would remove, and which results it would put out of date."""

    recordings: int
    #: Those who would be left with no recording, and so be deleted too.
    subjects: int
    results: list[AffectedResult]

    def __str__(self) -> str:
        return counted(self.recordings, "recording") + f" and {counted(self.subjects, 'subject')}" * bool(
            self.subjects
        )

    def notes(self) -> list[str]:
        """The consequences as plain sentences, for a confirmation page that cannot show links."""
        results = listed(f"the {each.kind} {each.name}" for each in self.results)
        return [
            f"This deletes {self} with their files. The same files can be imported again afterwards.",
            f"These results used them, and will be marked as out of date: {results}."
            if results
            else "No training set, experiment or matrix used them.",
        ]


def recordings_of(batch: Import) -> QuerySet[Recording]:
    """The recordings that this import added. Those that the study already had are not among them."""
    added = batch.items.filter(outcome=ImportItem.Outcome.IMPORTED)
    return batch.study.recordings.filter(pk__in=added.values("recording"))


def consequences(study: Study, recordings: QuerySet[Recording]) -> Consequences:
    keys = np.array(list(erasing.analysis_ids_of(_ids(study, recordings))), dtype=np.int64)
    kinds: list[Any] = [model for model in apps.get_models() if issubclass(model, Frozen)]
    results = [
        AffectedResult(str(kind._meta.verbose_name), each.pk, str(each), each.get_absolute_url(), used)
        for kind in kinds
        for each in kind.objects.filter(study=study).select_related("study").iterator(20)
        if (used := int(np.isin(each.analysis_ids, keys).sum()))
    ]
    staying = study.recordings.exclude(pk__in=recordings.values("pk")).order_by()
    subjects = set(recordings.values_list("subject", flat=True)) - set(
        staying.values_list("subject", flat=True)
    )
    return Consequences(recordings.count(), len(subjects), results)


@transaction.atomic
def delete_recordings(study: Study, user: Any, recordings: QuerySet[Recording]) -> int:
    """Delete these recordings with their files, and return how many there were."""
    _lock(study)
    ids = _ids(study, recordings)
    named = study.recordings.only("study", "name")
    targets = [each for batch in erasing.batches(ids) for each in named.filter(pk__in=batch)]
    _delete(study, ids)
    audit.record_each(study, user, "deleted", ((each, "") for each in targets))
    return len(ids)


@transaction.atomic
def delete_import(batch: Import, user: Any) -> int:
    """Delete an import's report and the recordings that it added, and return how many those were."""
    study = batch.study
    _lock(study)
    if not study.imports.filter(pk=batch.pk).exists():
        raise Refused(f"The import of {batch} has been deleted already.")
    ids = _ids(study, recordings_of(batch))
    audit.record(study, user, "deleted", batch, f"The import and its {counted(len(ids), 'recording')}")
    transaction.on_commit(Staging(batch).clear)
    study.imports.filter(pk=batch.pk).delete()
    _delete(study, ids)
    return len(ids)


def _lock(study: Study) -> None:
    erasing.lock_with_jobs(study)
    if running := running_import(study):
        raise Refused(f"The job '{running}' is adding recordings. Let it finish, or cancel it.")


def _ids(study: Study, recordings: QuerySet[Recording]) -> list[int]:
    rows = recordings.filter(study=study).order_by("pk")
    if withdrawn := rows.filter(status=Recording.Status.WITHDRAWN).first():
        raise Refused(
            f"{withdrawn} belongs to a withdrawn subject and is erased already. "
            "Its row stays, so that no import brings it back."
        )
    return list(rows.values_list("pk", flat=True))


def _delete(study: Study, ids: Sequence[int]) -> None:
    revision = study.advance_revision()
    keys = erasing.delete_recordings(study, ids)
    study.erasures.create(cause=Erasure.Cause.DELETED, revision=revision, deleted=Frozen.pack_ids(keys))
    transaction.on_commit(partial(finish_erasures, study))
