"""Ways to narrow a list of recordings, for pages, the admin and the API."""

from django.db.models import Q, QuerySet

from studyhub.common.cache import SmallCache
from studyhub.recordings.models import Recording
from studyhub.studies.models import Study
from transforms.cohorts.classes import Rule
from transforms.cohorts.presets import PRESETS

Recordings = QuerySet[Recording]
_distinct: SmallCache[list[str]] = SmallCache(32)


def distinct_values(study: Study, field: str) -> list[str]:
    values = study.recordings.order_by().values_list(field, flat=True).distinct()
    return _distinct.get((study.pseudonym_key, study.pk, study.revision, field), lambda: sorted(values))


def diagnosis_sets(study: Study) -> list[str]:
    """Every value of ``Recording.diagnoses`` in the study. They are far fewer than its recordings."""
    return distinct_values(study, "diagnoses")


def in_class(recordings: Recordings, study: Study, rule: Rule) -> Recordings:
    fitting = [joined for joined in diagnosis_sets(study) if rule.matches(filter(None, joined.split(";")))]
    return recordings.filter(diagnoses__in=fitting)


def with_code(recordings: Recordings, study: Study, code: str) -> Recordings:
    return in_class(recordings, study, Rule(any=(code,)))


def with_flag(recordings: Recordings, kind: str) -> Recordings:
    if kind == "duplicate":
        return recordings.filter(twin__isnull=False)
    # Both databases write JSON as text in this way, and SQLite cannot look inside a list.
    return recordings.filter(analysis__flags__icontains=f'"kind": "{kind}"')


def matching(recordings: Recordings, study: Study, text: str) -> Recordings:
    """By any part of the name, the subject or the diagnoses."""
    subjects = study.subjects.filter(pseudonym__icontains=text).order_by()
    return recordings.filter(Q(name__icontains=text) | Q(subject__in=subjects) | Q(diagnoses__icontains=text))


def next_step(study: Study) -> str:
    """Advice for a study that has no classes yet, but codes for which there is a preset."""
    if study.classes.exists():
        return ""
    sets = [joined.split(";") for joined in diagnosis_sets(study)]
    for preset in PRESETS.values():
        if any(rule.matches(codes) for rule in preset.classes.values() for codes in sets):
            return (
                f"The study has no diagnostic classes yet, and its diagnoses are {preset.title} codes. "
                f"The Classes page has a preset for them: {', '.join(preset.classes)}."
            )
    return ""
