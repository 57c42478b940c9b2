"""The rows of a labels file, and the records that they belong to."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from transforms.formats import readers
from transforms.formats.contents import Unreadable, naming
from transforms.formats.found import Found
from transforms.formats.labels_releases import Release
from transforms.formats.people import overlay
from transforms.labels import FROM_DATA_SET, Labels
from transforms.wording import counted, listed

_EXTENSION = re.compile(f"(?:{'|'.join(map(re.escape, {*readers.SUFFIXES, '.dat'}))})$")
_CALLED = {"patient_id": "patient id", "born": "year of birth", "id_origin": "kind of id"}


@dataclass(frozen=True)
class Row:
    record: str
    line: int
    labels: Labels
    layout: str
    bad_channels: tuple[str, ...]
    #: For a row of PTB-XL's own table: the names of its files at 100 and 500 Hz.
    also: tuple[str, ...] = ()


@dataclass(frozen=True)
class LabelsFile:
    name: str
    rows: list[Row]
    #: ``apply_labels`` may add to them.
    warnings: list[str]
    #: Whether it has no record column, so that its rows are called by their positions from 0.
    by_row: bool = False
    #: The public data set whose table it is.
    release: Release | None = None


def labelled(found: Found, row: Row) -> Found:
    """The record with the row's labels over its own."""
    own, given = found.labels, row.labels
    # A data set that knows no patients calls each subject after their record. Real ids are better.
    if given.patient_id and own.id_origin == FROM_DATA_SET and own.subject == found.path.stem:
        own = replace(own, subject="")
    if own.subject and not given.subject:
        given = replace(given, id_origin="")
    # PTB-XL's reader has made diagnostic subclasses of the same table.
    labels = overlay(given, own) if row.also and own.id_origin == FROM_DATA_SET else overlay(own, given)
    return replace(found, labels=labels, layout=row.layout, bad_channels=row.bad_channels)


def _as_released(found: list[Found], places: Sequence[int], file: LabelsFile, release: Release) -> None:
    """Give the data set's own files its credit, and its rate and unit unless the user gave others."""
    own = [at for at in places if release.files.fullmatch(found[at].name.rpartition("/")[2])]
    assumed = sum(found[at].facts.rate_hz is None or found[at].facts.unit is None for at in own)
    for at in own:
        facts, labels = found[at].facts, found[at].labels
        facts = replace(facts, rate_hz=facts.rate_hz or release.rate_hz, unit=facts.unit or release.unit)
        if release.one_each and not (labels.subject or labels.patient_id):
            labels = replace(labels, subject=found[at].path.stem, id_origin=FROM_DATA_SET)
        found[at] = replace(found[at], facts=facts, labels=labels, credit=release.credit)
    if assumed:
        file.warnings.append(
            f"{file.name} is the table of the {release.credit.name} data set, so its published "
            f"{release.rate_hz:g} Hz and {release.unit} were used for {counted(assumed, 'file')}. If the "
            "files were converted since, give their rate and unit."
        )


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
            matches = (_match(name, row.line, index, paths, found) for name in (row.record, *row.also))
            rank, places = next((match for match in matches if match[1]), (0, set()))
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
        found[at] = labelled(found[at], row)
    if file.release:
        _as_released(found, list(best), file, file.release)
    return set(best), unmatched


def _match(
    record: str,
    line: int,
    index: dict[tuple[str, ...], set[int]],
    paths: dict[int, list[str]],
    found: list[Found],
) -> tuple[int, set[int]]:
    """The records that a row names, and how exactly: by how many parts of their path."""
    parts = _parts(record)
    for key in _keys(parts):
        places = index.get(key, set())
        # A row for site-a/1 does not label site-b/1.
        if len(parts) > 1 and len(key) == 1:
            places = {at for at in places if len(paths[at]) == 1}
        if len({(*paths[at][:-1], _EXTENSION.sub("", paths[at][-1])) for at in places}) > 1:
            names = listed(sorted(found[at].name for at in places), 3, last="or")
            raise Unreadable(f"line {line}: {record} could be {names}; add its folder")
        if places:
            return (len(key) if key[0] else 0), places
    return 0, set()


def _merged(first: Row, second: Row) -> Row:
    """Two rows for one record add up their diagnoses, and must agree on the rest."""
    one, other = (replace(row.labels, codes=()) for row in (first, second))
    layouts = {first.layout, second.layout} - {""}
    both = vars(overlay(one, other)), vars(overlay(other, one))
    differing = [_CALLED.get(name, name) for name, value in both[0].items() if value != both[1][name]]
    if differing := differing + ["layout"] * (len(layouts) > 1):
        raise Unreadable(
            f"lines {first.line} and {second.line} say different things about {second.record}: "
            f"its {listed(differing)}"
        )
    codes = tuple(dict.fromkeys(first.labels.codes + second.labels.codes))
    bad_channels = tuple(dict.fromkeys(first.bad_channels + second.bad_channels))
    labels = replace(overlay(one, other), codes=codes)
    return replace(first, labels=labels, layout=first.layout or second.layout, bad_channels=bad_channels)
