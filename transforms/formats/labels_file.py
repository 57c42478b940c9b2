"""Labels files: one row a record, with its subject and diagnoses."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from transforms.formats import limits
from transforms.formats.channels import lead_name
from transforms.formats.contents import Unreadable, naming, read_whole
from transforms.formats.encodings import decode_text
from transforms.formats.found import Found
from transforms.formats.people import age_of, fold_of, overlay, person, sex_of
from transforms.formats.table import Table, parse_number, tables_in
from transforms.labels import BASELINE, FOLLOW_UP, Labels
from transforms.wording import listed

#: Column -> its headings in order of preference, in lower case without spaces or punctuation.
_HEADINGS = {
    "record": (
        "record",
        "recordname",
        "recordid",
        "recording",
        "records",
        "file",
        "filename",
        "path",
        "ecgid",
    ),
    "subject": ("subject", "subjectid", "subjects", "pseudonym", "participant", "participantid"),
    "patient_id": ("patientid", "patient", "mrn", "hospitalnumber"),
    "diagnoses": (
        "diagnoses",
        "diagnosis",
        "dx",
        "codes",
        "diagnosiscodes",
        "code",
        "labels",
        "label",
        "class",
    ),
    "sex": ("sex", "gender"),
    "age": ("age", "ageyears", "patientage"),
    "visit": ("visit",),
    "pair": ("pair",),
    "sequence": ("sequence",),
    "fold": ("fold", "stratfold", "cvfold"),
    "layout": ("layout",),
    "bad_channels": ("badchannels", "badleads"),
}
_VISITS = {"baseline": BASELINE, "followup": FOLLOW_UP}
_BLANKS = ("", "-", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown")
_EXTENSION = re.compile(r"\.(hea|dat|mat|edf|bdf|dcm|xml|scp|ecg|csv|tsv|txt|npy|npz|h5|hdf5)$")
_TITLE_ROWS = 30


@dataclass(frozen=True)
class Row:
    record: str
    line: int
    labels: Labels
    layout: str
    bad_channels: tuple[str, ...]


@dataclass(frozen=True)
class LabelsFile:
    name: str
    rows: list[Row]
    warnings: list[str]


class NoLabels(Unreadable):
    """The table is something else than a labels file."""


def could_be_labels(head: bytes) -> bool:
    """A quick look at a file's first bytes, which spares parsing every signal CSV as a table."""
    if head.startswith(b"PK\x03\x04"):
        return True
    lines = decode_text(head[:8192]).split("\n")[:_TITLE_ROWS]
    return any(_is_header(_columns(re.split(r"[,;|\t]", line))) for line in lines)


def _is_header(columns: dict[str, list[int]]) -> bool:
    return "record" in columns and len(columns) > 1


def read_labels(path: Path, name: str) -> LabelsFile:
    with naming(name):
        return parse_labels(path, name)


def parse_labels(path: Path, name: str) -> LabelsFile:
    for table in tables_in(read_whole(path, limits.MAX_DOCUMENT_BYTES)):
        for at, cells in enumerate(table.rows[:_TITLE_ROWS]):
            columns = _columns(cells)
            if _is_header(columns):
                return _parse(table, at, columns, name)
    raise NoLabels(
        "no row has the headings of a labels file: record, and at least one of subject, diagnoses, sex, age"
    )


def _word(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _columns(cells: Sequence[str]) -> dict[str, list[int]]:
    """Column -> the places that bear its most preferred heading. Diagnoses may be numbered: dx1, dx2."""
    words = [_word(cell) for cell in cells]
    words = [word.rstrip("0123456789") if word.startswith(("dx", "diagnos")) else word for word in words]
    columns = {}
    for column, headings in _HEADINGS.items():
        if heading := next((heading for heading in headings if heading in words), None):
            columns[column] = [at for at, word in enumerate(words) if word == heading]
    return columns


def _parse(table: Table, header: int, columns: dict[str, list[int]], name: str) -> LabelsFile:
    headings = table.rows[header]
    if twice := [column for column, places in columns.items() if len(places) > 1 and column != "diagnoses"]:
        raise Unreadable(f"line {table.lines[header]}: the column {twice[0]} appears twice")
    rows, warnings = [], []
    width = max(at for at, heading in enumerate(headings) if heading) + 1
    for line, cells in zip(table.lines[header + 1 :], table.rows[header + 1 :], strict=True):
        if cells == headings or cells[0].startswith("#"):
            continue
        values = {column: ";".join(cells[at] for at in places) for column, places in columns.items()}
        if any(cells[width:]):
            if columns.get("diagnoses", [-1])[-1] != width - 1:
                raise Unreadable(
                    f"line {line} has more cells than headings; quote cells that hold the separator"
                )
            values["diagnoses"] = ";".join([values["diagnoses"], *cells[width:]])
        if "\n" in values["record"] or any(cell.count("\n") > 20 for cell in cells):
            raise Unreadable(f"line {line} has a quotation mark that is never closed")
        if values["record"]:
            rows.append(_row(values, line))
        else:
            warnings.append(f"{name}: line {line} names no record and was skipped.")
    if table.guessed_encoding:
        warnings.append(
            f"{name} is not Unicode and was read as {table.guessed_encoding}; check accented names."
        )
    if not {"subject", "patient_id"} & columns.keys():
        warnings.append(f"{name} has no subject column, so it cannot tell which records share a patient.")
    if "diagnoses" not in columns:
        warnings.append(f"{name} has no diagnoses column.")
    return LabelsFile(name, rows, warnings[-20:])


def _row(cells: dict[str, str], line: int) -> Row:
    values = dict.fromkeys(_HEADINGS, "") | {
        column: unicodedata.normalize("NFC", cell)
        for column, cell in cells.items()
        if cell.lower() not in _BLANKS
    }

    def check(column: str, understood: bool, allowed: str) -> None:
        if values[column] and not understood:
            # Longer cells are not quoted: under a wrong heading they could be a name or a birth date.
            shown = f" {values[column]!r}" if len(values[column]) < 4 else ""
            raise Unreadable(f"line {line}: the {column}{shown} is not understood; allowed: {allowed}")

    sex, age = sex_of(values["sex"]), age_of(values["age"])
    visit, sequence = _VISITS.get(_word(values["visit"]), ""), parse_number(values["sequence"])
    unstated = _word(values["sex"]) in ("u", "o", "x", "d", "other", "diverse", "undefined", "unspecified")
    check(
        "sex",
        bool(sex) or unstated,
        "F, female, M, male, other or nothing (numbers differ between data sets)",
    )
    check("age", age is not None, "years from 0 to 130, >89 or nothing")
    check("visit", bool(visit), f"{BASELINE}, {FOLLOW_UP} or nothing")
    check("sequence", sequence is not None and sequence.is_integer() and 0 <= sequence < 2**31, "0, 1, 2 ...")
    for column in ("subject", "patient_id"):
        rounded = re.fullmatch(r"\d[.,]\d+E\+\d+", values[column], re.IGNORECASE)
        check(column, not rounded, "an id in full (a spreadsheet has rounded this one)")
    labels = Labels(
        subject=_identifier(values["subject"]),
        patient_id=person(_identifier(values["patient_id"])).patient_id,
        codes=_items(values["diagnoses"], r"[;,|\n]"),
        sex=sex,
        age=age,
        visit=visit,
        sequence=None if sequence is None else int(sequence),
        pair=_identifier(values["pair"]),
        fold=fold_of(values["fold"]),
    )
    named = _items(
        values["bad_channels"], r"[;,|\n]" if re.search(r"[;,|\n]", values["bad_channels"]) else " "
    )
    return Row(_identifier(cells["record"]), line, labels, values["layout"], tuple(map(lead_name, named)))


def _identifier(cell: str) -> str:
    """Without what spreadsheets and pandas add: ``'007``, ``="007"``, ``15709.0``."""
    parts = re.fullmatch(r"""'(.+)|="(.*)"|(\d+)[.,]0+""", cell)
    return next(part for part in parts.groups() if part is not None) if parts else cell


def _items(cell: str, separators: str) -> tuple[str, ...]:
    items = (_identifier(item.strip(" []'\"\xa0")) for item in re.split(separators, cell))
    return tuple(dict.fromkeys(item for item in items if item.lower() not in _BLANKS))


def _parts(name: str) -> list[str]:
    plain = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    return [part.removesuffix(".zip") for part in plain.split("/") if part not in ("", ".")] or [""]


def _keys(parts: list[str]) -> Iterator[tuple[str, ...]]:
    """Ways to name a file, from the most exact: by ever fewer folders, then without its leading zeros."""
    stem = _EXTENSION.sub("", parts[-1])
    for start in range(len(parts)):
        yield (*parts[start:-1], parts[-1])
        yield (*parts[start:-1], stem)
    if stem.isdecimal():
        yield ("", stem.lstrip("0"))


def apply_labels(found: list[Found], file: LabelsFile, among: Sequence[int]) -> tuple[set[int], list[str]]:
    """Label ``found[among]`` in place. Returns the places labelled, and the rows that match no record."""
    index: dict[tuple[str, ...], set[int]] = {}
    paths = {at: _parts(found[at].name) for at in among}
    for at in among:
        for key in _keys(paths[at]):
            index.setdefault(key, set()).add(at)
    best: dict[int, tuple[int, Row]] = {}
    unmatched = []
    with naming(file.name):
        for row in file.rows:
            rank, places = _match(row, index, paths, found)
            if not places:
                unmatched.append(row.record)
            for at in places:
                earlier_rank, earlier = best.setdefault(at, (rank, row))
                if rank != earlier_rank:
                    unmatched.append((row if rank < earlier_rank else earlier).record)
                    best[at] = max((rank, row), best[at], key=lambda pair: pair[0])
                elif earlier is not row:
                    best[at] = rank, _merged(earlier, row)
    for at, (_, row) in best.items():
        labels = overlay(found[at].labels, row.labels)
        found[at] = replace(found[at], labels=labels, layout=row.layout, bad_channels=row.bad_channels)
    return set(best), unmatched


def _match(
    row: Row, index: dict[tuple[str, ...], set[int]], paths: dict[int, list[str]], found: list[Found]
) -> tuple[int, set[int]]:
    """The records that a row names, and how exactly: by how many parts of their path."""
    parts = _parts(row.record)
    for key in _keys(parts):
        places = index.get(key, set())
        # A row for site-a/1 does not label site-b/1.
        if len(parts) > 1 and len(key) == 1:
            places = {at for at in places if len(paths[at]) == 1}
        if len({(*paths[at][:-1], _EXTENSION.sub("", paths[at][-1])) for at in places}) > 1:
            names = listed(sorted(found[at].name for at in places), 3, last="or")
            raise Unreadable(f"line {row.line}: {row.record} could be {names}; add its folder")
        if places:
            return (len(key) if key[0] else 0), places
    return 0, set()


def _merged(first: Row, second: Row) -> Row:
    """Two rows for one record add up their diagnoses, and must agree on the rest."""
    one, other = (replace(row.labels, codes=()) for row in (first, second))
    layouts = {first.layout, second.layout} - {""}
    if overlay(one, other) != overlay(other, one) or len(layouts) > 1:
        raise Unreadable(f"lines {first.line} and {second.line} say different things about {second.record}")
    codes = tuple(dict.fromkeys(first.labels.codes + second.labels.codes))
    bad_channels = tuple(dict.fromkeys(first.bad_channels + second.bad_channels))
    labels = replace(overlay(one, other), codes=codes)
    return Row(first.record, first.line, labels, first.layout or second.layout, bad_channels)
