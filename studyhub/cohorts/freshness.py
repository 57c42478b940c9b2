"""Whether curation has overtaken a frozen result. It is worked out when asked, never stored."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from django.template.defaultfilters import pluralize

from studyhub.cohorts.snapshots import revision_key
from studyhub.common.cache import SmallCache
from studyhub.recordings.models import Analysis, Frozen, Recording
from studyhub.recordings.models.classes import rules_of
from studyhub.studies.models import Study
from transforms.beats.preprocessing import Preprocessing
from transforms.cohorts.classes import Rule

F = TypeVar("F", bound=Frozen)

_changes: SmallCache[np.ndarray] = SmallCache(8)


@dataclass(frozen=True)
class Freshness:
    #: Why it is out of date; empty if it is not.
    reasons: tuple[str, ...] = ()
    used_withdrawn: bool = False


def with_freshness(study: Study, results: Iterable[F]) -> list[tuple[F, Freshness]]:
    """For results of one model. Their ``used`` may be deferred; it is fetched only where it matters."""
    results = list(results)
    if not results:
        return []
    ids, revisions, withdrawn = _changes.get(revision_key(study), lambda: _read_changes(study))
    latest = revisions.max(initial=0)
    overtaken = type(results[0])._default_manager.filter(
        pk__in=[result.pk for result in results], revision__lt=latest
    )
    used = dict(overtaken.values_list("pk", "used"))
    rules, preprocessing = rules_of(study), Preprocessing.from_stored(study.preprocessing)

    def judge(result: F) -> Freshness:
        changed = (revisions > result.revision) & np.isin(ids, np.frombuffer(used.get(result.pk, b""), "<i8"))
        erased, others = int(withdrawn[changed].sum()), int((1 - withdrawn[changed]).sum())
        reasons = []
        if erased:
            reasons.append(f"It used {erased:,} recording{pluralize(erased)} of a withdrawn subject.")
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
        return Freshness(tuple(reasons), used_withdrawn=bool(erased))

    return [(result, judge(result)) for result in results]


def freshness_of(study: Study, result: Frozen) -> Freshness:
    return with_freshness(study, [result])[0][1]


def _read_changes(study: Study) -> np.ndarray:
    """Three rows over the analyses of changed recordings: id, revision of the change, 1 if withdrawn."""
    rows = Analysis.objects.filter(recording__study=study, recording__changed_revision__gt=0).values_list(
        "pk", "recording__changed_revision", "recording__status"
    )
    table = [(pk, revision, status == Recording.Status.WITHDRAWN) for pk, revision, status in rows]
    return np.array(table, dtype=np.int64).reshape(-1, 3).T
