"""What a user should know about the subjects of an import: where their ids came from, and what is odd."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from transforms.cohorts.identity import (
    Statement,
    conflicts_among,
    filler_subjects,
    is_keyed,
    namesakes,
    shared_part,
)
from transforms.labels import FROM_DATA_SET, FROM_FILE, FROM_LABELS, NO_ID, PLACEHOLDER
from transforms.wording import counted, listed

#: More recordings than a patient id that a file holds is likely to have.
MANY_RECORDINGS = 50

_SHOWN = 5
_ORIGINS = {
    FROM_LABELS: "from the labels",
    FROM_DATA_SET: "from the data set",
    FROM_FILE: "from patient ids inside the files",
    PLACEHOLDER: "with a placeholder for an id",
    NO_ID: "with no id",
}
_RISK = (
    "If a patient has several recordings, a model could be trained on one and tested on another, which "
    "flatters its scores. To prevent that, give a labels file with a subject column."
)


class Placed(NamedTuple):
    """A recording, and the subject that it was filed under."""

    name: str
    subject: str
    #: The id that it came with; "" if it had none.
    subject_id: str
    id_origin: str
    statement: Statement
    fold: int | None = None


def id_origins(placed: Iterable[Placed]) -> dict[str, int]:
    """How many recordings got their subject id from each place, such as ``{"labels": 90, "none": 10}``."""
    counts = Counter(each.id_origin for each in placed)
    return {origin: counts[origin] for origin in _ORIGINS if counts[origin]}


def origins_sentence(origins: Mapping[str, int]) -> str:
    """``id_origins`` in words, or "" if there are none."""
    parts = [f"{counted(count, 'recording')} {_ORIGINS[origin]}" for origin, count in origins.items()]
    return f"Subject ids: {listed(parts)}." if parts else ""


def subject_warnings(
    placed: Sequence[Placed], others: Iterable[str], pseudonym_key: str, vouched_for: Collection[str] = ()
) -> list[str]:
    """Warnings on people who may have been merged or split.

    ``others`` are the study's other subjects, and ``vouched_for`` those whom a curator has put together.
    """
    by_subject = defaultdict(list)
    for each in placed:
        by_subject[each.subject].append(each)
    several = {
        subject: own for subject, own in by_subject.items() if len(own) > 1 and subject not in vouched_for
    }
    found = (
        _without_ids([each.name for each in placed if each.id_origin == NO_ID], len(placed)),
        _placeholders([each.name for each in placed if each.id_origin == PLACEHOLDER]),
        _kept_apart(placed),
        _spelt_alike({each.subject for each in placed if each.subject == each.subject_id}, others),
        _perhaps_several(several, pseudonym_key),
        _across_folds(several),
    )
    return [warning for warning in found if warning]


def _without_ids(names: Sequence[str], total: int) -> str:
    if not names:
        return ""
    which = "No recording has a subject id"
    if len(names) < total:
        which = f"There is no subject id for {counted(len(names), 'recording')} ({listed(names, 3)})"
    return f"{which}, so each such recording counts as a separate person. {_RISK}"


def _placeholders(names: Sequence[str]) -> str:
    if not names:
        return ""
    return (
        f"The id in {counted(len(names), 'recording')} ({listed(names, 3)}) is a placeholder that names "
        f"nobody, so each such recording counts as a separate person. {_RISK}"
    )


def _kept_apart(placed: Sequence[Placed]) -> str:
    split = {
        each.subject: each
        for each in reversed(placed)
        if each.subject != each.subject_id and each.subject in namesakes(each.subject_id)
    }
    if not split:
        return ""
    first = {each.subject: each for each in reversed(placed) if each.subject == each.subject_id}
    examples = [
        " and ".join(
            f"{each.name}{_described(each.statement)}" for each in (first.get(new.subject_id), new) if each
        )
        for _, new in sorted(split.items())
    ]
    more = f"; and {len(examples) - _SHOWN:,} more" if len(examples) > _SHOWN else ""
    return (
        "Some recordings share a subject id but conflict in sex, birth year or age, so they were kept apart "
        f"as different people: {'; '.join(examples[:_SHOWN])}{more}. If they are one person after all, "
        "correct the labels or merge the subjects."
    )


def _described(statement: Statement) -> str:
    return f" ({words})" if (words := statement.in_words()) else ""


def _spelt_alike(own: set[str], others: Iterable[str]) -> str:
    if not (own := {subject for subject in own if not is_keyed(subject)}):
        return ""
    groups = [" / ".join(group) for group in spelt_alike(own.union(others)) if own.intersection(group)]
    if not groups:
        return ""
    return (
        f"Some subject ids differ only in letter case, punctuation or leading zeros: "
        f"{listed(groups, _SHOWN)}. They were kept as different people. If they are the same person, correct "
        "the labels or merge the subjects."
    )


def spelt_alike(subjects: Iterable[str]) -> list[list[str]]:
    """Groups of subjects such as P17, p17 and P-017, who may be one person."""
    groups = defaultdict(list)
    for subject in subjects:
        parts = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", subject).casefold())
        groups[tuple(part.lstrip("0") for part in parts)].append(subject)
    return sorted(sorted(group) for parts, group in groups.items() if parts and len(group) > 1)


def signs_of_several(own: Sequence[Placed], fillers: Collection[str]) -> list[str]:
    """Why one subject's recordings may be those of several people. Each sign is a clause, as "its ..."."""
    signs = []
    if kinds := conflicts_among(each.statement for each in own):
        signs.append(f"its recordings disagree in {listed(kinds)}")
    if is_keyed(own[0].subject) and len(own) > 1:
        if shared_part(own[0].subject) in fillers or sum(each.id_origin == PLACEHOLDER for each in own) > 2:
            signs.append("its patient id looks like a placeholder")
        elif len(own) >= MANY_RECORDINGS:
            signs.append("its patient id is unusually common")
    return signs


def _perhaps_several(several: Mapping[str, Sequence[Placed]], pseudonym_key: str) -> str:
    fillers = filler_subjects(pseudonym_key) if any(map(is_keyed, several)) else frozenset()
    found = [
        f"{subject} ({counted(len(own), 'recording')}; {listed(signs)})"
        for subject, own in sorted(several.items())
        if (signs := signs_of_several(own, fillers))
    ]
    if not found:
        return ""
    return f"Check that each of these subjects is only one person: {listed(found, _SHOWN)}."


def _across_folds(several: Mapping[str, Sequence[Placed]]) -> str:
    found = sorted(name for name, own in several.items() if len({each.fold for each in own} - {None}) > 1)
    if not found:
        return ""
    return (
        f"The given folds put the recordings of {counted(len(found), 'subject')} in more than one fold "
        f"({listed(found, _SHOWN)}), so a model trained by those folds may have seen its test subjects."
    )
