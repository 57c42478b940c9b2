"""Ways to narrow a list of recordings, for pages, the admin and the API."""

from functools import lru_cache, partial

import numpy as np
from django.db.models import Q, QuerySet

from studyhub.recordings.models import Recording
from studyhub.recordings.register import register_of
from studyhub.studies.models import Study
from transforms.cohorts.classes import Rule
from transforms.cohorts.presets import PRESETS
from transforms.formats.code_names import is_called

Recordings = QuerySet[Recording]


def distinct_values(study: Study, field: str) -> list[str]:
    return sorted(register_of(study).count(field))


def diagnosis_sets(study: Study) -> list[str]:
    """Every value of ``Recording.diagnoses`` in the study. They are far fewer than its recordings."""
    return distinct_values(study, "diagnoses")


@lru_cache(maxsize=200_000)
def fits(rule: Rule, diagnoses: str) -> bool:
    """Whether a value of ``Recording.diagnoses`` meets the rule."""
    return rule.matches(filter(None, diagnoses.split(";")))


def in_class(recordings: Recordings, study: Study, rule: Rule) -> Recordings:
    register = register_of(study)
    fitting = register.remember(
        ("sets", rule), lambda: [joined for joined in register.count("diagnoses") if fits(rule, joined)]
    )
    return recordings.filter(diagnoses__in=fitting)


def quick_count(study: Study, rule: Rule | None = None, **texts: str) -> int:
    """How many recordings fit the rule and have this ``status``, ``layout`` and ``sex``, where given."""
    register = register_of(study)

    def count() -> int:
        rows = register.rows
        masks = [register.where(rows[column], text.__eq__) for column, text in texts.items() if text]
        masks += [register.where(rows["diagnoses"], partial(fits, rule))] if rule else []
        return int(np.logical_and.reduce(masks).sum()) if masks else len(rows)

    return register.remember(("quick count", rule, *texts.items()), count)


def with_code(recordings: Recordings, study: Study, code: str) -> Recordings:
    return in_class(recordings, study, Rule(any=(code,)))


def with_flag(recordings: Recordings, kind: str) -> Recordings:
    if kind == "duplicate":
        return recordings.filter(twin__isnull=False)
    # Both databases write JSON as text in this way, and SQLite cannot look inside a list.
    return recordings.filter(analysis__flags__icontains=f'"kind": "{kind}"')


def matching(recordings: Recordings, study: Study, text: str) -> Recordings:
    """The recordings whose name, subject or diagnoses contain the text."""
    subjects = study.subjects.filter(pseudonym__icontains=text).order_by()
    found = Q(name__icontains=text) | Q(subject__in=subjects) | Q(diagnoses__icontains=text)
    return recordings.filter(found | Q(diagnoses__in=_with_code_called(study, text)))


def _with_code_called(study: Study, text: str) -> list[str]:
    """The values of ``Recording.diagnoses`` that hold a code of this name."""
    if len(text) < 3:
        return []
    sets = {joined: joined.split(";") for joined in diagnosis_sets(study)}
    sources = list(study.sources.values_list("name", flat=True))
    called = {code for code in set().union(*sets.values()) if is_called(code, text, sources)}
    return [joined for joined, codes in sets.items() if called.intersection(codes)]


def next_step(study: Study) -> str:
    """Advice for a study that has no classes yet, but codes for which there is a preset."""
    if study.classes.exists():
        return ""
    sets = diagnosis_sets(study)
    for preset in PRESETS.values():
        if any(fits(rule, joined) for rule in preset.classes.values() for joined in sets):
            return (
                f"The study has no diagnostic classes yet, and its diagnoses are {preset.title} codes. "
                f"The Classes page has a preset for them: {', '.join(preset.classes)}."
            )
    return ""
