"""The shape of a table of samples, worked out from its rows of numbers and not from its headings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from transforms.formats.contents import Unreadable
from transforms.formats.readers import timing
from transforms.formats.readers.text_heading import is_known, is_numbering
from transforms.formats.readers.text_notes import WATCH_MODEL
from transforms.formats.readers.text_rows import NO_VALUE, clock_s, is_comment
from transforms.formats.table import SPACES, find_separator, parse_number, split_rows

EMPTY, NUMBER, CLOCK, TEXT = " ", "n", "c", "t"
#: The separator of a table that has one column.
ALONE = ";"

_SAMPLE_CELLS = 4000
_LAST_LINES = 200
_COMMA_NUMBER = re.compile(r"\s*([-+−]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?\s*")
_NEARLY_NUMBER = re.compile(r"[-+−(]?(\d[\d.,]*)[-)]?")
_QUOTED = re.compile(r'"[^"]*"')


@dataclass(frozen=True)
class Shape:
    separator: str
    #: One letter a column: EMPTY, NUMBER, CLOCK or TEXT.
    kinds: str
    #: The index of the first line of samples.
    start: int
    #: Whether the first column rises steadily, as times and row numbers do.
    first_rises: bool

    @property
    def least_width(self) -> int:
        """The fewest cells that a row needs."""
        return len(self.kinds.rstrip())


def cells_of(line: str, separator: str) -> list[str]:
    return next(split_rows([line], separator))[1]


def separator_of(lines: Sequence[str]) -> str:
    stated = [line for line in lines[:1] if line.lower().lstrip('"').startswith("sep=")]
    separator = find_separator("\n".join([*stated, *lines[-_LAST_LINES:]]))[1]
    return ALONE if not stated and separator in (",", SPACES) and _is_one_column(lines) else separator


def _is_one_column(lines: Sequence[str]) -> bool:
    """Whether each line is one number. With a decimal comma, such a line looks like two whole numbers."""
    filled = [line for line in lines[:5000] if line.strip()]
    if any(WATCH_MODEL.search(line[:200]) for line in filled[:20]):
        return not all(line.endswith(",") for line in filled[-3:])
    matches = [_COMMA_NUMBER.fullmatch(line) for line in filled]
    rows = [match for match in matches if match]
    pairs = [(row[1], row[2]) for row in rows if row[2]]
    # Any other line of several numbers shows several columns, such as 12,-5.
    start = matches.index(rows[0]) if rows else 0
    others = (line for line, match in zip(filled[start:], matches[start:], strict=True) if not match)
    if len(rows) < len(filled) / 2 or any(re.fullmatch(r"[-+\d.\s]*,[-+\d.,\s]*", line) for line in others):
        return False
    if len(pairs) < 0.98 * len(rows) or any(row[3] for row in rows):
        return True
    if any(re.match(r"0\d", whole) for whole, _ in pairs):
        return False
    if any(whole in ("-0", "−0") or re.match(r"0\d", part) for whole, part in pairs):
        return True
    whole, part = np.array([(a.replace("−", "-"), b) for a, b in pairs], dtype=float).T
    if timing.looks_like_time(whole):
        return False
    if start and (known := [is_known(cell) for cell in filled[start - 1].split(",")]) in (
        [True],
        [True, True],
    ):
        return len(known) == 1
    # Decimals jump about from row to row, and a second channel does not.
    return bool(np.mean(np.diff(part) ** 2) > part.var()) if len(part) > 1 else False


def splits_its_decimals(rows: Sequence[str], separator: str) -> bool:
    """Whether rows such as 0,039,-0,120 are decimals that were cut in two at their commas."""
    rows = [row.strip() for row in rows[:500] if row.strip()]
    pair = r"-?(?:0|[1-9]\d*),\d+"
    return (
        separator == ","
        and all(re.fullmatch(rf"{pair}(?:, ?{pair})+", row) for row in rows)
        and any(re.search(r",0\d", row) for row in rows)
    )


def thousands_mark(lines: Sequence[str], separator: str) -> str:
    """The mark that groups digits in these lines, as the comma of "1,092" does, or ""."""
    text = "\n".join(line for line in lines[:20_000] if not re.search(r"[^\W\deE]|:", line))
    quoted = "\n".join(_QUOTED.findall(text))
    for mark in ",.'’\xa0\u202f ":
        within = quoted if mark == separator else text
        groups, between_digits = _grouped(mark), re.compile(rf"\d{re.escape(mark)}\d")
        # The mark must stand nowhere but before a group of three. Most files fail that in their first lines.
        parts = (within[:2000].rpartition("\n")[0], within)
        if mark not in within or any(between_digits.search(groups.sub("", part)) for part in parts):
            continue
        if not groups.search(within):
            continue
        if mark not in ",." or any(_mixes(column, groups) for column in _columns(text, separator)):
            return mark
    return ""


def _grouped(mark: str) -> re.Pattern[str]:
    mark = re.escape(mark)
    return re.compile(rf"(?<![\d.])(?<!\d{mark})[1-9]\d{{0,2}}(?:{mark}\d{{3}})+(?!\d|{mark}\d)")


def _columns(text: str, separator: str) -> list[tuple[str, ...]]:
    rows = [cells for _, cells in split_rows(text.split("\n"), separator) if cells]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    return list(zip(*(row for row in rows if len(row) == width), strict=True))


def _mixes(column: Sequence[str], groups: re.Pattern[str]) -> bool:
    """Whether a column has 1,092 beside values such as 870, which shows that it is not 1.092."""
    plain = [abs(parse_number(cell) or 0) for cell in column if not groups.search(cell)]
    both_marks = any("," in cell and "." in cell for cell in column)
    return both_marks or (len(plain) < len(column) and 100 <= max(plain, default=0) < 1000)


def ungrouped(lines: list[str], separator: str, mark: str) -> list[str]:
    """The lines without the thousands mark in their numbers."""
    if not mark:
        return lines
    groups = _grouped(mark)

    def plain(text: str) -> str:
        return groups.sub(lambda number: number[0].replace(mark, ""), text)

    if mark == separator:
        return [_QUOTED.sub(lambda cell: plain(cell[0]), line) for line in lines]
    return [line if re.search(r"[^\W\deE]", line.partition(separator)[0]) else plain(line) for line in lines]


def shape_of(lines: Sequence[str], skipped: int, separator: str) -> Shape:
    """The table's shape. The first ``skipped`` lines belong to something else."""
    kinds = _usual_row(lines[skipped:], separator)
    start = _first_samples(lines, skipped, separator, kinds)
    while start > skipped and _is_faulty_row(lines[start - 1], separator, kinds):
        start -= 1
    firsts = (cells_of(line[:200].replace('"', ""), separator)[:1] for line in lines[start : start + 50])
    numbers = [parse_number(cell) for first in firsts for cell in first]
    rises = kinds[0] == CLOCK or timing.looks_like_time(np.array(numbers, dtype=float))
    return Shape(separator, kinds, start, rises)


def _kind(cell: str) -> str:
    if cell.lower() in NO_VALUE:
        return NUMBER if cell else EMPTY
    return NUMBER if parse_number(cell.rstrip("'")) is not None else TEXT if clock_s(cell) is None else CLOCK


def _usual_row(lines: Sequence[str], separator: str) -> str:
    """What each column holds, judged from the last lines at hand."""
    rows: list[str] = []
    for line in reversed(lines):
        if not is_comment(line):
            kinds = "".join(map(_kind, cells_of(line, separator)))
            rows += [kinds] * (NUMBER in kinds)
            if len(rows) > 100 or (len(rows) > 2 and len(rows) * len(rows[-1]) > _SAMPLE_CELLS):
                break
    if not rows:
        raise Unreadable("it holds no rows of numbers")
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    return "".join(Counter(column).most_common(1)[0][0] for column in columns)


def _first_samples(lines: Sequence[str], skipped: int, separator: str, usual: str) -> int:
    """The index of the first line that is shaped like the usual row."""
    numeric = [at for at, kind in enumerate(usual) if kind in (NUMBER, CLOCK)]
    for index in range(skipped, len(lines)):
        if not _fits(lines[index], separator, usual, numeric, any(lines[skipped:index][:100])):
            continue
        # A lone number among lines of text, such as a count or a version, is not yet the samples.
        following = [line for line in lines[index + 1 : index + 4] if line.strip()][:1]
        if len(numeric) > 1 or all(
            is_comment(line) or _fits(line, separator, usual, numeric, True) for line in following
        ):
            return index
    raise Unreadable("it holds no rows of numbers")


def _is_faulty_row(line: str, separator: str, usual: str) -> bool:
    """Whether a line is a row of samples with cells such as "(0.5)" or "#DIV/0!", and so is no heading."""
    cells = [cell for cell in cells_of(line, separator) if cell]
    if len(cells) != len(usual.replace(EMPTY, "")) or is_comment(line):
        return False
    numbers = [parse_number(match[1]) or 0.0 for cell in cells if (match := _NEARLY_NUMBER.fullmatch(cell))]
    return 2 * len(numbers) > len(cells) and not is_numbering(numbers, fewest=2)


def _fits(line: str, separator: str, usual: str, numeric: list[int], is_headed: bool) -> bool:
    cells = [] if is_comment(line) else cells_of(line, separator)
    # Dashes below the headings stand for "no unit", or underline them.
    if (
        len(cells) < len(usual.rstrip())
        or not numeric
        or ("-" in line and not line.strip(f'- \t"{separator}'))
    ):
        return False
    # Above one column, "500 Hz" is a note. A remark on a row begins with #.
    if len(usual) == 1 and len(cells) > 1 and cells[1][:1] not in ("", "#"):
        return False
    kinds = [_kind(cells[at]) for at in numeric]
    held = sum(kind != EMPTY for kind in kinds)
    # A row that is all gaps still has its time.
    if TEXT in kinds or not (2 * held > len(kinds) or (held and is_headed)):
        return False
    numbers = [parse_number(cells[at]) for at in numeric if cells[at]]
    return not is_numbering([-1.0 if value is None else value for value in numbers], fewest=3)
