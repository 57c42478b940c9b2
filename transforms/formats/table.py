"""Tables as people save them: any separator, encoding or decimal mark, or an Excel workbook."""

import csv
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from transforms.formats import limits
from transforms.formats.contents import Unreadable, library_errors, naming, read_whole
from transforms.formats.encodings import decode_text, encoding_of, is_text, stray_control_line

SPACES = " "
OLD_EXCEL = b"\xd0\xcf\x11\xe0"

_SEPARATOR_LINE = re.compile(r'\s*"?sep=([^\n])"?[ \t]*\n', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d*,\d+(?:[eE][-+]?\d+)?")
_QUOTED = re.compile(r'"[^"]*"')
#: The space in "V1 (mV)", which separates no columns.
_SPACED_UNIT = re.compile(r"(?<=\w) (?=[(\[][^\s()\[\]]{1,16}[)\]])")
_HALFWIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_MAX_CELLS = 10_000_000


@dataclass(frozen=True)
class Table:
    #: Trimmed cells, all rows equally wide, without empty rows or columns.
    rows: list[list[str]]
    #: The line of the file on which each row starts, from 1.
    lines: list[int]
    #: The legacy code page that was guessed, if the file is not Unicode.
    guessed_encoding: str = ""

    @staticmethod
    def number(cell: str) -> float | None:
        return parse_number(cell)


def halfwidth(text: str) -> str:
    """The text with the full-width digits and brackets of East Asian keyboards as their plain forms."""
    return text if text.isascii() else text.translate(_HALFWIDTH)


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    cell = halfwidth(cell).strip().lstrip("'").replace("−", "-").replace(",", ".")
    return float(cell) if _NUMBER.fullmatch(cell) and abs(float(cell)) < float("inf") else None


def read_table(source: str | os.PathLike[str] | bytes, name: str = "") -> Table:
    """Read a text table, or the first sheet of a workbook that has any cells. Errors call it ``name``."""
    with naming(name or ("the table" if isinstance(source, bytes) else os.fspath(source))):
        data = source if isinstance(source, bytes) else read_whole(Path(source), limits.MAX_DOCUMENT_BYTES)
        return next(tables_in(data), Table([], []))


def tables_in(data: bytes) -> Iterator[Table]:
    """The one table of a text file, or a workbook's sheets that are not empty."""
    if data.startswith(b"PK\x03\x04"):
        yield from (table for table in _sheets(data) if table.rows)
        return
    if data.startswith(OLD_EXCEL):
        raise Unreadable("it is an old or password-protected Excel file; save it as .xlsx or CSV")
    text = decode_text(data)
    if not is_text(text):
        if line := stray_control_line(text):
            raise Unreadable(
                f"line {line} holds a control character, such as a NUL or a colour code; remove it"
            )
        raise Unreadable("it is not a text table or an .xlsx workbook")
    # A table that was copied from a chat or a README comes between lines of backticks.
    text, separator = find_separator(re.sub(r"(?m)^```\w*[ \t]*$", "", text))
    encoding, guessed = encoding_of(data)
    yield _tidy(split_rows(text.split("\n"), separator), encoding if guessed else "")


def find_separator(text: str) -> tuple[str, str]:
    """The text, with Excel's ``sep=`` line blanked, and its separator."""
    if stated := _SEPARATOR_LINE.match(text):
        return "\n" * stated[0].count("\n") + text[stated.end() :], stated[1]
    sample = _QUOTED.sub("q", text[:400_000]).split("\n")[:2000]
    lines = [line for line in sample if line.strip() and not line.startswith("#")]
    scores = {mark: _regularity(lines, mark) for mark in "\t;|,"}
    best = max(scores, key=lambda mark: scores[mark])
    # Rows such as 1,5;2,5 hold commas as regularly as they hold their true separator.
    for mark in ("\t", ";", "|", SPACES) if best == "," else ():
        rows = [line.split(None if mark == SPACES else mark) for line in lines]
        numeric = [
            row for row in rows if len(row) > 1 and all(_fits_decimal_commas(cell) for cell in row[1:])
        ]
        if len(numeric) > len(rows) / 2 and any(
            _DECIMAL_COMMA.fullmatch(cell.strip()) for row in numeric for cell in row
        ):
            return text, mark
    return text, best if scores[best] > len(lines) / 3 else SPACES


def _fits_decimal_commas(cell: str) -> bool:
    return "," not in cell or bool(_DECIMAL_COMMA.fullmatch(cell.strip()))


def _regularity(lines: Sequence[str], mark: str) -> float:
    """How many lines hold the mark equally often. The true separator is in every row, the header too."""
    counts = Counter(line.count(mark) for line in lines if mark in line)
    return (max(counts.values()) + 3 * counts.total()) / 4 if counts else 0


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """(line number, trimmed cells) for each row."""
    if separator == SPACES:
        lines = (_SPACED_UNIT.sub("", line.replace("\t", " ").strip()) for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.replace("\0", " ").replace("\u200b", "").strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise Unreadable(
            f"line {line} has a quotation mark that is never closed, or an overlong cell"
        ) from None


def _tidy(numbered_rows: Iterable[tuple[int, list[str]]], guessed_encoding: str = "") -> Table:
    lines, rows, used = [], [], set()
    for line, cells in numbered_rows:
        if filled := [at for at, cell in enumerate(cells) if cell]:
            lines.append(line)
            rows.append(cells[: filled[-1] + 1])
            used.update(filled)
            if len(rows) * (max(filled[-1], len(used))) > _MAX_CELLS:
                raise Unreadable(f"it has more than {_MAX_CELLS:,} cells")
    columns = sorted(used)
    return Table(
        [[row[at] if at < len(row) else "" for at in columns] for row in rows], lines, guessed_encoding
    )


def _sheets(data: bytes) -> list[Table]:
    import openpyxl

    with library_errors("the workbook"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_WHOLE_FILE_BYTES:
                raise Unreadable(f"it unpacks to more than {limits.MAX_WHOLE_FILE_BYTES // limits.MB} MB")
        tables = []
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            # Some programs store a wrong extent, which would cut the sheet short.
            sheet.reset_dimensions()
            rows = ([_shown(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())
            tables.append(_tidy(enumerate(rows, 1)))
        return tables


def _shown(value: object, number_format: str | None) -> str:
    """A cell as Excel shows it, as far as identifiers go: 7 formatted as 000 is 007."""
    if isinstance(value, int | float) and float(value).is_integer():
        return str(int(value)).zfill(
            len(number_format) if number_format and not number_format.strip("0") else 0
        )
    return "" if value is None else str(value).strip()
