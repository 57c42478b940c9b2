"""Sex, age and identifiers as files spell them. Birth dates go no further than this module."""

import re
from dataclasses import fields, replace
from datetime import date

from transforms.labels import Labels

OLDEST_AGE = 90.0
#: As ISHNE and SCP-ECG code them.
CODED_SEXES = {1: "male", 2: "female"}

_SEXES = {
    **dict.fromkeys(("m", "male", "man", "männlich", "masculin", "masculino", "homme"), "male"),
    **dict.fromkeys(("f", "female", "woman", "w", "weiblich", "féminin", "femenino", "femme"), "female"),
}
_AGE = re.compile(r"(>=?|≥)?\s*(\d{1,3}(?:[.,]\d+)?)\s*\+?\s*(?:y|yrs?|years?)?", re.IGNORECASE)
# Carts and anonymisers fill the field with these. Taken as ids, they would merge strangers into one subject.
_NO_ID = re.compile(
    r"[\W_]*|x+|0+|-1|9{6,}|n/?a|nan|none|null|unknown|anon\w*[a-z]|anon|no ?p?id|removed|de-?identified",
    re.I,
)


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


def person(patient_id: object = "", sex: object = "", age: float | None = None) -> Labels:
    identifier = str(patient_id or "").replace("\0", " ").strip()
    return Labels(patient_id="" if _NO_ID.fullmatch(identifier) else identifier, sex=sex_of(sex), age=age)


def overlay(under: Labels, over: Labels) -> Labels:
    """``under``, with every field that ``over`` fills taken from there."""
    filled = {field.name: getattr(over, field.name) for field in fields(over)}
    return replace(under, **{name: value for name, value in filled.items() if value not in ("", (), None)})
