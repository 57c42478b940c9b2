"""Fetching public data sets from PhysioNet, in the layout that ``discover`` recognises."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from transforms.errors import SpecError
from transforms.formats.contents import Unreadable
from transforms.formats.datasets import chapman, cinc, ludb, ptb_diagnostic, ptb_xl
from transforms.formats.download.mirror import DownloadError, Mirror
from transforms.formats.found import Credit
from transforms.formats.readers import wfdb_header
from transforms.labels import Labels

__all__ = ["BASE_URL", "DATA_SETS", "DataSet", "DownloadError", "Downloaded", "download"]

BASE_URL = "https://physionet.org/files"

_CONNECTIONS = 6
_SIGNAL_SUFFIXES = (".dat", ".mat", ".xyz")
_PAPERS = ("LICENSE.txt", "RECORDS", ptb_xl.DATABASE, "scp_statements.csv", "ConditionNames_SNOMED-CT.csv")
# Hidden, so that discovery does not take headers that were only consulted for incomplete records.
_HEADERS_FOLDER = ".headers"

#: Called with the files done and the files in all.
Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class DataSet:
    credit: Credit
    #: Below the base URL.
    path: str
    #: The folder within it that holds the records.
    records: str = ""


DATA_SETS = {
    "ptb-xl": DataSet(ptb_xl.CREDIT, "ptb-xl/1.0.3"),
    "ptb-diagnostic": DataSet(ptb_diagnostic.CREDIT, "ptbdb/1.0.0"),
    "ludb": DataSet(ludb.CREDIT, "ludb/1.0.1"),
    "chapman": DataSet(chapman.CREDIT, "ecg-arrhythmia/1.0.0"),
    "cinc-2020": DataSet(cinc.CREDIT, "challenge-2020/1.0.2", "training/"),
    "cinc-2021": DataSet(cinc.CREDIT, "challenge-2021/1.0.3", "training/"),
}


@dataclass
class Downloaded:
    #: Records that are complete in the folder.
    records: int = 0
    #: Files fetched by this call, and files that were already there with the right checksum.
    fetched: int = 0
    kept: int = 0
    #: (file, cause)
    failed: list[tuple[str, str]] = field(default_factory=list)


def download(
    name: str,
    folder: str | os.PathLike[str],
    *,
    per_class: int | None = None,
    base_url: str | None = None,
    progress: Progress | None = None,
) -> Downloaded:
    """Fetch a data set into ``folder``. Calling again resumes, and repairs files that have changed.

    With ``per_class``, only enough records are fetched to give each diagnosis code that many subjects.
    """
    if name not in DATA_SETS:
        raise SpecError(f"data set: {name!r} is unknown; allowed: {', '.join(DATA_SETS)}")
    if per_class is not None and per_class < 1:
        raise SpecError(f"per_class: {per_class} is not allowed; give 1 or more")
    data_set, folder = DATA_SETS[name], Path(folder)
    with Mirror(f"{(base_url or BASE_URL).rstrip('/')}/{data_set.path}") as mirror:
        run = _Run(mirror, progress or (lambda done, total: None))
        records = _records(mirror.checksums, data_set.records)
        if not records:
            raise DownloadError(f"the index of {name} lists no records")
        papers = [file for file in mirror.checksums if file.rpartition("/")[2] in _PAPERS]
        run.fetch([file for file in papers if "/" not in file or file.startswith(data_set.records)], folder)
        if name == "ptb-xl":
            records = _fastest(records)
        if per_class is not None:
            labels = (
                _labels_in_database(records, folder)
                if name == "ptb-xl"
                else _from_headers(records, run, folder)
            )
            records = {record: records[record] for record in _some_of_each(labels, per_class)}
        run.fetch([file for files in records.values() for file in files], folder)
        _fetch_named(records, run, mirror.checksums, folder)
    failed = {file for file, _ in run.result.failed}
    run.result.records = sum(failed.isdisjoint(files) for files in records.values())
    return run.result


class _Run:
    def __init__(self, mirror: Mirror, progress: Progress) -> None:
        self.result = Downloaded()
        self._mirror, self._progress = mirror, progress
        self._done = 0

    def fetch(self, files: Sequence[str], folder: Path) -> None:
        def attempt(file: str) -> bool | str:
            try:
                return self._mirror.fetch(file, folder / file)
            except Unreadable as error:
                return str(error)

        total = self._done + len(files)
        pool = ThreadPoolExecutor(_CONNECTIONS)
        try:
            for file, outcome in zip(files, pool.map(attempt, files), strict=True):
                if isinstance(outcome, str):
                    self.result.failed.append((file, outcome))
                self.result.fetched += outcome is True
                self.result.kept += outcome is False
                self._done += 1
                self._progress(self._done, total)
        finally:
            pool.shutdown(cancel_futures=True)


def _records(files: Iterable[str], within: str) -> dict[str, list[str]]:
    """Path without suffix -> signal files, then header. Annotations are left behind."""
    present = set(files)
    stems = sorted(file[:-4] for file in present if file.endswith(".hea") and file.startswith(within))
    return {
        stem: [stem + end for end in (*_SIGNAL_SUFFIXES, ".hea") if stem + end in present] for stem in stems
    }


def _fetch_named(records: dict[str, list[str]], run: _Run, offered: Iterable[str], folder: Path) -> None:
    """Fetch the signal files that are not named after their headers, and add them to ``records``.

    In the 2021 challenge, for one, S23074.hea names JS23074.mat.
    """
    by_lower_case = {file.lower(): file for file in offered}
    wanted: dict[str, None] = {}
    for record, files in records.items():
        for named in _signal_files(record, folder):
            file = named if named in files else by_lower_case.get(named.lower(), named)
            if file in files:
                continue
            files.append(file)
            if file.lower() in by_lower_case:
                wanted[file] = None
            else:
                run.result.failed.append((file, f"{record}.hea names it, but the data set does not hold it"))
    run.fetch(list(wanted), folder)


def _signal_files(record: str, folder: Path) -> list[str]:
    """The signal files that a fetched header names. A corrupt header names none; the import reports it."""
    try:
        header = wfdb_header.parse(folder / f"{record}.hea")
        names = dict.fromkeys(signal.file for signal in header.signals)
    except (Unreadable, OSError):
        return []
    return [str(PurePosixPath(record).parent / name) for name in names if name != wfdb_header.GAP]


def _ptb_xl_number(record: str) -> str:
    return PurePosixPath(record).name[:5]


def _fastest(records: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Each PTB-XL record once, at 500 Hz where it is offered."""
    best = {
        _ptb_xl_number(record): record for record in sorted(records, key=lambda name: name.endswith("hr"))
    }
    return {record: records[record] for _, record in sorted(best.items())}


def _labels_in_database(records: Iterable[str], folder: Path) -> dict[str, Labels]:
    if not (folder / ptb_xl.DATABASE).is_file():
        raise DownloadError(f"{ptb_xl.DATABASE} could not be fetched, so records cannot be chosen by class")
    labels = ptb_xl.read_database(folder / ptb_xl.DATABASE)
    return {record: labels.get(_ptb_xl_number(record), Labels()) for record in records}


def _from_headers(records: Iterable[str], run: _Run, folder: Path) -> dict[str, Labels]:
    run.fetch([f"{record}.hea" for record in records], folder / _HEADERS_FOLDER)
    labels = {}
    for record in records:
        try:
            codes = wfdb_header.parse(folder / _HEADERS_FOLDER / f"{record}.hea").labels().codes
        except (Unreadable, OSError):
            continue
        above = PurePosixPath(record).parent.name
        labels[record] = Labels(subject=above if above.startswith("patient") else record, codes=codes)
    return labels


def _some_of_each(labels: Mapping[str, Labels], per_class: int) -> list[str]:
    """Rare codes choose first, since their records also count towards the common ones."""
    sizes = Counter(code for each in labels.values() for code in each.codes)
    subjects: dict[str, set[str]] = {code: set() for code in sizes}
    chosen = []
    for code in sorted(sizes, key=lambda code: (sizes[code], code)):
        for record, each in labels.items():
            if len(subjects[code]) >= per_class:
                break
            if code in each.codes and each.subject not in subjects[code]:
                chosen.append(record)
                for other in each.codes:
                    subjects[other].add(each.subject)
    return sorted(chosen)
