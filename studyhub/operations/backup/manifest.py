import json
import zipfile

from pydantic import BaseModel

from studyhub.common import files
from studyhub.common.errors import Refused
from transforms.field_errors import validated

FORMAT = "studyhub-backup"
FORMAT_VERSION = 1
MEMBER = "manifest.json"
MAX_BYTES = 1 << 30


class TableSummary(BaseModel):
    columns: list[str]
    rows: int
    sha256: str


class Manifest(BaseModel):
    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    software_version: str
    created: str
    #: (app, name) of each one applied: the shape that the tables had.
    migrations: list[tuple[str, str]]
    tables: dict[str, TableSummary]
    files: list[str]
    #: Named by a row, but missing or damaged when the backup was made.
    lost_files: list[str]

    def counts(self) -> dict[str, int]:
        rows = sum(table.rows for table in self.tables.values())
        return {"rows": rows, "files": len(self.files), "lost_files": len(self.lost_files)}

    def __str__(self) -> str:
        lost = f", without {len(self.lost_files):,} that were missing or damaged" if self.lost_files else ""
        return "{rows:,} rows and {files:,} files".format_map(self.counts()) + lost


def table_member(label: str) -> str:
    return f"tables/{label}.jsonl"


def file_member(name: str) -> str:
    return f"files/{name}"


def read_manifest(archive: zipfile.ZipFile) -> Manifest:
    try:
        with archive.open(MEMBER) as member:
            document = json.loads(member.read(MAX_BYTES))
    except (KeyError, ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Refused("it is not a StudyHub backup")
    if (version := document.get("format_version")) != FORMAT_VERSION:
        raise Refused(
            f"its format is version {version}, and this StudyHub reads {FORMAT_VERSION}; upgrade it"
        )
    manifest = validated(Manifest, document, "its manifest is damaged at ", Refused)
    if not all(files.NAME.fullmatch(name) for name in manifest.files):
        raise Refused("its manifest names a file outside the store")
    return manifest
