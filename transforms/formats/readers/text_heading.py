"""The rows of lead names and units above a text file's samples, fitted to the columns of those samples."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from transforms.formats.channels import is_lead, lead_name, says_which_lead
from transforms.formats.contents import Unreadable
from transforms.formats.readers.timing import is_counter_name, is_time_name
from transforms.formats.table import SPACES, halfwidth, parse_number, split_rows
from transforms.formats.units import SECONDS_PER, could_be_voltage, microvolts_per
from transforms.spreadsheet import unguarded

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(
    r"(.+?)(?:\s+in\s+|\s*[ _/,]\s*)([nuµμm]v|(?:micro|milli)volts?|[num]?s|m?sec)", re.IGNORECASE
)
_KEY_MARK = re.compile(r"\w(?::(?:\s|$|=)|\s?=)")
#: A word that belongs to the word after it, as in "Lead II", "ECG Lead II" and "Channel 3".
_PREFIX = re.compile(r"(?i)(?<!\S)(lead|ableitung|derivation|channel|ch|electrode|elapsed) (?=\S)")
_TYPE_PREFIX = re.compile(r"(?i)(?<!\S)(e[ck]g) (?=\S)")
_SPACED_UNIT = re.compile(r" (?=[(\[]|(?:[nuµμm]V|m?s)(?:\s|$))")
_SAMPLE_COUNT = re.compile(r"\d+ samples")


@dataclass
class Heading:
    names: list[str]
    units: list[str]
    #: The ``Key: value`` lines under lower-case keys, each with its first value.
    notes: dict[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    n_samples: int | None = None
    warnings: list[str] = field(default_factory=list)
    #: The number of columns up to the last that holds anything.
    n_filled: int = 0
    #: See Contents.names_doubt.
    doubt: str = ""
    #: See Contents.assumed_unit.
    assumed_unit: str | None = None
    #: Whether the first column holds times that are not to be used.
    skips_time: bool = False


def split_name(cell: str) -> tuple[str, str]:
    """``V1 (mV)`` -> ``V1``, ``mV``."""
    cell = halfwidth(unguarded(cell)).strip("' ")
    if parts := _BRACKETED.fullmatch(cell) or _SUFFIXED.fullmatch(cell):
        # Brackets also hold lead names, as in "ECG (II)".
        if is_lead(lead_name(parts[2])) and not microvolts_per(parts[2]):
            return parts[2], ""
        if lead_name(cell).startswith("-") and not microvolts_per(parts[2]):
            return cell, ""
        if not parts[2].isdecimal():
            return parts[1], parts[2]
        # And channel numbers, as in "V1(22)".
        if says_which_lead(lead_name(parts[1])):
            return parts[1], ""
    return cell, ""


def read_heading(
    lines: Sequence[tuple[int, str]], separator: str, filled: Sequence[bool], first_rises: bool
) -> Heading:
    """Names and units from the numbered lines just above the samples.

    ``filled`` says which columns hold anything, and ``first_rises`` whether the first could be row numbers.
    """
    n_filled = max((at + 1 for at, holds in enumerate(filled) if holds), default=0)
    heading = Heading([""] * len(filled), [""] * len(filled), n_filled=n_filled)
    texts = [(line, text) for line, text in lines if text.strip(f'- \t"{separator}')]
    texts = [(line, text) for line, text in texts if not _SAMPLE_COUNT.search(text)][-3:]
    candidates = [(line, _fitted(text, separator, filled, first_rises)) for line, text in texts]
    tabular = [(line, cells) for line, cells in candidates if cells]
    units = [cells for _, cells in tabular if _is_units_row(cells)]
    headers = [(line, cells) for line, cells in tabular if cells not in units and _is_header(cells, line)]
    if headers:
        best = max(reversed(headers), key=lambda header: _worth(header[1]))[1]
        heading.names, heading.units = (list(part) for part in zip(*map(split_name, best), strict=True))
        numbers = [name for name in heading.names if name.isdecimal()]
        # pandas numbers unnamed columns from 0.
        if numbers == [str(at) for at in range(len(numbers))] and len(numbers) < 16:
            heading.names = ["" if name.isdecimal() else name for name in heading.names]
    if not any(map(is_known, heading.names)):
        heading.doubt = next(filter(None, (_misfit(*each, separator, n_filled) for each in texts[::-1])), "")
    for at, cell in enumerate(units[-1] if units else ()):
        if at < len(heading.units):
            heading.units[at] = heading.units[at] or cell.strip("'()[] ")
    return heading


def _worth(cells: Sequence[str]) -> tuple[int, int]:
    """Of two rows of headings, "I, II" says more than "ECG, ECG"."""
    return sum(says_which_lead(lead_name(split_name(cell)[0])) for cell in cells), sum(map(is_known, cells))


def _splits(text: str, separator: str) -> Iterator[list[str]]:
    """The ways in which a line may divide into headings, the likeliest first."""
    if separator != SPACES:
        cells = next(split_rows([text], separator))[1]
        yield cells
        if len(cells) > 1:
            return
    text = text.lstrip("#% ").strip()
    for mark in (mark for mark in "\t;,|" if mark in text):
        yield next(split_rows([text], mark))[1]
    if "  " in text:
        yield [cell.strip('"') for cell in re.split(r"\s{2,}", text)]
    # Spaces divide the headings, but some lie within one. A no-break space holds those together meanwhile.
    joined = _PREFIX.sub("\\1\xa0", _SPACED_UNIT.sub("\xa0", text))
    for each in (joined, _TYPE_PREFIX.sub("\\1\xa0", joined), text):
        yield [cell.replace("\xa0", " ") for cell in next(split_rows([each], SPACES))[1]]


def _fitted(text: str, separator: str, filled: Sequence[bool], first_rises: bool) -> list[str]:
    """The line's cells column by column, or none if it is a title or does not fit."""
    if len(filled) == 1:
        return _lone_heading(text)
    for attempt, cells in enumerate(_splits(text, separator)):
        cells = _uncommented(cells, len(filled))
        if any(_KEY_MARK.search(cell) and not is_counter_name(cell) for cell in cells):
            return []
        own_separator = separator != SPACES and not attempt
        if not own_separator and any(cell.lower() in ("lead", "ableitung") for cell in cells):
            continue
        # R leaves out the heading of its row names.
        if (
            len(cells) == len(filled) - 1
            and filled[-1]
            and first_rises
            and _mostly_known(cells)
            and (not is_time_name(split_name(cells[0])[0]) or '"' in text)
        ):
            return ["index", *cells]
        if not own_separator:
            # A title may have as many words as the table has columns.
            if len(cells) == sum(filled) and (separator == SPACES or _mostly_known(cells)):
                remaining = iter(cells)
                return [next(remaining) if holds else "" for holds in filled]
            continue
        if len(cells) < len(filled) and filled[len(cells)] and sum(map(is_known, cells)):
            continue
        cells = cells + [""] * (len(filled) - len(cells))
        unnamed = sum(holds and not cell for holds, cell in zip(filled, cells, strict=False))
        if unnamed <= min(2, sum(filled) // 3) or (unnamed == 1 and not cells[0]):
            return cells
    return []


def _uncommented(cells: list[str], width: int) -> list[str]:
    if cells and cells[0] in ("#", "%") and len(cells) > width:
        return cells[1:]
    return [cells[0].lstrip("#% "), *cells[1:]] if cells else []


def _lone_heading(text: str) -> list[str]:
    """The heading of a table of one column: the whole line, unless it is a title or a key with its value."""
    cell = text.lstrip("#% ").strip(' \t",;')
    name, unit = split_name(cell)
    if _KEY_MARK.search(cell) or re.search(r"[,;\t]", name) or re.match(r"(?i)units?$|einheit$", name):
        return []
    # Several words that name no lead could be anything, a patient's name included.
    return [cell] if " " not in name or is_known(cell) or microvolts_per(unit) else []


def _mostly_known(cells: Sequence[str]) -> bool:
    known = sum(is_known(cell) or bool(re.fullmatch(r"[VX]\d+", cell)) for cell in cells)
    return 2 * known > len(cells)


def _misfit(line: int, text: str, separator: str, n_filled: int) -> str:
    """What is wrong with a line that holds lead names but fits no columns, or "" for any other line."""
    cells = next((cells for cells in _splits(text, separator) if len(cells) > 1), [])
    cells = [cell for cell in cells if cell]
    if not _mostly_known(cells) or _KEY_MARK.search(text) or len(cells) == n_filled:
        return ""
    cause = f"line {line} has {len(cells)} headings, but the rows have {n_filled} cells"
    split_decimals = separator == "," and n_filled > 1.5 * len(cells)
    return (
        cause + " (if commas are both separator and decimal mark, save it with semicolons)" * split_decimals
    )


def is_known(cell: str) -> bool:
    """Whether a heading names a lead or a time."""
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
