"""What a data set's adapter is given."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from transforms.formats.found import Credit, Found
from transforms.wording import listed


@dataclass(frozen=True)
class Record:
    """A WFDB record, with what its header gives away about its origin."""

    found: Found
    is_ludb: bool
    #: The header's ``Key: value`` comments.
    notes: dict[str, str]

    @property
    def stem(self) -> str:
        return self.found.files[0].rpartition(".")[0]

    def credited(self, credit: Credit, **labels: Any) -> Found:
        return replace(self.found, credit=credit, labels=replace(self.found.labels, **labels))


@dataclass
class Survey:
    """Adapters take the records and files that are theirs out of here."""

    records: list[Record]
    #: Path -> display name.
    files: dict[Path, str]
    min_likelihood: float
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # One index may list the records of several adapters, as that of the 2021 challenge does.
        self._every_record = tuple(self.records)
        self._checked_indexes: set[Path] = set()

    def take_records(self, belongs: Callable[[Record], object]) -> list[Record]:
        taken: list[Record] = []
        left: list[Record] = []
        for record in self.records:
            (taken if belongs(record) else left).append(record)
        self.records = left
        return taken

    def take_files(self, *names: str) -> list[Path]:
        taken = [path for path in self.files if path.name.lower() in names]
        for path in taken:
            del self.files[path]
        return taken

    def report_missing(self, credit: Credit, expected: Iterable[str], present: Iterable[str]) -> None:
        expected, present = list(expected), set(present)
        if missing := [name for name in expected if name not in present]:
            self.warnings.append(
                f"{credit.name}: {len(missing):,} of the {len(expected):,} records listed are missing "
                f"({listed(missing, 5)})."
            )

    def check_index(self, credit: Credit, records: list[Record]) -> None:
        """Compare the RECORDS files in and above these records' folders with every record that is present."""
        indexes = {folder / "RECORDS" for folder in _folders_of(records)} & self.files.keys()
        present = _folders_of(self._every_record) if indexes else set()
        expected: dict[str, None] = {}
        for path in sorted(indexes - self._checked_indexes):
            for line in path.read_text("latin-1").split():
                if not line.endswith("/"):
                    expected[line.rpartition("/")[2]] = None
                elif path.parent / line not in present:
                    expected[f"all in {line}"] = None
        self._checked_indexes |= indexes
        # An index may name a record after its header or after its signal file.
        stems = (file.rpartition(".")[0] for record in self._every_record for file in record.found.files)
        self.report_missing(credit, expected, stems)


def _folders_of(records: Iterable[Record]) -> set[Path]:
    """The records' folders, and every folder above them."""
    return {above for folder in {r.found.folder for r in records} for above in (folder, *folder.parents)}
