"""Which recordings join a cohort: the rules for holding one back, for repeats and for twins.

A study's import and ``read_cohort`` both call these, so the same files give the same cohort.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from transforms.beat import Beat
from transforms.beats import Flag, Signature
from transforms.cohorts.identity import Statement, pseudonym, stand_in_subject
from transforms.errors import DataError
from transforms.labels import FROM_FILE, FROM_LABELS, NO_ID, PLACEHOLDER, Labels

ACCEPTED, HELD, NOT_MEASURABLE = "accepted", "held", "not-measurable"

_LONGEST_NAME, _LONGEST_ID, _LONGEST_CODES = 300, 200, 600


class Filed(Protocol):
    """A recording with its labels, as ``filing`` gives them."""

    name: Any
    fingerprint: Any
    layout: Any
    #: The subject id that it came with; "" if it had none.
    imported_subject: Any
    id_origin: Any
    #: ``Statement.stored()``
    stated: Any
    diagnoses: Any
    visit: Any
    sequence: Any
    pair: Any
    fold: Any


class Copy(NamedTuple):
    """A recording that is there already, and has the same samples as a new one."""

    recording: Filed
    subject: str
    withdrawn: bool = False


class Signed(NamedTuple):
    """A recording as the search for twins sees it."""

    #: ``Signature.key`` and ``Signature.sketch``.
    key: str
    sketch: str
    number: int
    subject: Hashable


def judge(flags: Sequence[Flag]) -> tuple[str, str]:
    """The status that these quality flags call for, and the reason for it."""
    for flag in flags:
        if flag.kind == "not_measurable":
            return NOT_MEASURABLE, flag.evidence[:300]
    if titles := dict.fromkeys(flag.title for flag in flags if flag.serious):
        return HELD, "; ".join(titles)[:300]
    return ACCEPTED, ""


def as_stored(average: Beat) -> Beat:
    """The average beat rounded to single precision, in which it is kept. Moments are taken after this."""
    return replace(average, microvolts=average.microvolts.astype(np.float32).astype(float))


def filing(name: str, labels: Labels, pseudonym_key: str) -> dict[str, Any]:
    """The fields of ``Filed`` that a name and labels give. A patient id becomes a pseudonym here."""
    subject = labels.subject or (labels.patient_id and pseudonym(pseudonym_key, labels.patient_id))
    for field, text in (("subject", subject), ("pair", labels.pair)):
        if len(text) > _LONGEST_ID or text != _plain(text):
            raise DataError(f"its {field} must be plain text of up to {_LONGEST_ID} characters")
    if sum(map(len, labels.codes)) + len(labels.codes) > _LONGEST_CODES:
        raise DataError(f"its diagnosis codes take more than {_LONGEST_CODES} characters")
    for field, number in (("sequence", labels.sequence), ("fold", labels.fold)):
        if abs(number or 0) >= 2**31:
            raise DataError(
                f"its {field} must be below {2**31:,}; give a number such as 1, 2 or 3, not a date"
            )
    if (labels.fold or 0) < 0:
        raise DataError("its fold must not be negative")
    origin = labels.id_origin or NO_ID
    if subject and origin in (NO_ID, PLACEHOLDER):
        origin = FROM_LABELS if labels.subject else FROM_FILE
    return {
        "name": _plain(name)[-_LONGEST_NAME:],
        "imported_subject": subject,
        "id_origin": origin,
        "stated": Statement.of(labels).stored(),
        "diagnoses": join_codes(labels.codes),
        "visit": labels.visit,
        "sequence": labels.sequence,
        "pair": labels.pair,
        "fold": labels.fold,
    }


def join_codes(codes: Iterable[str]) -> str:
    """The codes, sorted and joined by ";", so that equal sets are equal strings."""
    return ";".join(sorted({_plain(code).replace(";", ",").strip() for code in codes} - {""}))


def claimed_id(recording: Filed) -> str:
    """The subject id that the recording came with, or else its stand-in."""
    return str(recording.imported_subject or stand_in_subject(recording.name, recording.fingerprint))


def repeated(new: Filed, copies: Sequence[Copy], own_subjects: Collection[str]) -> int | None:
    """The position of the copy that ``new`` merely repeats, or None if ``new`` is a recording of its own.

    Equal samples under another name and another subject are no repeat but a twin. ``own_subjects`` are
    the subjects that ``new`` could be filed under.
    """
    subject = new.imported_subject
    found = [at for at, copy in enumerate(copies) if copy.subject in own_subjects] or [
        at
        for at, (old, _, withdrawn) in enumerate(copies)
        if not subject or old.imported_subject in ("", subject) or old.name == new.name or withdrawn
    ]
    return found[0] if found else None


def precedes(new: Filed, old: Filed) -> bool:
    """Of two copies in one import, one with a subject counts before one without, then the first by name."""
    return (not new.imported_subject, new.name) < (not old.imported_subject, old.name)


def fill_in(
    old: Filed, new: Filed, takes_over: bool, unnamed: bool, same_subject: bool
) -> tuple[list[str], list[str]]:
    """Give ``old`` the labels that it lacks. Returns the fields that were filled, and those that differ.

    With ``takes_over`` the repeat's name and labels replace the old ones. ``unnamed`` says that ``old`` is
    still filed under its stand-in, and ``same_subject`` that the repeat names the subject of ``old``.
    """
    filled, kept = [], []
    if new.imported_subject and unnamed:
        old.imported_subject, old.id_origin = new.imported_subject, new.id_origin
        filled.append("subject")
    elif new.imported_subject and not same_subject:
        kept.append("subject")
    if "subject" not in kept:
        if len({old.stated.get("sex"), new.stated.get("sex")} - {None}) > 1 and not takes_over:
            kept.append("sex")
        old.stated = old.stated | new.stated if takes_over else new.stated | old.stated
    if takes_over:
        old.name = new.name
    for field in ("diagnoses", "visit", "pair", "sequence", "fold"):
        had, given = getattr(old, field), getattr(new, field)
        if given in ("", None, had):
            continue
        if takes_over or had in ("", None):
            setattr(old, field, given)
            filled.append(field)
        elif field != "sequence":
            kept.append(field)
    return filled, kept + ["layout"] * (new.layout != old.layout)


def find_twins(added: Iterable[Signed], candidates: Iterable[Signed]) -> dict[int, int]:
    """Recordings that have the same signal under different subjects: each one's number -> the other's.

    Both of a pair are listed, since nothing says which is right and the order of arrival must not count.
    """
    by_key = defaultdict(list)
    for candidate in candidates:
        by_key[candidate.key].append(candidate)
    twins: dict[int, int] = {}
    for new in added:
        signature = Signature(key=new.key, sketch=new.sketch)
        near = [other for key in signature.near_keys() for other in by_key.get(key, ())]
        if not near:
            continue
        for at in np.flatnonzero(signature.matches_among([other.sketch for other in near])):
            if near[at].subject != new.subject:
                twins.setdefault(new.number, near[at].number)
                twins.setdefault(near[at].number, new.number)
    return twins


def _plain(text: str) -> str:
    """Without the NULs and lone surrogates that databases refuse."""
    return text.replace("\0", "").encode(errors="replace").decode()
