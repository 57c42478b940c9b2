"""Samples as CSV, as other delimited text or in a workbook, however people save them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import (
    Channel,
    Contents,
    Unreadable,
    check_channel_count,
    check_fits_memory,
    fetch_from,
    only,
    read_whole,
    truncated,
)
from transforms.formats.encodings import decode_text, is_text, line_blocks
from transforms.formats.people import age_of, person
from transforms.formats.provenance import apply_marks
from transforms.formats.readers import matrix
from transforms.formats.readers.text_heading import (
    RHYTHM_BLOCK,
    Heading,
    add_notes,
    is_numbering,
    read_heading,
    split_name,
)
from transforms.formats.readers.text_rows import NO_VALUE, Rows, clock_s, is_comment
from transforms.formats.table import find_separator, parse_number, split_rows, tables_in
from transforms.formats.units import microvolts_per

NAME = "CSV or text"

_EMPTY, _NUMBER, _CLOCK, _TEXT = " ", "n", "c", "t"
_SAMPLE_CELLS = 4000


def _is_workbook(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and b"xl/" in head


def recognises(head: bytes) -> bool:
    """Text that, towards the end of its first bytes, is mostly numbers."""
    if _is_workbook(head):
        return True
    text = decode_text(head)
    if not is_text(text) or text.lstrip().startswith(("<", "{")):
        return False
    ending = text[-max(200, min(2000, len(text) // 2)) :]
    words = ending.translate(str.maketrans(",;|\"':", "      ")).split()
    numbers = sum(parse_number(word) is not None or word.lower() == "nan" for word in words)
    return numbers > 1 and 2 * numbers >= len(words)


def load(path: Path) -> Contents:
    blocks = _blocks(path)
    lines = next(blocks, [])
    # GE's export may put a median block before the rhythm block.
    skipped = next((at for at, line in enumerate(lines[:5000]) if RHYTHM_BLOCK.search(line[:200])), 0)
    separator = _separator(lines[skipped:])
    kinds, least_width = _usual_row(lines[skipped:], separator)
    start = _first_samples(lines, skipped, separator, kinds, least_width)
    above = [
        (at + 1, next(split_rows([lines[at]], separator))[1]) for at in range(max(skipped, start - 20), start)
    ]
    heading = read_heading(lines[:start], above, [kind != _EMPTY for kind in kinds])
    if len(heading.names) > len(kinds):
        kinds += _EMPTY * (len(heading.names) - len(kinds))
    clocks = [at for at, kind in enumerate(kinds) if kind == _CLOCK]
    rows = Rows(separator, len(kinds), least_width, clocks, heading.n_samples)
    first_line = start + 1
    for block in chain([lines[start:]], blocks):
        rows.add(block, first_line)
        first_line += len(block)
        if len(kinds) > limits.MAX_CHANNELS:
            check_channel_count(rows.count)
        if rows.finished:
            break
    if rows.empty_rows:
        heading.warnings.append(f"Empty rows among the samples were skipped: {rows.empty_rows:,}.")
    named_columns = sum(bool(name) and parse_number(name) is None for name in heading.names) > 1
    if not named_columns and not clocks and _is_sideways(rows, kinds, heading):
        source = _sideways(rows, kinds, heading, lines, start, separator)
    else:
        source = _upright(rows, kinds, heading)
    if heading.n_samples and heading.n_samples > (held := source.channels[0].n_samples):
        raise truncated("the file", heading.n_samples, held)
    source = matrix.without_time(source)
    _refuse_grouped_digits(source)
    notes = heading.notes
    source.labels = person(
        notes.get("patient id"), notes.get("sex") or notes.get("gender"), age_of(notes.get("age"))
    )
    return apply_marks(source, notes)


def _blocks(path: Path) -> Iterator[list[str]]:
    with path.open("rb") as file:
        workbook = _is_workbook(file.read(65536))
    if not workbook:
        return line_blocks(path)
    tables = list(tables_in(read_whole(path, limits.MAX_DOCUMENT_BYTES)))
    if sum(len(table.rows) > 100 for table in tables) > 1:
        raise Unreadable("it has several sheets of samples; save each in a file of its own")
    rows = max((table.rows for table in tables), key=len, default=[])
    return iter([["\t".join(" ".join(cell.split()) for cell in row) for row in rows]])


def _separator(lines: Sequence[str]) -> str:
    stated = [line for line in lines[:1] if line.lower().lstrip('"').startswith("sep=")]
    separator = find_separator("\n".join([*stated, *lines[-200:]]))[1]
    # One column with decimal commas looks like two, but for its heading.
    first = next((line for line in lines if line.strip() and not is_comment(line)), "")
    alone = separator == "," and "," not in first and microvolts_per(split_name(first.strip())[1])
    return ";" if alone and all(line.count(",") <= 1 for line in lines[-200:]) else separator


def _kind(cell: str) -> str:
    if cell.lower() in NO_VALUE:
        return _NUMBER if cell else _EMPTY
    return (
        _NUMBER if parse_number(cell.rstrip("'")) is not None else _TEXT if clock_s(cell) is None else _CLOCK
    )


def _usual_row(lines: Sequence[str], separator: str) -> tuple[str, int]:
    """What each column holds, judged from the last lines at hand, and the fewest cells that a row needs."""
    rows: list[str] = []
    for line in reversed(lines):
        if not is_comment(line):
            kinds = "".join(map(_kind, next(split_rows([line], separator))[1]))
            rows += [kinds] * (_NUMBER in kinds)
            if len(rows) > 100 or (len(rows) > 2 and len(rows) * len(rows[-1]) > _SAMPLE_CELLS):
                break
    if not rows:
        raise Unreadable("it holds no rows of numbers")
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    kinds = "".join(Counter(column).most_common(1)[0][0] for column in columns)
    return kinds, len(kinds.rstrip())


def _first_samples(lines: Sequence[str], skipped: int, separator: str, usual: str, least_width: int) -> int:
    """The index of the first line that is shaped like the usual row."""
    numeric = [at for at, kind in enumerate(usual) if kind in (_NUMBER, _CLOCK)]
    for index in range(skipped, len(lines)):
        cells = [] if is_comment(lines[index]) else next(split_rows([lines[index]], separator))[1]
        if len(cells) < least_width or not numeric:
            continue
        kinds = [_kind(cells[at]) for at in numeric]
        held = sum(kind != _EMPTY for kind in kinds)
        # A row that is all gaps still has its time.
        if _TEXT not in kinds and (2 * held > len(kinds) or (held and any(lines[skipped:index]))):
            numbers = [parse_number(cells[at]) for at in numeric if cells[at]]
            if not is_numbering([-1.0 if value is None else value for value in numbers], fewest=3):
                return index
    raise Unreadable("it holds no rows of numbers")


def _is_sideways(rows: Rows, kinds: str, heading: Heading) -> bool:
    numeric = [at for at, kind in enumerate(kinds) if kind == _NUMBER]
    if rows.count > limits.MAX_CHANNELS or len(numeric) <= 20:
        return False
    if kinds[0] == _TEXT and not any(heading.names[1:]):
        return True
    if any(heading.names) and len(numeric) <= limits.MAX_CHANNELS:
        return False
    corner = rows.fetch(numeric[: limits.MAX_CHANNELS], 0, rows.count)
    return matrix.runs_along_rows((rows.count, len(numeric)), corner, heading.warnings)


def _channels(heading: Heading, n_samples: int) -> list[Channel]:
    return [
        Channel(name, n_samples, heading.rate_hz, microvolts_per(unit), unit)
        for name, unit in zip(heading.names, heading.units, strict=True)
    ]


def _upright(rows: Rows, kinds: str, heading: Heading) -> Contents:
    channels = _channels(heading, rows.count)
    for at, channel in enumerate(channels):
        if kinds[at] == _CLOCK:
            channel.name, channel.unit = "time", "s"
        if at in rows.faults:
            channel.fault = f"line {rows.faults[at]:,}, column {at + 1}, is not a number"
        channel.blank = not channel.name and not rows.filled[at]
    source = Contents(channels, rows.fetch, warnings=heading.warnings)
    # Columns of remarks hold no numbers at all.
    return only(source, [at for at in range(rows.width) if rows.filled[at] or at not in rows.faults])


def _sideways(
    rows: Rows, kinds: str, heading: Heading, lines: list[str], start: int, separator: str
) -> Contents:
    """One lead a row, perhaps with its name in front."""
    named = kinds[0] == _TEXT
    if faults := [(line, at) for at, line in rows.faults.items() if at >= named]:
        raise Unreadable(f"line {min(faults)[0]:,}, column {min(faults)[1] + 1}, is not a number")
    check_fits_memory(rows.count * rows.width)
    filled = np.flatnonzero(rows.filled)
    samples = rows.fetch(range(filled[0], filled[-1] + 1) if len(filled) else [], 0, rows.count).T
    firsts = [
        next(split_rows([line[:200].partition(separator)[0]], separator))[1]
        for line in lines[start:]
        if not is_comment(line)
    ]
    cells = [first[0] for first in firsts if any(first)][: rows.count] if named else [""] * rows.count
    if len(cells) < rows.count:
        raise Unreadable("it has one lead a row and is too long for that, or a row lacks its name")
    heading.names, heading.units = (list(part) for part in zip(*map(split_name, cells), strict=True))
    add_notes(heading, lines[:start])
    return Contents(_channels(heading, len(samples)), fetch_from(samples), warnings=heading.warnings)


def _refuse_grouped_digits(source: Contents) -> None:
    """Whole numbers up to 999 beside 1.234 mean that the mark separates thousands."""
    if not source.channels:
        return
    n_rows = min(source.channels[0].n_samples, 2**18 // len(source.channels))
    for at, column in enumerate(np.abs(source.fetch(range(len(source.channels)), 0, n_rows)).T):
        column = column[np.isfinite(column)]
        is_whole = column == np.floor(column)
        whole, broken = column[is_whole], column[~is_whole]
        if (
            0 < len(broken) < len(whole)
            and 100 <= whole.max() < 1000
            and 1 < broken.min() <= broken.max() < 33
        ):
            source.channels[at].fault = "its numbers have thousands separators; save it without them"
