"""Sex, age and identifiers as files spell them. Of a birth date, only the year leaves this module."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import date

from transforms.formats.placeholders import is_placeholder
from transforms.labels import FROM_FILE, PLACEHOLDER, Labels

OLDEST_AGE = 90.0
#: As ISHNE and SCP-ECG code them.
CODED_SEXES = {1: "male", 2: "female"}

_SEXES = {
    **dict.fromkeys(("m", "male", "man", "männlich", "masculin", "masculino", "homme"), "male"),
    **dict.fromkeys(("f", "female", "woman", "w", "weiblich", "féminin", "femenino", "femme"), "female"),
}
_AGE = re.compile(r"(>=?|≥)?\s*(\d{1,3}(?:[.,]\d+)?)\s*\+?\s*(?:y|yrs?|years?)?", re.IGNORECASE)
#: What a note in a file's heading calls the patient's id, in lower case without spaces or punctuation.
_ID_NOTES = ("patientid", "subjectid", "participantid", "patientnumber", "patientno", "patid", "pid", "mrn")
#: Typed ages are often a year or two out.
_AGE_SLACK = 2


def sex_of(text: object) -> str:
    return _SEXES.get(str(text).strip(" \0\r\n\t.").casefold(), "")


def age_of(text: object) -> float | None:
    """Years, with everyone over 89 at 90. PTB-XL writes 300 for them."""
    text = str(text).strip()
    if re.fullmatch(r"\d[.,]\d+e\+0?[012]", text, re.IGNORECASE):
        text = f"{float(text.replace(',', '.')):g}"
    parts = _AGE.fullmatch(text)
    if not parts:
        return None
    years = float(parts[2].replace(",", "."))
    if parts[1]:
        return OLDEST_AGE if years >= OLDEST_AGE - 1 else None
    return min(years, OLDEST_AGE) if years <= 130 or years == 300 else None


def age_in(count: object, unit: str) -> float | None:
    """Years from a whole number of years, months, weeks or days. Carts write 0 for "not entered"."""
    per_year = {"y": 1, "m": 12, "w": 52, "d": 365}.get(unit[:1].lower())
    if not per_year or not re.fullmatch(r"0*[1-9][0-9]{0,4}", str(count).strip()):
        return None
    return age_of(int(str(count)) // per_year)


def fold_of(text: object) -> int | None:
    """The number in ``3``, ``3.0`` or ``Fold 3``."""
    parts = re.fullmatch(r"(?:fold[\W_]*)?([0-9]{1,6})(?:[.,]0+)?", str(text).strip(), re.IGNORECASE)
    return int(parts[1]) if parts else None


def date_of(year: object, month: object, day: object) -> date | None:
    try:
        return date(int(str(year)), int(str(month)), int(str(day)))
    except (ValueError, OverflowError):
        return None


def iso_date(text: object) -> date | None:
    """The date at the start of ``19530508`` or ``1953-05-08``."""
    parts = re.match(r"\s*(\d{4})-?(\d\d)-?(\d\d)", str(text))
    return date_of(*parts.groups()) if parts else None


def age_between(born: date | None, recorded: date | None) -> float | None:
    # Dates up to 1900 are what devices store for "not entered".
    if born is None or recorded is None or born.year <= 1900 or born >= recorded:
        return None
    return age_of(recorded.year - born.year - ((recorded.month, recorded.day) < (born.month, born.day)))


def person(
    patient_id: object = "",
    sex: object = "",
    age: float | None = None,
    born: date | None = None,
    recorded: date | None = None,
) -> Labels:
    """The labels for what a file says of its patient. The dates supply the age if none is stated."""
    identifier = str(patient_id or "").replace("\0", " ").strip()
    origin = "" if not identifier else PLACEHOLDER if is_placeholder(identifier) else FROM_FILE
    age = age_between(born, recorded) if age is None else age
    return Labels(
        patient_id=identifier if origin == FROM_FILE else "",
        sex=sex_of(sex),
        age=age,
        born=birth_years(born, recorded, age),
        id_origin=origin,
    )


def birth_years(born: date | None, recorded: date | None, age: float | None) -> tuple[int, int] | None:
    """The earliest and latest possible year of birth. None over 89, where the year would reveal the age."""
    if age is not None and age >= OLDEST_AGE:
        return None
    recorded = recorded if recorded and recorded.year > 1900 else None
    if born and born.year > 1900 and (recorded is None or _agree(born, recorded, age)):
        return born.year, born.year
    if age is None or recorded is None:
        return None
    year = recorded.year - int(age)
    return year - _AGE_SLACK, year + _AGE_SLACK - 1


def _agree(born: date, recorded: date, age: float | None) -> bool:
    """A birth date that the stated age contradicts is a device's or an anonymiser's default."""
    return born < recorded and (age is None or abs(recorded.year - born.year - age) <= _AGE_SLACK)


def noted_person(notes: Mapping[str, str]) -> Labels:
    """The labels in a heading's ``Key: value`` notes, however the keys are spelt."""
    noted = {re.sub(r"[\W_]", "", key.casefold()): value for key, value in reversed(list(notes.items()))}

    def first(*keys: str) -> str:
        return next((noted[key] for key in keys if noted.get(key)), "")

    # A bare "Subject" or "Patient" may be a title or a name, so it counts only if it looks like an id.
    bare = first("subject", "patient", "participant")
    return person(
        first(*_ID_NOTES) or (bare if re.fullmatch(r"\S*[0-9]\S*", bare) else ""),
        first("sex", "gender"),
        age_of(first("age")),
        iso_date(first("dateofbirth", "birthdate", "dob")),
    )


def overlay(under: Labels, over: Labels) -> Labels:
    """``under``, with every field that ``over`` fills taken from there."""
    filled = {field.name: getattr(over, field.name) for field in fields(over)}
    return replace(under, **{name: value for name, value in filled.items() if value not in ("", (), None)})
