"""Samples as CSV, as other delimited text or in a workbook, however people save them."""

import re
from collections.abc import Iterator
from dataclasses import replace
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
from transforms.formats.people import noted_person
from transforms.formats.provenance import apply_marks
from transforms.formats.readers import matrix
from transforms.formats.readers.text_heading import Heading, is_known, read_heading, split_name
from transforms.formats.readers.text_notes import RHYTHM_BLOCK, add_notes
from transforms.formats.readers.text_rows import Rows, is_comment
from transforms.formats.readers.text_shape import (
    CLOCK,
    EMPTY,
    NUMBER,
    TEXT,
    cells_of,
    separator_of,
    shape_of,
    splits_its_decimals,
    thousands_mark,
    ungrouped,
)
from transforms.formats.readers.text_stacked import refuse_stacked
from transforms.formats.readers.timing import is_time_name
from transforms.formats.table import parse_number, tables_in
from transforms.formats.units import SECONDS_PER, microvolts_per

NAME = "CSV or text"
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

#: How our own writer begins a file. It leaves the cells of a gap empty, even for a whole lead.
_OUR_FIRST_LINE = "# Sampling rate (Hz): "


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


def why_not(head: bytes) -> str:
    """Why text that has the headings of a recording is not one, or "" for any other file."""
    text = decode_text(head)
    lines = [line for line in text.split("\n")[:50] if line.strip(" \t,;")] if is_text(text) else []
    for at, line in enumerate(lines):
        if sum(is_known(cell.strip('" ')) for cell in re.split(r"[,;\t|]", line[:2000])) > 1:
            if any(re.search(r"\d", below) for below in lines[at + 1 :]):
                return "it has the headings of a recording, but most cells below them are not plain numbers"
            return "it has the headings of a recording, but no rows of samples below them"
    return ""


def load(path: Path) -> Contents:
    blocks = _blocks(path)
    lines = next(blocks, [])
    # GE's export may put a median block before the rhythm block.
    skipped = next((at for at, line in enumerate(lines[:5000]) if RHYTHM_BLOCK.search(line[:200])), 0)
    separator = separator_of(lines[skipped:])
    mark = thousands_mark(lines[skipped:], separator)
    plain = ungrouped(lines, separator, mark)
    shape = shape_of(plain, skipped, separator)
    kinds, start = shape.kinds, shape.start
    above = [(at + 1, lines[at]) for at in range(max(skipped, start - 20), start)]
    heading = read_heading(above, separator, [kind != EMPTY for kind in kinds], shape.first_rises)
    add_notes(heading, lines[:start], shape.first_rises)
    kinds = kinds.ljust(len(heading.names), EMPTY)
    clocks = [at for at, kind in enumerate(kinds) if kind == CLOCK]
    rows = Rows(separator, len(kinds), shape.least_width, clocks, heading.n_samples)
    first_line = start + 1
    for block in chain([plain[start:]], (ungrouped(block, separator, mark) for block in blocks)):
        rows.add(block, first_line)
        first_line += len(block)
        if len(kinds) > limits.MAX_CHANNELS:
            check_channel_count(rows.count)
        if rows.finished:
            break
    if rows.empty_rows:
        heading.warnings.append(f"Empty rows among the samples were skipped: {rows.empty_rows:,}.")
    if rows.remarks:
        heading.warnings.append(f"Remarks at the end of rows were ignored: {rows.remarks:,}.")
    named_columns = sum(bool(name) and parse_number(name) is None for name in heading.names) > 1
    if not named_columns and not clocks and _is_sideways(rows, kinds, heading):
        source = _sideways(rows, kinds, heading, lines, start, separator)
    else:
        refuse_stacked(plain[start : start + rows.count], separator, heading.names, kinds)
        heading.warnings += [
            f"Line {start + 1 + at} holds counts, not samples, and was skipped."
            for at in range(rows.drop_rows_of_counts())
        ]
        source = _upright(rows, kinds, heading, gaps_are_empty=lines[0].startswith(_OUR_FIRST_LINE))
    if heading.n_samples and heading.n_samples > (held := source.channels[0].n_samples):
        raise truncated("the file", heading.n_samples, held)
    if heading.skips_time:
        source = replace(only(source, range(1, len(source.channels))), time_columns=(0,))
    else:
        source = matrix.without_time(source, _quotes_like_r(lines[max(0, start - 1) : start + 1]))
    _refuse_grouped_digits(source)
    if not heading.doubt and splits_its_decimals(lines[start:], separator):
        raise Unreadable("its commas are both separator and decimal mark; save it with semicolons")
    notes = heading.notes
    source.labels = noted_person(notes)
    return apply_marks(source, notes)


def _quotes_like_r(lines: list[str]) -> bool:
    """R quotes its headings, but not its numbers. ``lines`` are the header and the first row."""
    return '"V1"' in lines[0] and not lines[-1].rstrip().endswith('"')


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


def _is_sideways(rows: Rows, kinds: str, heading: Heading) -> bool:
    numeric = [at for at, kind in enumerate(kinds) if kind == NUMBER]
    if rows.count > limits.MAX_CHANNELS or len(numeric) <= 20:
        return False
    if kinds[0] == TEXT and not any(heading.names[1:]):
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


def _upright(rows: Rows, kinds: str, heading: Heading, gaps_are_empty: bool) -> Contents:
    channels = _channels(heading, rows.count)
    for at, channel in enumerate(channels):
        if kinds[at] == CLOCK:
            channel.name, channel.unit = "time", "s"
        channel.fault = rows.faults.get(at, "")
        channel.blank = not (rows.filled[at] or (gaps_are_empty and channel.name))
    source = Contents(channels, rows.fetch, warnings=heading.warnings, names_doubt=heading.doubt)
    source.assumed_unit = heading.assumed_unit
    # A column without any numbers holds remarks, unless it is headed as a lead or is a time with its unit.
    needed = [
        is_known(name) and (not is_time_name(name) or unit in SECONDS_PER)
        for name, unit in zip(heading.names, heading.units, strict=True)
    ]
    kept = [at for at in range(rows.width) if rows.filled[at] or at not in rows.faults or needed[at]]
    return only(source, kept)


def _sideways(
    rows: Rows, kinds: str, heading: Heading, lines: list[str], start: int, separator: str
) -> Contents:
    """One lead a row, perhaps with its name in front."""
    named = kinds[0] == TEXT
    if fault := next((fault for at, fault in rows.faults.items() if at >= named), None):
        raise Unreadable(fault)
    check_fits_memory(rows.count * rows.width)
    filled = np.flatnonzero(rows.filled)
    samples = rows.fetch(range(filled[0], filled[-1] + 1) if len(filled) else [], 0, rows.count).T
    firsts = [
        cells_of(line[:200].partition(separator)[0], separator)
        for line in lines[start:]
        if not is_comment(line)
    ]
    cells = [first[0] for first in firsts if any(first)][: rows.count] if named else [""] * rows.count
    if len(cells) < rows.count:
        raise Unreadable("it has one lead a row and is too long for that, or a row lacks its name")
    heading.names, heading.units = (list(part) for part in zip(*map(split_name, cells), strict=True))
    heading.n_filled = len(heading.names)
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
