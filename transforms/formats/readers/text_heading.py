"""What stands above the samples of a text file: titles, ``Key: value`` lines, lead names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from transforms.formats.channels import is_lead, lead_name
from transforms.formats.contents import Unreadable
from transforms.formats.readers.timing import is_counter_name, is_time_name
from transforms.formats.table import parse_number
from transforms.formats.units import SECONDS_PER, could_be_voltage, microvolts_per
from transforms.spreadsheet import unguarded

#: GE's text export opens each block with its size.
RHYTHM_BLOCK = re.compile(r"rhythm signal:?\s*(\d{1,12})\s*x\s*\d+", re.IGNORECASE)

_KEY_AND_VALUE = re.compile(r"""[#%"'\s]*([^:=,;\t"]{1,60}?)["'\s]*[:=,;\t]+["'\s]*(.*?)[,;"'\s]*""")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(
    r"(.+?)(?:\s+in\s+|\s*[ _/,]\s*)([nuµμm]v|(?:micro|milli)volts?|[num]?s|m?sec)", re.IGNORECASE
)
_RATE_KEY = re.compile(r"sampl\w*[ _]?(?:rate|freq\w*)|samples per second|abtast\w+|fs|rate|frequency")
_RATE = re.compile(r"(\d+(?:[.,]\d+)?)[\s,;]*(k?)(?:hz|hertz|sps|samples/s\w*)?")
_COUNTS_PER = re.compile(r"(?:digits?|counts?|adu|lsb|bits?|units?)\s*(?:/|per)\s*(\w+)")
_FULL_SCALE_COUNTS = 32768
_BARD_WARNING = "The file gives each channel's range but no scale; a range was taken as 32,768 counts."


@dataclass
class Heading:
    names: list[str]
    units: list[str]
    #: The ``Key: value`` lines under lower-case keys, each with its first value.
    notes: dict[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    n_samples: int | None = None
    warnings: list[str] = field(default_factory=list)


def split_name(cell: str) -> tuple[str, str]:
    """``V1 (mV)`` -> ``V1``, ``mV``."""
    cell = unguarded(cell).strip("' ")
    if parts := _BRACKETED.fullmatch(cell) or _SUFFIXED.fullmatch(cell):
        # Brackets also hold lead names, as in "ECG (II)".
        if is_lead(lead_name(parts[2])) and not microvolts_per(parts[2]):
            return parts[2], ""
        if not parts[2].isdecimal():
            return parts[1], parts[2]
    return cell, ""


def read_heading(
    lines: Sequence[str], rows: Sequence[tuple[int, list[str]]], filled: Sequence[bool]
) -> Heading:
    """``rows`` are ``lines`` split into cells; ``filled`` says which columns hold samples."""
    heading = Heading([""] * len(filled), [""] * len(filled))
    candidates = [(line, _aligned(cells, filled)) for line, cells in rows if any(cells)][-3:]
    tabular = [(line, cells) for line, cells in candidates if cells]
    units = [cells for _, cells in tabular if _is_units_row(cells)]
    headers = [(line, cells) for line, cells in tabular if cells not in units and _is_header(cells, line)]
    if headers:
        best = max(reversed(headers), key=lambda header: sum(map(_is_known, header[1])))[1]
        heading.names, heading.units = (list(part) for part in zip(*map(split_name, best), strict=True))
        numbers = [name for name in heading.names if name.isdecimal()]
        # pandas numbers unnamed columns from 0.
        if numbers == [str(at) for at in range(len(numbers))] and len(numbers) < 16:
            heading.names = ["" if name.isdecimal() else name for name in heading.names]
    for at, cell in enumerate(units[-1] if units else ()):
        if at < len(heading.units):
            heading.units[at] = heading.units[at] or cell.strip("'()[] ")
    add_notes(heading, lines)
    return heading


def _aligned(cells: list[str], filled: Sequence[bool]) -> list[str]:
    """The row's cells column by column, or none if it is a title."""
    cells = (
        [cells[0].lstrip("#% "), *cells[1:]]
        if cells[0] not in "#%" or len(cells) <= len(filled)
        else cells[1:]
        if cells[0]
        else cells
    )
    if any(re.search(r"\w(?::(?:\s|$)|\s?=)", cell) and not is_counter_name(cell) for cell in cells):
        return []
    # R leaves out the heading of its row names.
    if len(cells) == len(filled) - 1 > 1 and filled[-1] and all(map(_is_known, cells)):
        return ["index", *cells]
    cells = cells + [""] * (len(filled) - len(cells))
    unnamed = sum(holds and not cell for holds, cell in zip(filled, cells, strict=False))
    return cells if unnamed <= min(2, sum(filled) // 3) or (unnamed == 1 and not cells[0]) else []


def _is_known(cell: str) -> bool:
    name = split_name(cell)[0]
    return is_lead(lead_name(name)) or is_time_name(name)


def _is_units_row(cells: Sequence[str]) -> bool:
    units = [cell.strip("'()[] ") for cell in cells if cell]
    voltages = [unit for unit in units if microvolts_per(unit)]
    # "1 (uV)", "2 (uV)" are numbered electrodes, not counts of 1 µV and of 2 µV.
    numbers = [value for cell in cells if (value := parse_number(split_name(cell)[0])) is not None]
    if is_numbering(numbers, fewest=2):
        return False
    # A lone "V" is the name of a monitor's chest lead.
    if not voltages or (voltages == ["V"] and not {"s", "ms"} & set(units)):
        return False
    return not any(is_lead(lead_name(unit)) for unit in units if unit not in voltages) and (
        2 * sum(could_be_voltage(unit) or unit in SECONDS_PER for unit in units) >= len(units)
    )


def _is_header(cells: Sequence[str], line: int) -> bool:
    """Electrodes may be headed by numbers, but a row of samples with a stray word in it is no header."""
    numbers = [value for cell in cells if (value := parse_number(cell)) is not None]
    if len(numbers) * 2 < sum(map(bool, cells)) or is_numbering(numbers, fewest=2):
        return True
    if len(numbers) > 1:
        raise Unreadable(f"line {line} mixes samples with text")
    return False


def is_numbering(numbers: Sequence[float], fewest: int) -> bool:
    """Whether these are 0, 1, 2 ..., 1, 2, 3 ... or, for a map, any rising electrode numbers."""
    if len(numbers) < fewest or not all(value.is_integer() and value >= 0 for value in numbers):
        return False
    consecutive = numbers[0] < 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    return list(numbers) == sorted(set(numbers)) and (consecutive or len(numbers) >= 16)


def add_notes(heading: Heading, lines: Sequence[str]) -> None:
    parts = (_KEY_AND_VALUE.fullmatch(line) for line in lines if len(line) < 20_000)
    pairs = [(pair[1].lower(), pair[2]) for pair in parts if pair]
    heading.notes = dict(reversed(pairs))
    unit = ""
    for full_key, value in reversed(pairs):
        key, key_unit = split_name(full_key)
        stated = f"{value} {key_unit}".lower().strip()
        if _RATE_KEY.fullmatch(key) and (rate := _RATE.fullmatch(stated) or _RATE.fullmatch(value.lower())):
            if key not in ("rate", "frequency") or "hz" in stated:
                heading.rate_hz = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) or None
        elif key in ("samples", "samples per channel", "number of samples") and re.fullmatch(
            r"[0-9]{1,12}", value
        ):
            heading.n_samples = int(value)
        elif re.fullmatch(r"(?:amplitude |signal )?(?:units?|resolution|scale|lsb|einheit)", key):
            unit = stated if microvolts_per(stated) else unit
        elif key == "gain" and (per := _COUNTS_PER.search(stated)):
            gain, per_uv = parse_number(re.split(r"[^\d.,]", value)[0]), microvolts_per(per[1])
            if gain and per_uv:
                heading.units = [each or f"{per_uv / gain!r}uV" for each in heading.units]
    heading.units = [
        each or ("" if is_time_name(name) else unit)
        for name, each in zip(heading.names, heading.units, strict=True)
    ]
    if block := next(filter(None, map(RHYTHM_BLOCK.search, lines)), None):
        heading.n_samples = int(block[1])
    _add_bard_channels(heading, pairs)


def _add_bard_channels(heading: Heading, pairs: Sequence[tuple[str, str]]) -> None:
    """Bard LabSystem Pro describes one channel after another."""
    names, ranges = ([value for key, value in pairs if key == wanted] for wanted in ("label", "range"))
    if len(names) == len(ranges) == len(heading.names) and "channel #" in heading.notes:
        heading.names = names
        ranges_uv = map(microvolts_per, ranges)
        heading.units = [
            f"{uv / _FULL_SCALE_COUNTS!r}uV" if uv else text
            for uv, text in zip(ranges_uv, ranges, strict=True)
        ]
        heading.warnings.append(_BARD_WARNING)
