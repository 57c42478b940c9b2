"""From the files, folders and zips that a user gives to a list of labelled records. No samples are read."""

import os
import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from transforms.errors import ReadError, SpecError
from transforms.formats import archive, datasets, limits, readers
from transforms.formats.contents import Unreadable, check_size, naming
from transforms.formats.facts import Facts
from transforms.formats.found import Found
from transforms.formats.labels_file import (
    LabelsFile,
    NoLabels,
    apply_labels,
    could_be_labels,
    parse_labels,
    read_labels,
)
from transforms.formats.many import Many, names_for_rows, records_in
from transforms.formats.readers import wfdb_header
from transforms.formats.readers.wfdb_header import Header
from transforms.formats.reading import AnyPath
from transforms.wording import listed

_PAPERWORK = re.compile(
    r"(licen[cs]e|readme|copying|changelog|sha256sums|md5sums|annotators|dicomdir)\b.*|records(-\w+)?"
    r"|.*\.(pdf|png|jpe?g|gif|svg|md|rst|html?|docx?|pptx?|json|toml|ya?ml|py|ipynb|m|r|log|xsd|xsl|dtd|part)",
    re.IGNORECASE,
)
_TABLE_SUFFIXES = readers.text.SUFFIXES
_CONTAINER_SUFFIXES = {".gz", ".tgz", ".tar", ".7z", ".rar", ".xls"}
#: An unreadable file with one of these suffixes is reported. Tables other than CSV are mostly notes.
_RECORDING_SUFFIXES = {*readers.SUFFIXES} - {*_TABLE_SUFFIXES} | {".csv"} | _CONTAINER_SUFFIXES


@dataclass(frozen=True)
class Options:
    #: For files that do not state them.
    facts: Facts = field(default_factory=Facts)
    #: PTB-XL statements less likely than this, in per cent, are dropped.
    min_likelihood: float = 0

    def __post_init__(self) -> None:
        if not 0 <= self.min_likelihood <= 100:
            raise SpecError(f"min_likelihood: {self.min_likelihood:g} is not allowed; give 0 to 100")


class Rejected(NamedTuple):
    file: str
    reason: str


@dataclass
class Discovery:
    found: list[Found] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: Records named in a labels file but not found.
    unmatched_labels: list[str] = field(default_factory=list)
    #: Records that neither the labels file nor a data set describes. Empty if there is no labels file.
    unlabelled: list[str] = field(default_factory=list)


def discover(
    paths: Iterable[AnyPath],
    workdir: AnyPath,
    labels_file: AnyPath | None = None,
    options: Options | None = None,
) -> Discovery:
    """List the records under ``paths``. Zips are unpacked into ``workdir``, which the caller removes."""
    options = options or Options()
    walk = _Walk(Path(workdir), options.facts)
    paths = [_absolute(path) for path in paths]
    for path in paths:
        walk.add(path, several=len(paths) > 1)
    if labels_file:
        walk.files.pop(_absolute(labels_file), None)
    result = walk.result
    survey = datasets.Survey(walk.wfdb_records(), walk.files, options.min_likelihood)
    result.found += datasets.recognise(survey)
    result.warnings += survey.warnings
    lying_about = walk.other_records(not labels_file, options.min_likelihood)
    result.found.sort(key=lambda found: found.name)
    # The labels of a lone file of many recordings need no record column, as their order is enough.
    by_row = len(walk.many) == 1 and walk.many[0].by_row and not result.found
    table = Path(labels_file) if labels_file else None
    given = read_labels(table, table.name, by_row, options.min_likelihood) if table else None
    files = [given] if given else lying_about
    for many in walk.many:
        _add_many(result, many, files, alone=len(walk.many) == 1, everywhere=bool(given))
    _label(result, files, everywhere=bool(given))
    return result


def _absolute(path: AnyPath) -> Path:
    # Not resolve(): a linked file keeps the name and the neighbours that the user sees.
    return Path(os.path.normpath(Path(path).absolute()))


def _add_many(result: Discovery, many: Many, files: list[LabelsFile], alone: bool, everywhere: bool) -> None:
    """Add the records of a file of many, in its own order, under the names that its labels use."""
    records = many.records
    result.warnings.append(many.summary)
    above = [file for file in files if everywhere or many.name.startswith(_folder_of(file))]
    if many.by_row and (file := max(above or files, key=lambda file: file.name.count("/"), default=None)):
        others = {found.name for found in result.found if found.facts.record is None}
        named = [row.record for row in file.rows]
        names, note = names_for_rows(many, file.name, named, others, alone and not others)
        records = [
            replace(each, name=f"{many.name}/{name}") for each, name in zip(records, names, strict=True)
        ]
        result.warnings += [note] * bool(note)
    result.found += records


def _folder_of(file: LabelsFile) -> str:
    return file.name[: file.name.rfind("/") + 1]


def _label(result: Discovery, files: list[LabelsFile], everywhere: bool) -> None:
    """A labels file lying among the records covers its own folder, if that holds any."""
    labelled: set[int] = set()
    for file in sorted(files, key=lambda file: file.name.count("/")):
        folder = "" if everywhere else _folder_of(file)
        among = [at for at, found in enumerate(result.found) if found.name.startswith(folder)]
        places, unmatched = apply_labels(result.found, file, among or range(len(result.found)))
        labelled |= places
        result.unmatched_labels += unmatched
        result.warnings += file.warnings
    if files:
        rest = (found for at, found in enumerate(result.found) if at not in labelled)
        result.unlabelled = [found.name for found in rest if not found.credit]


class _Walk:
    def __init__(self, workdir: Path, facts: Facts) -> None:
        self.result = Discovery()
        #: Path -> display name, for the files that nothing has claimed yet.
        self.files: dict[Path, str] = {}
        #: The files that hold many recordings. Their records are not in the result yet.
        self.many: list[Many] = []
        self._workdir, self._facts = workdir, facts
        self._named: set[Path] = set()
        self._stems: set[Path] = set()
        self._unpacked: set[Path] = set()
        self._allowance = archive.Allowance(limits.MAX_ENTRIES, limits.MAX_UNPACKED_BYTES)

    def add(self, path: Path, several: bool) -> None:
        if path.is_dir():
            self._add_folder(path, f"{path.name}/" if several else "", 0)
            return
        with suppress(Unreadable, OSError):
            path = wfdb_header.header_for(path) or path
        if path.is_file():
            self._named.add(path)
            self._add_file(path, path.name, 0)
        else:
            self._reject(path.name, "there is no such file or folder")

    def _reject(self, name: str, reason: str) -> None:
        self.result.rejected.append(Rejected(_printable(name), reason))

    def _add_folder(self, folder: Path, prefix: str, depth: int) -> None:
        pending, seen = [(folder, prefix)], {folder.resolve()}
        while pending:
            folder, prefix = pending.pop()
            try:
                with os.scandir(folder) as listing:
                    entries = sorted(listing, key=lambda entry: entry.name)
            except OSError as error:
                self._reject(prefix or folder.name, f"the folder cannot be opened ({error.strerror})")
                continue
            for entry in (entry for entry in entries if not archive.is_clutter(entry.name)):
                path = folder / entry.name
                if entry.is_file():
                    self._add_file(path, prefix + entry.name, depth)
                elif entry.is_dir() and path != self._workdir and (real := path.resolve()) not in seen:
                    seen.add(real)
                    pending.append((path, f"{prefix}{entry.name}/"))

    def _add_file(self, path: Path, name: str, depth: int) -> None:
        try:
            with naming(name):
                head = readers.head_of(path) if path in self._named else b""
                if not archive.is_archive(path, head):
                    self.files.setdefault(path, _printable(name))
                elif path not in self._unpacked:
                    self._unpacked.add(path)
                    self._add_archive(path, name, depth)
        except ReadError as error:
            self._reject(name, error.cause)

    def _add_archive(self, path: Path, name: str, depth: int) -> None:
        if depth >= limits.MAX_ZIP_NESTING:
            raise Unreadable(f"zips are nested more than {limits.MAX_ZIP_NESTING} deep")
        self._workdir.mkdir(parents=True, exist_ok=True)
        folder = _absolute(tempfile.mkdtemp(dir=self._workdir))
        for entry, reason in archive.unpack(path, folder, self._allowance):
            self._reject(f"{name}/{entry}", reason)
        self._add_folder(folder, f"{name}/", depth + 1)

    def wfdb_records(self) -> list[datasets.Record]:
        """Claim every header with its signal files. A segment is no record of its own."""
        records, parts = [], set()
        for path in [path for path in self.files if path.suffix.lower() == ".hea"]:
            name = self.files.pop(path)
            self._stems.add(path.with_suffix(""))
            try:
                with naming(name):
                    header = wfdb_header.parse(path)
                    parts.update(_segment_headers(header))
                    files = header.files()
            except ReadError as error:
                self._reject(name, error.cause)
                files = [path.with_suffix(suffix) for suffix in (".dat", ".mat", ".xyz")]
            else:
                found = Found(
                    name, path.parent, tuple(file.name for file in files), header.labels(), self._facts
                )
                records.append(datasets.Record(found, header.is_ludb, header.notes))
            for file in files:
                if file.suffix.lower() != ".hea":
                    self.files.pop(file, None)
        return [record for record in records if not parts or record.found.path not in parts]

    def other_records(self, look_for_labels: bool, min_likelihood: float) -> list[LabelsFile]:
        """Sort the unclaimed files into recordings, labels files, rejects and the rest."""
        labels_files, skipped = [], []
        for path, name in self.files.items():
            try:
                with naming(name):
                    head = readers.head_of(path)
                    if labels := _as_labels(path, name, head, min_likelihood):
                        labels_files.append(labels)
                    elif not self._take(path, name, head):
                        skipped.append(name)
            except ReadError as error:
                self._reject(name, error.cause)
        if skipped:
            self.result.warnings.append(f"Skipped as not recordings: {listed(skipped, 5)}.")
        return labels_files if look_for_labels else []

    def _take(self, path: Path, name: str, head: bytes) -> bool:
        """Whether the file is accounted for, as a recording or as something that goes with them."""
        would_be = path.suffix.lower() in _RECORDING_SUFFIXES
        if not would_be and _PAPERWORK.fullmatch(path.name) and self._named != {path}:
            return True
        if reader := readers.reader_for(head):
            check_size(path, limits.MAX_FILE_BYTES)
            found = Found(name, path.parent, (path.name,), facts=self._facts)
            if reader in readers.ARRAY_READERS and (many := records_in(found)):
                self.many.append(many)
            else:
                self.result.found.append(found)
            return True
        annotation = not would_be and path.with_suffix("") in self._stems
        if not annotation and (would_be or path in self._named):
            raise Unreadable(readers.unrecognised(path, head))
        return annotation


def _segment_headers(header: Header) -> list[Path]:
    """By name, so that the segments of an incomplete record are not imported as records."""
    names = [line.split()[0] for _, line in header.lines] if header.segmented else []
    return [header.path.parent / f"{name}.hea" for name in names]


def _as_labels(path: Path, name: str, head: bytes, min_likelihood: float) -> LabelsFile | None:
    called_labels = path.stem.lower() == "labels"
    if path.suffix.lower() not in _TABLE_SUFFIXES or not (called_labels or could_be_labels(head)):
        return None
    try:
        return parse_labels(path, name, min_likelihood=min_likelihood)
    except NoLabels:
        if called_labels:
            raise
        return None


def _printable(name: str) -> str:
    """File names may hold bytes that are no text, which databases and terminals refuse."""
    return name if name.isprintable() else "".join(letter if letter.isprintable() else "?" for letter in name)
