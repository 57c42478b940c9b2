"""Changing a study's preprocessing.

New analyses are added beside the old, and the study moves to them in one transaction at the end. So it is
never under two settings at once, a cancelled job changes nothing, and old results keep their analyses.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse

from studyhub.common.errors import Refused
from studyhub.imports.saving.groups import GROUP
from studyhub.jobs.models import Job, Lane
from studyhub.jobs.services import submit
from studyhub.jobs.task import Run, Task
from studyhub.recordings.analyses import (
    beats_of,
    compute_stored,
    lock,
    preprocessing_of,
    settle_status,
    store_analyses,
)
from studyhub.recordings.models import Analysis, Recording
from studyhub.recordings.signals import Corrections
from studyhub.studies import audit
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from transforms.beats import Preprocessing
from transforms.beats.averaging import usual_marks

#: Samples per part, so that long recordings spread over the workers too.
_PART_SAMPLES = 10**6


class Recompute(Task):
    kind = "recompute"
    lane = Lane.BULK
    action = Action.MANAGE

    def plan(self, run: Run) -> list[list[int]]:
        return plan(run)

    def work(self, run: Run, part: list[int]) -> Callable[[], None]:
        return work(run, part)

    def finish(self, run: Run, results: Iterator[bytes]) -> Any:
        return finish(run)

    def link(self, job: Job) -> str:
        return reverse("recordings:list", args=[job.study.slug])


def running_recompute(study: Study) -> Job | None:
    return study.jobs.filter(kind=Recompute.kind, state__in=Job.ACTIVE).first()


@transaction.atomic
def change_preprocessing(study: Study, user: Any, preprocessing: Preprocessing) -> Job | None:
    """Start and return the job that applies a new preprocessing, or None if nothing needs recomputing."""
    lock(study)
    if preprocessing == preprocessing_of(study):
        return None
    if running_recompute(study):
        raise Refused("The beats are being recomputed already. Wait for that job, or cancel it.")
    if not _live(study).exists():
        _switch(study, user, preprocessing)
        return None
    return submit(study, user, Recompute, "Recompute beats", preprocessing.model_dump(mode="json"))


def plan(run: Run) -> list[list[int]]:
    parts: list[list[int]] = []
    room = 0
    for pk, n_samples in _lacking(run.study, Preprocessing.from_stored(run.params)).items():
        if not parts or n_samples > room or len(parts[-1]) == GROUP:
            parts.append([])
            room = _PART_SAMPLES
        parts[-1].append(pk)
        room -= n_samples
    return parts


def work(run: Run, ids: list[int]) -> Callable[[], None]:
    preprocessing = Preprocessing.from_stored(run.params)
    asked = _live(run.study).filter(pk__in=ids)
    pairs = []
    for recording in asked:
        try:
            corrections = _carried_over(recording, preprocessing)
            pairs.append((recording, compute_stored(recording, preprocessing, corrections)))
        except Refused:
            # Its file is rightly gone if it was withdrawn a moment ago.
            if asked.filter(pk=recording.pk).exists():
                raise
        run.progress(len(pairs) / len(ids), recording.name)

    def keep() -> None:
        lock(run.study)
        still = set(asked.values_list("pk", flat=True))
        store_analyses([pair for pair in pairs if pair[0].pk in still])

    return keep


def finish(run: Run) -> Callable[[], dict[str, int]]:
    preprocessing = Preprocessing.from_stored(run.params)
    # Recordings that were imported or corrected meanwhile: most now, and the last few under the lock.
    for part in plan(run):
        keep = work(run, part)
        with run.transaction():
            keep()

    def switch() -> dict[str, int]:
        lock(run.study)
        for part in plan(run):
            work(run, part)()
        return {"recomputed": _switch(run.study, run.user, preprocessing)}

    return switch


def _live(study: Study) -> QuerySet[Recording]:
    return study.recordings.exclude(status=Recording.Status.WITHDRAWN).order_by("pk")


def _newest(preprocessing: Preprocessing, field: str) -> Subquery:
    under = Analysis.objects.filter(recording=OuterRef("pk"), preprocessing=preprocessing.stored_text())
    return Subquery(under.order_by("-pk").values(field)[:1])


def _lacking(study: Study, preprocessing: Preprocessing) -> dict[int, int]:
    """Id -> length of the recordings with no analysis under this preprocessing and their corrections."""
    rows = _live(study).annotate(applied=_newest(preprocessing, "corrections"))
    carried = _changed_corrections(study, preprocessing)
    columns = rows.values_list("pk", "n_samples", "corrections", "applied")
    return {pk: n_samples for pk, n_samples, own, applied in columns if carried.get(pk, own) != applied}


def _carried_over(recording: Recording, preprocessing: Preprocessing) -> Corrections:
    """The recording's corrections under another version of the analysis.

    Moving one wave mark stores them all. A QRS bound that the curator left where it was found follows the
    new version, and one that the curator moved stays where it was put.
    """
    corrections = Corrections.of(recording.corrections)
    if not (corrections.marks and recording.analysis):
        return corrections
    beats = beats_of(recording.analysis)
    if beats.analysis_version == preprocessing.analysis_version or not beats.used.any():
        return corrections
    found = usual_marks(beats, np.flatnonzero(beats.used))
    old, new = found.model_dump(), found.converted(beats.analysis_version, preprocessing.analysis_version)
    marks = {
        name: getattr(new, name) if ms == old[name] else ms
        for name, ms in corrections.marks.model_dump().items()
    }
    try:
        return Corrections.of(corrections.stored() | {"marks": marks})
    except Refused:
        # The new bound would pass a mark that the curator set.
        return corrections


def _changed_corrections(study: Study, preprocessing: Preprocessing) -> dict[int, dict[str, Any]]:
    """Id -> stored corrections, for the recordings whose corrections change with this preprocessing."""
    marked = _live(study).filter(corrections__has_key="marks").select_related("analysis")
    carried = ((each, _carried_over(each, preprocessing).stored()) for each in marked.iterator())
    return {each.pk: stored for each, stored in carried if stored != each.corrections}


def _switch(study: Study, user: Any, preprocessing: Preprocessing) -> int:
    revision = study.advance_revision()
    study.preprocessing = preprocessing.model_dump(mode="json")
    study.save(update_fields=["preprocessing"])
    for pk, corrections in _changed_corrections(study, preprocessing).items():
        study.recordings.filter(pk=pk).update(corrections=corrections)
    # Only where the flags differ can the status.
    flags = (
        _live(study).annotate(new=_newest(preprocessing, "flags")).values_list("pk", "analysis__flags", "new")
    )
    reflagged = [pk for pk, old, new in flags if old != new]
    count = _live(study).update(analysis=_newest(preprocessing, "pk"), changed_revision=revision)
    by_status = defaultdict(list)
    rows = study.recordings.select_related("analysis", "twin__subject")
    for recording in rows.defer("analysis__beats", "analysis__average_beat").in_bulk(reflagged).values():
        if settle_status(recording, recording.flags):
            by_status[recording.status, recording.status_reason].append(recording.pk)
    for (status, reason), ids in by_status.items():
        study.recordings.filter(pk__in=ids).update(status=status, status_reason=reason)
    audit.record(study, user, "changed", study, f"Preprocessing: {preprocessing.describe()}")
    return count
