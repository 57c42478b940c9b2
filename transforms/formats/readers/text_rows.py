"""The rows of samples in a text file, parsed a block at a time so that a Holter need not fit in memory."""

import re
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Unreadable, check_fits_memory
from transforms.formats.table import SPACES, parse_number, split_rows

NO_VALUE = frozenset(("", "-", "--", "na", "nan", "n/a", "#n/a", "null", "none", "inf", "-inf"))

_CLOCK = re.compile(
    r"['\[]*(?:(\d{4})-(\d\d)-(\d\d)[T ])?(?:(\d{1,4}):)?(\d{1,6}):(\d\d(?:[.,]\d+)?)"
    r"(?:Z|[-+]\d\d:?\d\d)?(?: [\d/]+)?[\]']*",
    re.ASCII,
)
_MISTYPED = re.compile(r"#[A-Z/0]{3,6}[!?]|[^\w]{0,2}\d{1,5}(?:[.,]\d{1,8})?\W?[^\W\d]{0,3}")
_MOST_ROWS_OF_COUNTS = 3
_DAY_S = 86_400
_IN_MEMORY_BYTES = 64 * limits.MB


def clock_s(cell: str) -> float | None:
    """Seconds from ``1:02.004``, ``10:01:02.004`` or ``2024-01-31T10:01:02.004``."""
    if not (parts := _CLOCK.fullmatch(cell)):
        return None
    try:
        # Counted from a recent day, so that a float keeps microseconds.
        days = (date(*map(int, parts.groups()[:3])) - date(2020, 1, 1)).days if parts[1] else 0
    except ValueError:
        return None
    return days * _DAY_S + int(parts[4] or 0) * 3600 + int(parts[5]) * 60 + float(parts[6].replace(",", "."))


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet's error value, such as #N/A or #DIV/0!, is a cell."""
    return line.startswith(("#", "%")) and not re.match(r"(?i:#N/A)|#[A-Z/0]{3,6}[!?]", line)


class Rows:
    """Collects rows of floats, in memory while they are few and on disk after that."""

    def __init__(
        self, separator: str, width: int, least_width: int, clocks: Sequence[int], most: int | None
    ) -> None:
        self._separator, self.width, self._least_width = separator, width, least_width
        self._clocks, self._most = clocks, most
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.count = 0
        self.empty_rows = 0
        #: The number of rows that end in a remark.
        self.remarks = 0
        #: For each column, whether it holds any number.
        self.filled = np.zeros(width, bool)
        self._skipped = 0
        #: Column -> its first cell that is not a number, described for the user. The earliest comes first.
        self.faults: dict[int, str] = {}
        self.finished = False
        self._pending_empty = 0
        self._text_line = 0
        self._last_clock_s: dict[int, float] = {}

    def add(self, lines: list[str], first_line: int) -> None:
        block = self._quickly(lines)
        block = self._cell_by_cell(lines, first_line) if block is None else block
        self.filled |= ~np.isnan(block).all(axis=0)
        self._file.write(block.tobytes())
        self.count += len(block)

    def fetch(self, columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        self._file.seek((self._skipped + start) * self.width * 8)
        data = self._file.read((stop - start) * self.width * 8)
        return np.frombuffer(data).reshape(-1, self.width).take(columns, axis=1)

    def drop_rows_of_counts(self) -> int:
        """Leave out first rows that hold the channels' lengths, rates or gains, and return how many."""
        opening = self.fetch(range(self.width), 0, min(self.count, 2**20 // self.width))
        for n_rows in range(_MOST_ROWS_OF_COUNTS, 0, -1) if len(opening) >= 20 else ():
            if all(_holds_counts(row, opening[n_rows:], self.count - n_rows) for row in opening[:n_rows]):
                self._skipped, self.count = n_rows, self.count - n_rows
                return n_rows
        return 0

    def _quickly(self, lines: list[str]) -> np.ndarray | None:
        """A block of nothing but numbers, through NumPy's parser."""
        if self._clocks or self._text_line or self._pending_empty or not all(map(str.strip, lines)):
            return None
        plain = lines if self._separator == "," else [line.replace(",", ".") for line in lines]
        with suppress(ValueError):
            delimiter = None if self._separator == SPACES else self._separator
            block = np.loadtxt(plain, delimiter=delimiter, comments=None, ndmin=2)
            if block.shape == (len(lines), self.width):
                return block
        return None

    def _cell_by_cell(self, lines: list[str], first_line: int) -> np.ndarray:
        check_fits_memory(len(lines) * self.width)
        block, n_rows = np.full((len(lines), self.width), np.nan), 0
        for offset, cells in split_rows(
            ["#" if is_comment(line) else line for line in lines], self._separator
        ):
            line = first_line + offset - 1
            if not any(cells):
                self._pending_empty += 1
            elif cells != ["#"] and (values := self._values(cells, line, self.count + n_rows)):
                block[n_rows, : len(values)] = values
                n_rows += 1
            if self.finished:
                break
        return block[:n_rows]

    def _values(self, cells: list[str], line: int, n_rows: int) -> list[float] | None:
        values, texts = [], []
        for at, cell in enumerate(cells[: self.width]):
            value = self._clock(at, cell) if at in self._clocks else _number(cell)
            if value is None and cell.lower() not in NO_VALUE:
                texts.append(at)
            values.append(np.nan if value is None else value)
        complete = self._most is not None and n_rows >= self._most
        is_remark = not all(_MISTYPED.fullmatch(cells[at]) for at in texts) and np.isnan(values).all()
        if texts and (is_remark or (complete and texts[0] == 0)):
            # A closing remark is harmless, unless more samples follow it.
            self._text_line, self.finished = self._text_line or line, complete
            return None
        if self._text_line:
            raise Unreadable(
                f"line {self._text_line:,} interrupts the samples with text; remove it or, if another "
                "recording or block begins there, save each in a file of its own"
            )
        if len(cells) < self._least_width:
            raise Unreadable(
                f"line {line:,} is truncated: it has {len(cells)} cells, not {self._least_width}"
            )
        if extra := next(filter(None, cells[self.width :]), ""):
            # LabChart adds an event's comment to its row. One more number would leave the columns in doubt.
            if _number(extra) is not None or extra.lower() in NO_VALUE:
                raise Unreadable(f"line {line:,} has {len(cells):,} cells, not {self.width}")
            self.remarks += 1
        for at in (at for at in texts if at not in self.faults):
            # Other text is not quoted, since it could be a patient's name or number.
            shown = f" ({cells[at]!r})" if _MISTYPED.fullmatch(cells[at]) else ""
            self.faults[at] = f"line {line:,}, column {at + 1}, is not a number{shown}"
        self.empty_rows += self._pending_empty
        self._pending_empty = 0
        return values

    def _clock(self, column: int, cell: str) -> float | None:
        if (seconds := clock_s(cell)) is None:
            return None
        # A time of day starts again at midnight.
        seconds += _DAY_S * max(0, round((self._last_clock_s.get(column, seconds) - seconds) / _DAY_S))
        self._last_clock_s[column] = seconds
        return seconds


def _holds_counts(row: np.ndarray, samples: np.ndarray, n_samples: int) -> bool:
    """Whether a row above these samples is one whole number throughout, and does not lead up to them."""
    if not (held := ~np.isnan(row) & ~np.isnan(samples[0])).any():
        return False
    row, samples = row[held], samples[:, held]
    count = row.max()
    if not {*row.tolist()} <= {count, row.size} or not 20 <= count < np.inf or count % 1:
        return False
    with np.errstate(invalid="ignore"):
        jump, span = np.abs(row - samples[0]), np.nanmax(samples, axis=0) - np.nanmin(samples, axis=0)
        too_steep = jump > np.fmax.reduce(np.abs(np.diff(samples, axis=0)))
    if count == n_samples and too_steep.any():
        return True
    # Many leads are never equal by chance. One or two have to lie far outside their own range.
    stands_out = too_steep.mean() > 0.5 if row.size > 2 else (jump > 2 * span).all()
    return bool(stands_out and span.any() and np.ptp(row) == 0)


def _number(cell: str) -> float | None:
    if not cell:
        return None
    try:
        return float(cell) if "_" not in cell else None
    except ValueError:
        return parse_number(cell.rstrip("'"))
