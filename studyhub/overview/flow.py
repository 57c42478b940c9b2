"""What became of every imported recording: left out and why, accepted, and used."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from django.db.models import Count

from studyhub.cohorts.snapshots import revision_key
from studyhub.common.cache import SmallCache
from studyhub.recordings.models import Analysis, Recording
from studyhub.studies.models import Study
from transforms.spreadsheet import to_csv

Status = Recording.Status


@dataclass(frozen=True)
class LeftOut:
    status: str
    label: str
    count: int
    #: Commonest first.
    reasons: list[tuple[str, int]]


@dataclass(frozen=True)
class Flow:
    """In recordings. Those accepted and those left out add up to those imported."""

    imported: int
    left_out: list[LeftOut]
    accepted: int
    #: The accepted ones that took part in a training set or an experiment.
    used: int

    @property
    def held(self) -> int:
        return sum(group.count for group in self.left_out if group.status == Status.HELD)

    @property
    def unused(self) -> int:
        return self.accepted - self.used

    def as_csv(self) -> bytes:
        reasons = [(group.status, *reason) for group in self.left_out for reason in group.reasons]
        rows = [
            ("imported", "", self.imported),
            *reasons,
            ("accepted", "", self.accepted),
            ("used", "", self.used),
        ]
        return to_csv(["stage", "reason", "recordings"], rows)


_flows: SmallCache[Flow] = SmallCache(8)


def flow_of(study: Study) -> Flow:
    results = (
        tuple(study.training_sets.values_list("pk", flat=True)),
        tuple(study.experiments.filter(outcome__isnull=False).values_list("pk", flat=True)),
    )
    return _flows.get((revision_key(study), results), lambda: _count(study))


def _count(study: Study) -> Flow:
    reasons: dict[str, Counter[str]] = {status: Counter() for status in Status.values}
    for status, reason, count in (
        study.recordings.order_by().values_list("status", "status_reason").annotate(Count("pk"))
    ):
        reasons[status][reason] = count
    left_out = [
        LeftOut(
            status,
            str(Status(status).label),
            found.total(),
            sorted(found.items(), key=lambda r: (-r[1], r[0])),
        )
        for status in (Status.EXCLUDED, Status.HELD, Status.NOT_MEASURABLE, Status.WITHDRAWN)
        if (found := reasons[status])
    ]
    imported = sum(found.total() for found in reasons.values())
    return Flow(imported, left_out, reasons[Status.ACCEPTED].total(), _count_used(study))


def _count_used(study: Study) -> int:
    used = np.empty(0, dtype=np.int64)
    for results in (study.training_sets.all(), study.experiments.filter(outcome__isnull=False)):
        for result in results.only("used", "study").iterator(50):
            used = np.union1d(used, result.analysis_ids)
    if not len(used):
        return 0
    # A result may have used an earlier analysis of the same recording.
    accepted = Analysis.objects.filter(recording__study=study, recording__status=Status.ACCEPTED)
    analyses, recordings = (
        np.array(list(accepted.values_list("pk", "recording")), dtype=np.int64).reshape(-1, 2).T
    )
    return len(np.unique(recordings[np.isin(analyses, used)]))
