"""Lead names, and the identities that tie the six frontal leads together."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from transforms.errors import DataError

FRONTAL = ("I", "II", "III", "aVR", "aVL", "aVF")
PRECORDIAL = ("V1", "V2", "V3", "V4", "V5", "V6")
STANDARD_12 = FRONTAL + PRECORDIAL
INDEPENDENT_8 = ("I", "II", *PRECORDIAL)
FRANK = ("X", "Y", "Z")

STANDARD_LAYOUT = "standard-12"

#: Each frontal lead as weights on (I, II), after Einthoven and Goldberger.
FRONTAL_WEIGHTS = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}

#: Name -> (basis leads, target leads).
LEAD_SETS = {
    "I-II-V2-V5": (("I", "II", "V2", "V5"), ("V1", "V3", "V4", "V6")),
    "I-II-V1-V5": (("I", "II", "V1", "V5"), ("V2", "V3", "V4", "V6")),
    "I-aVF-V2-V5": (("I", "aVF", "V2", "V5"), ("V1", "V3", "V4", "V6")),
    "II-III-V2-V5": (("II", "III", "V2", "V5"), ("V1", "V3", "V4", "V6")),
    "12-lead-to-Frank": (INDEPENDENT_8, FRANK),
}

_EXTRA = ("V7", "V8", "V9", "V3R", "V4R", "V5R", "V6R")
_SPELLINGS = {name.lower(): name for name in STANDARD_12 + FRANK + _EXTRA}
_SPELLINGS |= {f"v{name.lower()}": name for name in FRANK}
_PREFIX = re.compile(r"^(?:(?:mdc|ecg|ekg|lead)[\s_:.-]*)+", re.IGNORECASE)
# A hyphen that joins a prefix to a name, or stands between spaces, is no minus sign.
_INVERTED = re.compile(
    r"(?:(?:mdc|ecg|ekg|lead)(?:[\s_:.]+|-))*"
    r"(?:(?:[-−–]|\([-−–]\)\s*|(?:minus|neg(?:ative)?|inv(?:erted)?)[\s_.]*)(i{1,3}|av[rlf])"
    r"|(i{1,3}|av[rlf])[\s_]*\(?(?:neg(?:ative)?|inv(?:erted)?|[-−–](?=\)))\)?)",
    re.IGNORECASE,
)


def canonical_lead(name: str) -> str:
    """The usual spelling of a standard lead (``Lead AVR`` -> ``aVR``). Other names are only trimmed.

    An inverted frontal lead keeps its sign (``ECG -aVR`` -> ``-aVR``).
    """
    trimmed = name.replace("\0", " ").strip()
    if inverted := _INVERTED.fullmatch(re.sub(r"^([-−–])\s+", r"\1", trimmed)):
        return "-" + _SPELLINGS[(inverted[1] or inverted[2]).lower()]
    return _SPELLINGS.get(_PREFIX.sub("", trimmed).lower().replace(" ", ""), trimmed)


def lead_columns(present: Sequence[str], wanted: Iterable[str]) -> list[int]:
    """Where each wanted lead stands among those present."""
    column = {name: index for index, name in enumerate(present)}
    wanted = list(wanted)
    if missing := [name for name in wanted if name not in column]:
        shown = ", ".join(present[:16]) + (", ..." if len(present) > 16 else "")
        raise DataError(f"lead {', '.join(missing)} is needed but absent (present: {shown})")
    return [column[name] for name in wanted]


def follows_exactly(lead: str, basis: Iterable[str]) -> bool:
    """Whether a lead is in the basis or is fixed by it, as any two frontal leads fix the other four."""
    basis = set(basis)
    return lead in basis or (lead in FRONTAL and len(basis.intersection(FRONTAL)) >= 2)


def frontal_weights(pair: Sequence[str], wanted: Sequence[str]) -> np.ndarray:
    """The (2 x wanted) matrix that turns two frontal leads into others."""
    given = np.array([FRONTAL_WEIGHTS[name] for name in pair]).T
    return np.linalg.solve(given, np.array([FRONTAL_WEIGHTS[name] for name in wanted]).T)
