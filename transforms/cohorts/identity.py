"""Who is who: from the ids and demographics of recordings to subjects. A study and a notebook share this.

Recordings with one id are one subject, unless what they state cannot be true of one person.
"""

import hmac
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Self

from transforms.formats.placeholders import DOUBTFUL_IDS, common_placeholders
from transforms.labels import Labels

#: An id that this many different people carry is a placeholder, whatever it looks like.
CROWD = 5
#: Without dates, ages further apart than this are taken for two people's.
LONGEST_FOLLOW_UP_YEARS = 20

_KEYED = re.compile(r"P-[0-9a-f]{14}(?: \(person \d\))?")


class Statement(NamedTuple):
    """What one recording's file or labels say about its subject."""

    sex: str = ""
    age: float | None = None
    #: The earliest and latest possible year of birth.
    born: tuple[int, int] | None = None

    @classmethod
    def of(cls, labels: Labels) -> Self:
        return cls(labels.sex, labels.age, labels.born)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        born = stored.get("born")
        return cls(stored.get("sex", ""), stored.get("age"), (born[0], born[1]) if born else None)

    def stored(self) -> dict[str, Any]:
        """As JSON, without the parts that are unknown."""
        parts = {"sex": self.sex, "age": self.age, "born": self.born and list(self.born)}
        return {name: value for name, value in parts.items() if value not in ("", None)}

    def in_words(self) -> str:
        """Such as "female, aged 28". The year of birth is never shown."""
        age = "" if self.age is None else "over 89" if self.age >= 90 else f"aged {self.age:g}"
        return ", ".join(filter(None, (self.sex, age)))


class Claim(NamedTuple):
    """A recording that carries an id."""

    name: str
    fingerprint: str
    statement: Statement


def pseudonym(key: str, patient_id: str) -> str:
    """The subject that stands for a patient id. Without the key, trying ids does not reveal the id.

    Subjects are stored under this name, so the recipe must never change.
    """
    message = patient_id.strip().upper().encode(errors="replace")
    return f"P-{hmac.digest(key.encode(), message, 'sha256').hex()[:14]}"


@lru_cache(maxsize=8)
def filler_subjects(key: str) -> frozenset[str]:
    """The pseudonyms that usual placeholders and fillers, such as 9999, get under this key."""
    return frozenset(pseudonym(key, each) for each in (*DOUBTFUL_IDS, *common_placeholders()))


def is_keyed(subject: str) -> bool:
    """Whether ``pseudonym`` made this name, which then differs from one study to the next."""
    return bool(_KEYED.fullmatch(subject))


def stand_in_subject(name: str, fingerprint: str) -> str:
    """The subject of a recording that names none. The fingerprint keeps two people's ``ecg.csv`` apart."""
    return f"{name.rpartition('/')[2][-150:]}-{fingerprint[:6]}"


def namesakes(subject_id: str) -> list[str]:
    """The names that people with this id get, in turn. The first is the id itself."""
    return [subject_id, *(f"{subject_id[:185]} (person {number})" for number in range(2, 10))]


def shared_part(subject: str) -> str:
    """The id that a subject shares with their namesakes: P17 for "P17 (person 2)"."""
    return re.sub(r" \(person \d\)$", "", subject)


def conflict(one: Statement, other: Statement, by_age: bool = True) -> str:
    """What shows that two statements are of different people: "sex", "birth year", "age" or "".

    Without ``by_age``, only sex and stated birth dates count, and nothing that is inferred from an age.
    """
    if one.sex and other.sex and one.sex != other.sex:
        return "sex"
    if one.born and other.born:
        apart = one.born[1] < other.born[0] or other.born[1] < one.born[0]
        stated = one.born[0] == one.born[1] and other.born[0] == other.born[1]
        return "birth year" if apart and (by_age or stated) else ""
    if by_age and one.age is not None and other.age is not None:
        return "age" if abs(one.age - other.age) > LONGEST_FOLLOW_UP_YEARS else ""
    return ""


def conflicts_among(statements: Iterable[Statement], by_age: bool = True) -> list[str]:
    """The kinds of conflict between any two of the statements."""
    distinct = set(statements)
    return sorted({conflict(one, other, by_age) for one in distinct for other in distinct} - {""})


def tell_apart(
    subject_id: str,
    claims: Sequence[Claim],
    key: str,
    known: Mapping[str, Collection[Statement]] | None = None,
    taken: Collection[str] = (),
) -> list[str] | None:
    """The subject of each claim on one id, whatever their order. None if the id is a placeholder.

    ``key`` is the key of the pseudonyms. ``known`` has the subjects who hold the id already, and ``taken``
    names that no new subject may get.
    An id that the study team chose is believed more readily than a patient id that a file holds.
    """
    people = {name: set(statements) for name, statements in (known or {}).items()}
    free = (name for name in namesakes(subject_id) if name not in people and name not in taken)
    by_age = is_keyed(subject_id)
    subjects: dict[Statement, str] = {}
    # The fullest statements found the people; a blank one could be anybody's.
    for claim in sorted(
        claims, key=lambda claim: (-_agreement(claim.statement, [claim.statement]), claim[:2])
    ):
        if (statement := claim.statement) in subjects:
            continue
        name = _best_fit(statement, people, by_age) or next(free, "")
        people.setdefault(name, set()).add(statement)
        if not name or len(people) >= CROWD:
            return None
        subjects[statement] = name
    # Once a filler is known to be shared, a like sex and age no longer prove that two are one person.
    if 1 < len(people) < len(claims) + len(known or ()) and subject_id in filler_subjects(key):
        return None
    return [subjects[claim.statement] for claim in claims]


def sex_and_age(statements: Collection[Statement]) -> tuple[str, float | None]:
    """A subject's sex and youngest age, from statements that do not conflict."""
    sex = next((each.sex for each in statements if each.sex), "")
    return sex, min((each.age for each in statements if each.age is not None), default=None)


def _best_fit(statement: Statement, people: Mapping[str, set[Statement]], by_age: bool) -> str:
    """The one person whom the statement fits best, or "" if it fits nobody or several equally well."""
    ranks = {
        name: (statement in said, _agreement(statement, said))
        for name, said in people.items()
        if _fits(statement, said, by_age)
    }
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    return best[0] if len(best) == 1 else ""


def _fits(statement: Statement, said: Collection[Statement], by_age: bool) -> bool:
    """A value that a person has already is no conflict: a curator may have merged them in spite of it."""
    ages = [each.age for each in said if each.age is not None]
    born_then = statement.born is not None and any(each.born == statement.born for each in said)
    within = bool(ages) and statement.age is not None and min(ages) <= statement.age <= max(ages)
    accepted = {
        "": True,
        "sex": any(each.sex == statement.sex for each in said),
        "birth year": born_then,
        "age": born_then or within,
    }
    return all(
        accepted[conflict(statement, each, by_age)]
        and accepted[conflict(statement._replace(sex=""), each, by_age)]
        for each in said
    )


def _agreement(statement: Statement, said: Collection[Statement]) -> int:
    """How many of the statement's three parts the person is also known by."""
    return sum(
        value not in ("", None) and any(each[part] not in ("", None) for each in said)
        for part, value in enumerate(statement)
    )
