"""Labels files: one row a record, with its subject and diagnoses."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from transforms.formats import limits
from transforms.formats.channels import lead_name
from transforms.formats.contents import Unreadable, naming, read_whole
from transforms.formats.encodings import decode_text
from transforms.formats.labels_cells import (
    BLANKS,
    FALSE,
    TRUE,
    codes_in,
    identifier,
    is_ditto,
    is_error,
    is_rounded,
    items,
)
from transforms.formats.labels_headings import Columns, columns_of, sex_codes, units_per_year, word
from transforms.formats.labels_releases import release_with
from transforms.formats.labels_rows import LabelsFile, Row, apply_labels
from transforms.formats.people import age_of, birth_years, fold_of, person, sex_of
from transforms.formats.placeholders import says_unknown
from transforms.formats.table import Table, halfwidth, parse_number, tables_in
from transforms.labels import BASELINE, FOLLOW_UP, FROM_LABELS, PLACEHOLDER, Labels
from transforms.wording import counted, listed

__all__ = [
    "LabelsFile",
    "NoLabels",
    "apply_labels",
    "could_be_labels",
    "names_records",
    "parse_labels",
    "read_labels",
]

_VISITS = {"baseline": BASELINE, "followup": FOLLOW_UP}
_UNSTATED_SEXES = ("u", "o", "x", "d", "other", "diverse", "undefined", "unspecified")
_TOTALS = (
    "total",
    "totals",
    "grandtotal",
    "sum",
    "summe",
    "gesamt",
    "mean",
    "average",
    "median",
    "count",
    "n",
)
_TITLE_ROWS = 30
_ALLOWED = {
    "sex": "F, female, M, male, other or nothing. Numbers differ between data sets, so explain them in the "
    "heading, as in Sex (0=male, 1=female)",
    "age": "years from 0 to 130, >89 or nothing",
    "visit": f"{BASELINE}, {FOLLOW_UP} or nothing",
    "sequence": "0, 1, 2 ...",
    "fold": "0, 1, 2 ...",
    "born": "a date with a year of four digits",
}

#: A line's number and its cells.
_Line = tuple[int, list[str]]


class NoLabels(Unreadable):
    """The table is something else than a labels file."""


def could_be_labels(head: bytes) -> bool:
    """A quick look at a file's first bytes, which spares parsing every signal CSV as a table."""
    if head.startswith(b"PK\x03\x04"):
        return True
    lines = decode_text(head[:8192]).split("\n")[:_TITLE_ROWS]
    worded = (line for line in lines if re.search(r"[^\W\d_]{3}", line))
    return any(_is_header(columns_of(re.split(r"[,;|\t]", line))) for line in worded)


def names_records(headings: Sequence[str]) -> bool:
    """Whether one of these headings is that of a record column."""
    return "record" in columns_of(headings, known_labels=True).places


def read_labels(path: Path, name: str, by_row: bool = False, min_likelihood: float = 0) -> LabelsFile:
    """Read a file that the user gave as labels. Errors call it ``name``.

    With ``by_row`` it need not have a record column. Statements of a PTB-XL dictionary that are less
    likely than ``min_likelihood`` per cent are dropped.
    """
    with naming(name):
        return parse_labels(path, name, by_row, min_likelihood, known=True)


def parse_labels(
    path: Path, name: str, by_row: bool = False, min_likelihood: float = 0, known: bool = False
) -> LabelsFile:
    """Like ``read_labels``, for a table that may be something else. Raises NoLabels if it is."""
    data = read_whole(path, limits.MAX_DOCUMENT_BYTES)
    known = known or path.stem.lower() == "labels"
    tables = list(tables_in(data))
    tops = [
        (table, at, columns_of(cells, known))
        for table in tables
        for at, cells in enumerate(table.rows[:_TITLE_ROWS])
    ]
    fitting = [top for top in tops if _is_header(top[2])]
    fitting = fitting or [top for top in tops if by_row and top[2].describe_records]
    if not fitting:
        raise NoLabels(_why_no_header(tops))
    # A title such as "File: ward 3, Patient: all" may pass for headings, but the real ones name more.
    table, at, columns = max(
        (top for top in fitting if top[0] is fitting[0][0]), key=lambda top: _count(top[2])
    )
    file = _Reading(table, at, columns, name, min_likelihood, data.startswith(b"PK")).file()
    if others := len({id(top[0]) for top in fitting}) - 1:
        file.warnings.append(
            f"{name}: only its first sheet of labels was read, and not the {others} after it."
        )
    return file


def _is_header(columns: Columns) -> bool:
    return "record" in columns.places and columns.describe_records


def _count(columns: Columns) -> int:
    return len(columns.places) + bool(columns.diagnoses)


def _why_no_header(tops: Sequence[tuple[Table, int, Columns]]) -> str:
    if not tops:
        return "it is empty"
    table, at, columns = max(tops, key=lambda top: _count(top[2]))
    wanted = "subject, diagnoses, sex, age or fold"
    if "record" in columns.places:
        return f"line {table.lines[at]} has the heading of the records, but none for their {wanted}"
    if columns.describe_records:
        return (
            f"no column names the records: the headings in line {table.lines[at]} are "
            f"{listed(filter(None, table.rows[at]), 8)}. Call the column with the file names record"
        )
    return (
        f"no row has the headings of a labels file. One of its first {_TITLE_ROWS} rows must name the "
        f"columns: record, and at least one of {wanted}"
    )


class _Reading:
    """One table on its way to rows."""

    def __init__(
        self, table: Table, header: int, columns: Columns, name: str, min_likelihood: float, is_workbook: bool
    ) -> None:
        self._table, self._header, self._columns, self._name = table, header, columns, name
        self._min_likelihood, self._is_workbook = min_likelihood, is_workbook
        self._headings = table.rows[header]
        self._words = {word(heading) for heading in self._headings}
        self._width = max(at for at, heading in enumerate(self._headings) if heading) + 1
        self._is_ptb_xl = "ecgid" in self._words and bool({"scpcodes", "stratfold"} & self._words)
        self._warnings: list[str] = []

    def file(self) -> LabelsFile:
        columns = self._columns
        if columns.twice:
            raise Unreadable(
                f"line {self._table.lines[self._header]}: the column {columns.twice[0]} appears twice"
            )
        lines = self._lines()
        if not lines:
            raise Unreadable(
                f"it has headings in line {self._table.lines[self._header]}, but no record under them"
            )
        columns.marks = [at for at in columns.marks if all(_is_mark(cells[at]) for _, cells in lines)]
        self._check_cells(lines)
        self._note_unused(lines)
        values = {name: self._values(name, lines) for name in _ALLOWED if name in columns.places}
        rows = [
            self._row(row, line, cells, {name: column[row] for name, column in values.items()})
            for row, (line, cells) in enumerate(lines)
        ]
        release = release_with(self._words)
        if self._table.guessed_encoding:
            self._warn(
                f" is not Unicode and was read as {self._table.guessed_encoding}; check accented names."
            )
        if not ({"subject", "patient_id"} & columns.places.keys() or (release and release.one_each)):
            self._warn(" has no subject column, so it cannot tell which records share a patient.")
        if not columns.diagnoses and not columns.marks:
            self._warn(" has no diagnoses column.")
        return LabelsFile(self._name, rows, self._warnings, "record" not in columns.places, release)

    def _warn(self, text: str) -> None:
        self._warnings.append(f"{self._name}{text}")

    def _lines(self) -> list[_Line]:
        """The lines that describe a record."""
        record, after = self._columns.places.get("record"), self._header + 1
        lines, unnamed, remarks = [], [], []
        for line, cells in zip(self._table.lines[after:], self._table.rows[after:], strict=True):
            if cells == self._headings:
                continue
            # "#18" is a subject, but "# exported in May" is a remark.
            if cells[0].startswith("#") and (not any(cells[1:]) or re.match(r"#+(\s|$)", cells[0])):
                remarks += [line] * any(cells[1:])
                continue
            self._check_shape(line, cells)
            if record is None or cells[record]:
                lines.append((line, cells))
            else:
                unnamed.append(line)
        totals: list[int] = []
        while lines and word(next(filter(None, lines[-1][1]))) in _TOTALS and self._is_total(lines[-1][1]):
            totals.insert(0, lines.pop()[0])
        causes = {"named no record": unnamed, "began with # and a space": remarks, "held totals": totals}
        for cause, skipped in causes.items():
            if skipped:
                numbers = listed(map(str, skipped), 10)
                self._warn(f": skipped {counted(len(skipped), 'line')} that {cause} ({numbers}).")
        return lines

    def _is_total(self, cells: Sequence[str]) -> bool:
        """A record may be called "total" too, but it would have a subject, a sex or a diagnosis in words."""
        return not any(re.search(r"[^\W\d_]", cell) for cell in list(filter(None, cells))[1:])

    def _check_cells(self, lines: Sequence[_Line]) -> None:
        """Refuse cells that stand in for a value. As an id, one of them would merge strangers."""
        for at in (*self._columns.places.values(), *self._columns.diagnoses):
            for line, cells in lines:
                if is_error(cells[at]):
                    cause = (
                        f"holds the spreadsheet error {cells[at]}; enter the value, or leave the cell empty"
                    )
                elif is_ditto(cells[at]):
                    cause = "only refers to the row above; write the value out in every row"
                else:
                    continue
                raise Unreadable(f"line {line}: the column {self._headings[at]} {cause}")

    def _check_shape(self, line: int, cells: Sequence[str]) -> None:
        broken = [at for at, cell in enumerate(cells) if "\n" in cell]
        # A quotation mark that is never closed swallows the following lines, separators and all.
        if broken and not self._is_workbook:
            swallowed = cells[broken[-1]].partition("\n")[2]
            rows_inside = max(map(swallowed.count, ",;\t|")) >= max(self._width - 1, 1)
            if (rows_inside and not any(cells[broken[-1] + 1 :])) or swallowed.count("\n") > 20:
                raise Unreadable(f"line {line} has a quotation mark that is never closed")
        for name in ("record", "subject", "patient_id"):
            if self._columns.places.get(name) in broken:
                what = name.replace("_", " ")
                raise Unreadable(
                    f"line {line}: the cell of the {what} has a line break in it; keep only its name"
                )
        if any(cells[self._width :]) and self._columns.diagnoses[-1:] != [self._width - 1]:
            advice = "give each column a heading" + ", and quote cells that hold the separator" * (
                not self._is_workbook
            )
            raise Unreadable(f"line {line} has more cells than headings; {advice}")

    def _note_unused(self, lines: Sequence[_Line]) -> None:
        columns = self._columns
        used = {*columns.places.values(), *columns.diagnoses, *columns.marks}
        ignored = [
            " ".join(heading.split())[:60] or f"column {at + 1}, which has no heading"
            for at, heading in enumerate(self._headings[: self._width])
            if at not in used and (heading or any(cells[at] for _, cells in lines))
        ]
        if ignored:
            self._warn(f": ignored {counted(len(ignored), 'column')}: {listed(ignored, 200)}.")
        if len(taken := [self._headings[at] for at in columns.diagnoses + columns.marks]) > 1:
            self._warn(f": the diagnoses come from the columns {listed(taken, 200)}.")

    def _values(self, name: str, lines: Sequence[_Line]) -> list[Any]:
        """A column's values, None for blanks. Under a rare heading, a column of odd values is ignored."""
        at = self._columns.places[name]
        parse, values = self._parser(name, self._headings[at]), []
        for line, cells in lines:
            blank = cells[at].lower() in BLANKS
            values.append(None if blank else parse(halfwidth(cells[at])))
            if blank or values[-1] is not None:
                continue
            # Longer cells are not quoted: under a wrong heading they could be a name or a birth date.
            shown = f" {cells[at]!r}" if len(cells[at]) < 4 else ""
            what = "birth date" if name == "born" else name
            fault = f"line {line}: the {what}{shown} is not understood; allowed: {_ALLOWED[name]}"
            if name in self._columns.usual:
                raise Unreadable(fault)
            self._warn(f": ignored the column {self._headings[at]}, because of {fault}.")
            return [None] * len(lines)
        return values

    def _parser(self, name: str, heading: str) -> Callable[[str], Any]:
        """A function from a cell to its value, which gives None if the cell is not understood."""
        codes = sex_codes(heading) or ({"0": "male", "1": "female"} if self._is_ptb_xl else {})
        per_year = units_per_year(heading)
        parsers: dict[str, Callable[[str], Any]] = {
            "sex": lambda cell: _sex(cell, codes),
            "age": lambda cell: _age(cell, per_year),
            "visit": lambda cell: _VISITS.get(word(cell)),
            "sequence": _sequence,
            "fold": lambda cell: fold_of(cell) if (whole := _sequence(cell)) is None else whole,
            "born": _year,
        }
        return parsers[name]

    def _row(self, row: int, line: int, cells: Sequence[str], values: dict[str, Any]) -> Row:
        places = self._columns.places

        def text(name: str) -> str:
            cell = cells[places[name]] if name in places else ""
            if name in ("subject", "patient_id") and is_rounded(cell):
                raise Unreadable(
                    f"line {line}: the {name.replace('_', ' ')} is not in full, as a spreadsheet has "
                    "rounded it; format the column as text and enter the ids again"
                )
            return "" if cell.lower() in BLANKS else unicodedata.normalize("NFC", identifier(cell))

        subject, patient, born = text("subject"), person(text("patient_id")), values.get("born")
        nobody = says_unknown(subject) or patient.id_origin == PLACEHOLDER
        subject = "" if says_unknown(subject) else subject
        labels = Labels(
            subject=subject,
            patient_id=patient.patient_id,
            codes=self._codes(line, cells),
            sex=values.get("sex") or "",
            age=values.get("age"),
            visit=values.get("visit") or "",
            sequence=values.get("sequence"),
            pair=text("pair"),
            fold=values.get("fold"),
            born=birth_years(born and date(born, 1, 1), None, values.get("age")),
            id_origin=FROM_LABELS if subject or patient.patient_id else PLACEHOLDER if nobody else "",
        )
        channels = text("bad_channels")
        named = items(channels, r"[;,|\n]" if re.search(r"[;,|\n]", channels) else " ")
        record = identifier(cells[places["record"]]) if "record" in places else str(row)
        also = (f"{record:0>5}_lr", f"{record:0>5}_hr") if self._is_ptb_xl and record.isdecimal() else ()
        return Row(record, line, labels, text("layout"), tuple(map(lead_name, named)), also)

    def _codes(self, line: int, cells: Sequence[str]) -> tuple[str, ...]:
        texts = [cells[at] for at in self._columns.diagnoses]
        if texts and any(cells[self._width :]):
            texts[-1] = ";".join([texts[-1], *filter(None, cells[self._width :])])
        if any(map(is_rounded, texts)):
            raise Unreadable(
                f"line {line}: a diagnosis code is not in full, as a spreadsheet has rounded it; format the "
                "column as text and enter the codes again"
            )
        codes = [
            code
            for each in texts
            for code in codes_in(unicodedata.normalize("NFC", each), self._min_likelihood)
        ]
        codes += [self._headings[at] for at in self._columns.marks if identifier(cells[at].lower()) in TRUE]
        return tuple(dict.fromkeys(codes))


def _is_mark(cell: str) -> bool:
    return identifier(cell.lower()) in (*TRUE, *FALSE, *BLANKS)


def _sex(cell: str, codes: dict[str, str]) -> str | None:
    sex = codes.get(identifier(cell).lower()) or sex_of(cell)
    return sex if sex or word(cell) in _UNSTATED_SEXES else None


def _age(cell: str, per_year: float) -> float | None:
    if per_year == 1:
        return age_of(identifier(cell))
    count = parse_number(cell)
    return None if count is None else age_of(f"{count / per_year:.2f}")


def _sequence(cell: str) -> int | None:
    number = parse_number(cell)
    return int(number) if number is not None and number.is_integer() and 0 <= number < 2**31 else None


def _year(cell: str) -> int | None:
    found = re.search(r"(?<![0-9])((?:18|19|20)[0-9]{2})(?:[01][0-9][0-3][0-9])?(?![0-9])", cell)
    return int(found[1]) if found else None
