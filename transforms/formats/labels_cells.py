"""Identifiers and diagnosis codes, as the cells of a labels file spell them."""

import re
from functools import cache, lru_cache

from transforms.formats.code_names import is_code, known_names, words_of

BLANKS = (
    "",
    "-",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "nat",
    "null",
    "none",
    "unknown",
)
TRUE, FALSE = ("1", "true", "yes", "y", "x", "wahr", "ja"), ("0", "false", "no", "n", "falsch", "nein")

_ENTRY = re.compile(r"""['"]?([^'"{}:,;\s][^'"{}:,;]*?)['"]?\)?\s*:\s*([^,;}]*)""")
#: A code with its likelihood, outside a Python dictionary: NORM:100, NORM=100.0 or NORM (100%).
_WEIGHED = re.compile(r"([A-Za-z0-9][\w/-]*)\s*(?:[:=]\s*|\(\s*)(\d{1,3}(?:\.\d+)?)\s*%?\s*\)?")
_ERROR = re.compile(r"#[A-ZÀ-Ý¡¿/0]{3,10}[!?]|#{3,}|Err:\d{3}")
_DITTO = (
    '"',
    "''",
    "”",
    "〃",
    "ditto",
    "dito",
    "dto.",
    "do.",
    "idem",
    "same",
    "same as above",
    "see above",
    "s.o.",
)
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)\"""")
_CODE_LIKE = re.compile(r"[A-Z0-9][A-Z0-9_.]{1,7}|[0-9]+")
#: Codes that have a slash of their own, or else anything between separators.
_TOKEN = re.compile(r"LAFB/LPFB|LAO/LAE|RAO/RAE|CVCL/CCVCL|N/A\b|[^\s/+&]+", re.IGNORECASE)
#: Words that qualify a code or a number, so that "NO LVH" and "GROUP 2" stay whole.
_QUALIFIERS = (
    "no not non without possible probable likely suspected query new old recent prior post pre mild moderate "
    "severe class group type grade stage healthy control other and or with vs"
)


def identifier(cell: str) -> str:
    """The cell without what spreadsheets and pandas add: ``'007``, ``="007"``, ``15709.0``."""
    parts = re.fullmatch(r"""'(.+)|="(.*)"|(\d+)[.,]0+""", cell)
    return next(part for part in parts.groups() if part is not None) if parts else cell


def is_rounded(cell: str) -> bool:
    """Whether a spreadsheet has turned a long number into one such as 4.47E+11."""
    return bool(re.fullmatch(r"\d[.,]\d+E\+\d+", cell, re.IGNORECASE))


def is_error(cell: str) -> bool:
    """Whether the cell is a spreadsheet's error, such as #REF!, in place of a value."""
    return bool(_ERROR.fullmatch(cell))


def is_ditto(cell: str) -> bool:
    """Whether the cell only says "the same as above"."""
    return cell.lower() in _DITTO


def items(cell: str, separators: str) -> tuple[str, ...]:
    """The cell's parts, each once, without brackets, quotation marks or blanks."""
    parts = (identifier(part.strip(" []{}'\"\xa0\t\r")) for part in re.split(separators, cell))
    return tuple(dict.fromkeys(part for part in parts if part.lower() not in BLANKS))


@lru_cache(maxsize=4096)
def codes_in(cell: str, min_likelihood: float = 0) -> tuple[str, ...]:
    """The diagnosis codes in a cell: a list with any separator, or a dictionary such as PTB-XL's."""
    if cell.startswith("{") and ":" in cell:
        return _keys(cell, min_likelihood)
    weighed = [_WEIGHED.fullmatch(part.strip()) for part in re.split("[;,|]", cell.strip("{}[];"))]
    pairs = [found.groups() for found in weighed if found and is_code(found[1])]
    if len(pairs) == len(weighed):
        return _keys(", ".join(f"{code}: {value}" for code, value in pairs), min_likelihood)
    if cell.startswith(("[", "(", "{", "c(")) and (quoted := _QUOTED.findall(cell)):
        return items("\n".join(single or double for single, double in quoted), r"\n")
    parts = items(identifier(cell), r"[;,|\n\t]|\s/\s")
    return items("\n".join(code for part in parts for code in _split(part)), r"\n")


def _keys(cell: str, min_likelihood: float) -> tuple[str, ...]:
    """The codes of a dictionary, whose values are likelihoods in per cent, or else true and false."""
    values = {code.strip(): identifier(value.strip().lower()) for code, value in _ENTRY.findall(cell)}
    if set(values.values()) <= {*TRUE, *FALSE} and set(values.values()) != {"0"}:
        return tuple(code for code, value in values.items() if value in TRUE)
    # A likelihood of 0 means that none was given, not that the statement is unlikely.
    numbers = {code: re.fullmatch(r"(?:.*\()?(\d+\.?\d*)\)?", value) for code, value in values.items()}
    return tuple(
        code for code, found in numbers.items() if not (found and 0 < float(found[1]) < min_likelihood)
    )


def _split(text: str) -> list[str]:
    """Codes that spaces, slashes or plus signs separate. A diagnosis in words stays whole."""
    tokens = _TOKEN.findall(text)
    if len(tokens) < 2 or words_of(text) in known_names():
        return [text]
    if all(token.isdecimal() for token in tokens):
        return tokens
    parts = [part.strip() for part in re.split(r"[/+&]| and ", text, flags=re.IGNORECASE)]
    if all(is_code(part) or words_of(part) in known_names() for part in parts) and not is_code(text):
        return parts
    # A short number among letters is part of a name, as in "1 AVB".
    if any(token.isdecimal() and len(token) < 4 for token in tokens):
        return [text]
    is_codes = all(
        is_code(token) or (_CODE_LIKE.fullmatch(token) and token.casefold() not in _words())
        for token in tokens
    )
    return tokens if is_codes else [text]


@cache
def _words() -> frozenset[str]:
    return frozenset(word for name in known_names() for word in name) | frozenset(_QUALIFIERS.split())
