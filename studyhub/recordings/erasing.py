"""Removing recordings from the database for good. ``sweeping`` then removes their files.

An app that keeps something about recordings or subjects in its own tables has a module ``erasure`` with a
function ``forget(study, erased)``. Those are called in the order of INSTALLED_APPS, and may be called twice.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from django.apps import apps
from django.db import models
from django.db.models import Q, QuerySet
from django.utils.module_loading import module_has_submodule

from studyhub.common import files
from studyhub.jobs.models import Job
from studyhub.recordings.analyses import lock, settle_status
from studyhub.recordings.models import Analysis, Erasure, ImportItem, Recording, SegmentMoments, Subject
from studyhub.studies.models import Study
from transforms.beats import Signature

#: What stays of a withdrawn row. Every other field, also one that is added later, goes back to its default.
_KEPT: dict[type[models.Model], str] = {
    Subject: "id study pseudonym withdrawn merged_into",
    Recording: "id study subject name imported_subject source simulated status layout is_map leads rate_hz "
    "n_samples fingerprint analysis changed_revision created",
    Analysis: "id recording preprocessing",
}
#: Ids in one query, below SQLite's limit on parameters.
_BATCH = 900


@dataclass(frozen=True)
class Erased:
    """The recordings and subjects that were erased, as passed to each app's ``forget``."""

    cause: Erasure.Cause
    #: The ids of every analysis of the recordings, which results know as entry keys.
    keys: frozenset[int]
    #: The pseudonym and name of each recording.
    records: frozenset[tuple[str, str]]
    #: The pseudonyms of those who withdrew. Empty for a deletion.
    subjects: frozenset[str] = frozenset()
    #: What identifies the signals of those who withdrew.
    signatures: tuple[Signature, ...] = ()
    fingerprints: frozenset[str] = frozenset()


def lock_with_jobs(study: Study) -> None:
    """Within a transaction: lock the study's active jobs and then the study, in the order that workers do."""
    list(study.jobs.select_for_update(no_key=True).filter(state__in=Job.ACTIVE).order_by("pk").only("pk"))
    lock(study)


def erase_subjects(study: Study, subjects: QuerySet[Subject]) -> None:
    """Empty these subjects' rows and take them out of results. The rows stay, so that results can say so."""
    recordings = study.recordings.filter(subject__in=subjects)
    ids = list(recordings.values_list("pk", flat=True))
    signatures = recordings.exclude(signature_key="").values_list("signature_key", "signature_sketch")
    erased = Erased(
        Erasure.Cause.WITHDRAWN,
        analysis_ids_of(ids),
        frozenset(recordings.values_list("subject__pseudonym", "name")),
        frozenset(subjects.values_list("pseudonym", flat=True)),
        tuple(Signature(key=key, sketch=sketch) for key, sketch in signatures),
        frozenset(recordings.values_list("fingerprint", flat=True)),
    )
    _release_twins(study, ids)
    _blank_events(study, Recording, ids)
    _blank_events(study, Subject, list(subjects.values_list("pk", flat=True)))
    for batch in batches(ids):
        SegmentMoments.objects.filter(analysis__recording__in=batch).delete()
        Analysis.objects.filter(recording__in=batch).update(**_defaults(Analysis))
        ImportItem.objects.filter(recording__in=batch).update(name="(withdrawn)", reason="", recording=None)
    recordings.update(**_defaults(Recording))
    subjects.update(**_defaults(Subject))
    _tell_apps(study, erased)


def delete_recordings(study: Study, ids: Sequence[int]) -> frozenset[int]:
    """Delete the rows, and the subjects who have no others. Returns the ids of the analyses that went."""
    columns = ("subject", "subject__merged_into", "subject__pseudonym", "name")
    rows = [
        row for batch in batches(ids) for row in study.recordings.filter(pk__in=batch).values_list(*columns)
    ]
    erased = Erased(Erasure.Cause.DELETED, analysis_ids_of(ids), frozenset(row[2:] for row in rows))
    _release_twins(study, ids)
    _blank_events(study, Recording, ids)
    for batch in batches(ids):
        ImportItem.objects.filter(recording__in=batch).update(name="(deleted)", reason="", recording=None)
        study.recordings.filter(pk__in=batch).only("pk").delete()
    for batch in batches(sorted({merged_into or subject for subject, merged_into, *_ in rows})):
        left = study.subjects.filter(pk__in=batch, withdrawn=None, recordings=None)
        empty = list(left.exclude(aliases__recordings__isnull=False).values_list("pk", flat=True))
        _blank_events(study, Subject, empty)
        study.subjects.filter(pk__in=empty).delete()
    study.sources.filter(recordings=None).delete()
    _tell_apps(study, erased)
    return erased.keys


def analysis_ids_of(recording_ids: Sequence[int]) -> frozenset[int]:
    """The ids of these recordings' analyses, the earlier ones included."""
    ids = Analysis.objects.values_list("pk", flat=True)
    return frozenset(pk for batch in batches(recording_ids) for pk in ids.filter(recording__in=batch))


def erase_unused(study: Study, names: Iterable[str]) -> None:
    """Delete those of these files that no recording refers to. Equal files are stored only once."""
    for name in filter(None, names):
        digest = name.rpartition("/")[2]
        if not study.recordings.filter(Q(signal_file=name) | Q(originals__icontains=digest)).exists():
            files.erase(name)


def batches(ids: Sequence[int]) -> Iterator[Sequence[int]]:
    """The ids, as many at a time as one query can take."""
    return (ids[start : start + _BATCH] for start in range(0, len(ids), _BATCH))


def _defaults(model: type[models.Model]) -> dict[str, Any]:
    kept = _KEPT[model].split()
    return {
        field.name: field.get_default() for field in model._meta.concrete_fields if field.name not in kept
    }


def _release_twins(study: Study, ids: Collection[int]) -> None:
    """Release the recordings that were held as copies of the ones that are being erased."""
    going = set(ids)
    pairs = study.recordings.exclude(twin=None).values_list("pk", "twin")
    for pk in [pk for pk, twin in pairs if twin in going and pk not in going]:
        other = study.recordings.select_related("analysis").get(pk=pk)
        other.twin, other.changed_revision = None, study.revision
        settle_status(other, other.flags)
        other.save()


def _blank_events(study: Study, model: type[models.Model], ids: Sequence[int]) -> None:
    """Remove details, such as old and new codes, from the audit log. Who did what and when is kept."""
    events = study.events.filter(target_type=model._meta.label_lower).exclude(verb__in=["withdrew", "erased"])
    for batch in batches(ids):
        events.filter(target_id__in=batch).update(detail="")


def _tell_apps(study: Study, erased: Erased) -> None:
    for app in apps.get_app_configs():
        if module_has_submodule(app.module, "erasure"):
            import_module(f"{app.name}.erasure").forget(study, erased)
