"""Whether a stored result is out of date because of later curation. This is computed, never stored."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from django.db.models import Max
from django.template.defaultfilters import pluralize

from studyhub.common.cache import SmallCache
from studyhub.recordings.models import Analysis, Erasure, Frozen, Recording
from studyhub.recordings.models.classes import rules_of
from studyhub.studies.models import Study
from transforms.beats.preprocessing import Preprocessing
from transforms.cohorts.classes import Rule
from transforms.wording import counted

F = TypeVar("F", bound=Frozen)

#: What became of an analysis's recording.
_CHANGED, _WITHDRAWN, _DELETED = range(3)

_changes: SmallCache[np.ndarray] = SmallCache(8)


@dataclass(frozen=True)
class Freshness:
    #: Why it is out of date; empty if it is not.
    reasons: tuple[str, ...] = ()
    used_withdrawn: bool = False
    #: Whether recordings that it used were withdrawn or deleted, and so taken out of its details.
    lost_recordings: bool = False


def with_freshness(study: Study, results: Iterable[F]) -> list[tuple[F, Freshness]]:
    """Pair each result with its Freshness. The results must all be rows of one model.

    Their field ``used`` may be deferred, since it is fetched only when the study has changed.
    """
    results = list(results)
    if not results:
        return []
    ids, revisions, fates = _changes.get(_latest_change(study), lambda: _read_changes(study))
    latest = revisions.max(initial=0)
    overtaken = type(results[0])._default_manager.filter(
        pk__in=[result.pk for result in results], revision__lt=latest
    )
    used = dict(overtaken.values_list("pk", "used"))
    rules, preprocessing = rules_of(study), Preprocessing.from_stored(study.preprocessing)

    def judge(result: F) -> Freshness:
        took_part = np.frombuffer(used.get(result.pk, b""), "<i8")
        later = revisions > result.revision
        others, withdrawn, deleted = np.bincount(fates[later][np.isin(ids[later], took_part)], minlength=3)
        reasons = []
        if withdrawn:
            reasons.append(f"It used {counted(withdrawn, 'recording')} of a withdrawn subject.")
        if deleted:
            reasons.append(
                f"It used {counted(deleted, 'recording')} that {pluralize(deleted, 'was,were')} deleted."
            )
        if result.preprocessing and Preprocessing.from_stored(result.preprocessing) != preprocessing:
            reasons.append("The study's preprocessing has changed.")
        elif others:
            reasons.append(
                f"{others:,} of its recordings {pluralize(others, 'has,have')} been changed since."
            )
        reasons += [
            f"The class {name} has been {'changed' if name in rules else 'removed'}."
            for name, rule in result.study_classes.items()
            if rules.get(name) != Rule.model_validate(rule)
        ]
        return Freshness(tuple(reasons), bool(withdrawn), bool(withdrawn or deleted))

    return [(result, judge(result)) for result in results]


def freshness_of(study: Study, result: Frozen) -> Freshness:
    return with_freshness(study, [result])[0][1]


def _latest_change(study: Study) -> tuple[object, ...]:
    """A key that changes with curation, but not when an import only adds recordings."""
    changed = study.recordings.aggregate(latest=Max("changed_revision"))["latest"]
    return study.pseudonym_key, study.pk, changed, study.erasures.count()


def _read_changes(study: Study) -> np.ndarray:
    """Three rows over the analyses of changed recordings: id, revision of the change, and what it was."""
    rows = Analysis.objects.filter(recording__study=study, recording__changed_revision__gt=0).values_list(
        "pk", "recording__changed_revision", "recording__status"
    )
    table = [
        (pk, revision, _WITHDRAWN if status == Recording.Status.WITHDRAWN else _CHANGED)
        for pk, revision, status in rows
    ]
    for deletion in study.erasures.filter(cause=Erasure.Cause.DELETED):
        table += [(pk, deletion.revision, _DELETED) for pk in deletion.analysis_ids.tolist()]
    return np.array(table, dtype=np.int64).reshape(-1, 3).T
