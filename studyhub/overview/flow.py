"""What became of every imported recording: left out and why, accepted, and used."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from studyhub.common.cache import SmallCache
from studyhub.recordings.erasing import batches
from studyhub.recordings.models import Analysis, Recording
from studyhub.recordings.register import Register, register_of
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
    """Numbers of recordings. The accepted and the left-out ones add up to the imported ones."""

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


_used: SmallCache[np.ndarray] = SmallCache(8)


def flow_of(study: Study) -> Flow:
    register = register_of(study)
    results = (
        tuple(study.training_sets.values_list("pk", flat=True)),
        tuple(study.experiments.filter(outcome__isnull=False).values_list("pk", flat=True)),
    )

    def count() -> Flow:
        used = _used.get((study.pseudonym_key, study.pk, results), lambda: _used_recordings(study, register))
        left_out = [
            _left_out(register, status)
            for status in (Status.EXCLUDED, Status.HELD, Status.NOT_MEASURABLE, Status.WITHDRAWN)
            if register.count("status")[status]
        ]
        accepted = register.accepted["id"]
        return Flow(len(register.rows), left_out, len(accepted), int(np.isin(accepted, used).sum()))

    return register.remember(("flow", results), count)


def _left_out(register: Register, status: Recording.Status) -> LeftOut:
    rows, reasons = register.rows, Counter[str]()
    given = register.tally(rows["status_reason"][register.where(rows["status"], status.value.__eq__)])
    for reason, count in given.items():
        # Held recordings are counted by the kind of flag, whichever leads it names.
        reasons[re.sub(r" \([^)]*\)?", "", reason) if status == Status.HELD else reason] += count
    commonest_first = sorted(reasons.items(), key=lambda each: (-each[1], each[0]))
    return LeftOut(status, str(status.label), reasons.total(), commonest_first)


def _used_recordings(study: Study, register: Register) -> np.ndarray:
    """The ids of the recordings that took part in a training set or an experiment."""
    used = np.empty(0, dtype=np.int64)
    for results in (study.training_sets.all(), study.experiments.filter(outcome__isnull=False)):
        for result in results.only("used", "study").iterator(50):
            used = np.union1d(used, result.analysis_ids)
    current = register.rows["analysis"]
    # A result may have used an earlier analysis of the same recording.
    earlier = used[~np.isin(used, current)].tolist()
    recordings = Analysis.objects.values_list("recording", flat=True)
    others = [pk for batch in batches(earlier) for pk in recordings.filter(pk__in=batch)]
    return np.union1d(register.rows["id"][np.isin(current, used)], np.array(others, dtype=np.int64))
