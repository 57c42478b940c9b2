"""Diagnosis codes as people type them."""

import re
from collections.abc import Iterable

from studyhub.common.errors import Refused

MAX_CHARACTERS = 600


def parse_codes(given: str | Iterable[str]) -> list[str]:
    """The distinct codes in a list, or in text that is split at commas, semicolons and line ends.

    If a code appears in two letter cases, the first spelling is kept.
    """
    parts = re.split(r"[,;\r\n]", given) if isinstance(given, str) else given
    codes: dict[str, str] = {}
    for code in filter(None, (str(part).strip() for part in parts)):
        if ";" in code or not code.isprintable():
            raise Refused(f"The code {code!r} must be plain text without a semicolon.")
        codes.setdefault(code.casefold(), code)
    if len(";".join(codes.values())) > MAX_CHARACTERS:
        raise Refused(f"The codes take more than {MAX_CHARACTERS} characters.")
    return list(codes.values())
