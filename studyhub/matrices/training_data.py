"""The training subjects and folds of an imported matrix, as people type or paste them."""

import re

from studyhub.common.errors import Refused

_RANGE = re.compile(r"([0-9]{1,4})(?:-([0-9]{1,4}))?")


def subjects_in(text: str) -> list[str]:
    """Ids on lines of their own, or between commas, semicolons or tabs. An id may hold spaces."""
    names = (name.strip().strip("\"'") for name in re.split(r"[,;\t\r\n]", text.strip().strip("[]")))
    return [name for name in names if name]


def folds_in(text: str) -> list[int]:
    """The folds in text such as "1-8" or "1, 2, 5 to 7"."""
    folds: set[int] = set()
    for part in re.findall(r"[^\s,;\[\]]+", re.sub(r"\s*(?:-|–|to)\s*", "-", text)):
        found = _RANGE.fullmatch(part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise Refused(
                f"training_folds: {part[:20]!r} is not a fold; write numbers or ranges, such as 1-8, 10"
            )
        folds.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(folds)
