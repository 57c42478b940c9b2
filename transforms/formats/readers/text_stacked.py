"""Tables in which leads or recordings lie one below the other, and would pass for one long recording."""

import re
from collections.abc import Sequence

from transforms.formats.channels import lead_name, says_which_lead
from transforms.formats.contents import Unreadable
from transforms.formats.readers.text_rows import is_comment
from transforms.formats.readers.text_shape import TEXT
from transforms.formats.table import split_rows

_OF_LEADS = re.compile(r"(?:lead|channel|ch)(?:name|id|no|number)?")
_OF_RECORDINGS = re.compile(
    r"id|(?:e[ck]g|exam|study)id|(?:record(?:ing)?|patient|subject|participant|file)(?:id|name|no)?"
)
#: This many runs of this many rows are looked at, since leads may change from row to row or only rarely.
_RUNS, _RUN_ROWS = 40, 5


def refuse_stacked(lines: Sequence[str], separator: str, names: Sequence[str], kinds: str) -> None:
    """Raise Unreadable if a column of these rows of samples says which lead or recording each belongs to."""
    words = [re.sub(r"[\W_]", "", name.lower()) for name in names]
    suspects = [
        at
        for at, (word, kind) in enumerate(zip(words, kinds, strict=False))
        if kind == TEXT or _OF_RECORDINGS.fullmatch(word) or _OF_LEADS.fullmatch(word)
    ]
    if not suspects:
        return
    starts = range(0, len(lines), max(_RUN_ROWS, len(lines) // _RUNS))
    some = [line for start in starts for line in lines[start : start + _RUN_ROWS] if not is_comment(line)]
    rows = [cells for _, cells in split_rows(some, separator)]
    for at in suspects:
        cells = [row[at] for row in rows if at < len(row) and row[at]]
        # A column with a new value in most rows is a row number or a signal.
        if 2 * len(cells) < len(rows) or not 1 < len(values := set(cells)) <= len(cells) / 4:
            continue
        are_leads = all(says_which_lead(lead_name(value)) for value in values)
        if are_leads or (_OF_LEADS.fullmatch(words[at]) and len(values) <= 15 and len(kinds) > 1):
            raise Unreadable(
                f"column {at + 1} says which lead each row belongs to; save it with one column for each lead"
            )
        if _OF_RECORDINGS.fullmatch(words[at]):
            raise Unreadable(
                f"its column {names[at]} changes, so it holds several recordings; save each in a "
                "file of its own"
            )
