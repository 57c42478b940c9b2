import hashlib
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.operations import stored
from studyhub.operations.backup import tables
from studyhub.operations.backup.manifest import MEMBER, Manifest, TableSummary, file_member, table_member
from studyhub.operations.terminal import counted
from transforms.version import VERSION


def write_backup(path: Path) -> Manifest:
    """Write a backup while the site may be in use. ``path`` is replaced only once the backup is whole."""
    if path.is_dir():
        raise Refused(f"{path} is a folder. Name the file to write, such as {path / 'studyhub.zip'}.")
    if not path.parent.is_dir():
        raise Refused(f"There is no folder {path.parent}.")
    if path.exists() and path.stat().st_size and not _is_backup(path):
        raise Refused(f"{path} exists and is not a backup, so it will not be replaced.")
    # Like any temporary file it is readable by its owner alone, as befits patients' data.
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.", suffix=".draft")
    try:
        with os.fdopen(handle, "wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                manifest = _fill(archive)
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    return manifest


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MEMBER in archive.namelist() and table_member("studies.study") in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _fill(archive: zipfile.ZipFile) -> Manifest:
    with _snapshot():
        loader = MigrationLoader(connection)
        migrations = sorted(key for key in loader.applied_migrations if key in loader.graph.nodes)
        wanted = [item for item in sorted(tables.tables_of(apps).items()) if item[0] not in tables.LEFT_OUT]
        written = {label: _add_table(archive, label, model) for label, model in counted(wanted, "Tables")}
        named = sorted(stored.named_files())
    left_out = {name for name in counted(named, "Files") if not _add_file(archive, name)}
    manifest = Manifest(
        software_version=VERSION,
        created=timezone.now().isoformat(timespec="seconds"),
        migrations=migrations,
        tables=written,
        files=[name for name in named if name not in left_out],
        lost_files=sorted(left_out),
    )
    archive.writestr(MEMBER, manifest.model_dump_json(indent=1))
    return manifest


@contextmanager
def _snapshot() -> Iterator[None]:
    """Every table as it was at one moment, without holding up a writer."""
    if connection.in_atomic_block:
        yield
        return
    connection.ensure_connection()
    sqlite_mode = getattr(connection, "transaction_mode", None)
    connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    finally:
        connection.transaction_mode = sqlite_mode  # type: ignore[attr-defined]


def _add_table(archive: zipfile.ZipFile, label: str, model: type[models.Model]) -> TableSummary:
    digest, rows = hashlib.sha256(), 0
    with archive.open(table_member(label), "w", force_zip64=True) as member:
        for line in tables.dump(model):
            member.write(line)
            digest.update(line)
            rows += 1
    return TableSummary(columns=list(tables.columns_of(model)), rows=rows, sha256=digest.hexdigest())


def _add_file(archive: zipfile.ZipFile, name: str) -> bool:
    """Add a stored file to the zip, or return False if the file is missing or damaged.

    The file is checked first, because a member cannot be removed from a zip.
    """
    if files.fault_of(name):
        return False
    try:
        content = files.open_stored(name)
    except files.Unreadable:
        # It was erased a moment ago.
        return False
    with content, archive.open(file_member(name), "w", force_zip64=True) as member:
        shutil.copyfileobj(content, member, 8 << 20)
    return True
