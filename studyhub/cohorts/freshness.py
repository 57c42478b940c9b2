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
#: For a result, how many of its analyses met each of those fates.
_counts: SmallCache[np.ndarray] = SmallCache(2000)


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
    change = _latest_change(study)
    ids, revisions, fates = _changes.get(change, lambda: _read_changes(study))
    latest = revisions.max(initial=0)
    rules, preprocessing = rules_of(study), Preprocessing.from_stored(study.preprocessing)

    def count(result: F) -> np.ndarray:
        used = type(result)._default_manager.filter(pk=result.pk).values_list("used", flat=True).first()
        later = revisions > result.revision
        return np.bincount(fates[later][np.isin(ids[later], np.frombuffer(used or b"", "<i8"))], minlength=3)

    def judge(result: F) -> Freshness:
        others, withdrawn, deleted = 0, 0, 0
        if result.pk and result.revision < latest:
            # An experiment learns what it used when it finishes, which is when it gets its headline.
            key = change, type(result), result.pk, bool(getattr(result, "headline", ""))
            others, withdrawn, deleted = _counts.get(key, lambda: count(result))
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
