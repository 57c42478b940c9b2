import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django import db
from django.apps import apps
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from studyhub.common import files
from studyhub.common.database import is_current, schema_transaction
from studyhub.common.errors import Refused
from studyhub.jobs import transitions
from studyhub.jobs.models import Job
from studyhub.operations.backup import tables
from studyhub.operations.backup.manifest import Manifest, file_member, read_manifest, table_member
from studyhub.operations.terminal import counted
from studyhub.studies.models import Study


def check_backup(path: Path) -> Manifest:
    """Read a whole backup and compare it with its checksums, without restoring anything."""
    with _opened(path) as (_, manifest):
        return manifest


def restore_backup(path: Path, replace: bool = False) -> Manifest:
    """Make this install what the backup was. If anything fails, the database stays as it is."""
    if not replace and (studies := Study.objects.count()):
        raise Refused(
            f"This install holds studies ({studies}), which would be lost. To go on, add --replace."
        )
    with _opened(path) as (archive, manifest):
        for name in counted(manifest.files, "Restoring files"):
            if files.fault_of(name):
                with archive.open(file_member(name)) as member:
                    files.write(name, member, archive.getinfo(file_member(name)).file_size)
        with schema_transaction():
            load_tables(archive, manifest)
            if not is_current():
                call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
            _end_jobs()
    return manifest


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = read_manifest(archive)
            if not set(manifest.migrations) <= set(MigrationLoader(None).graph.nodes):
                raise Refused(
                    f"it was made by a newer StudyHub ({manifest.software_version}); upgrade this one"
                )
            _check_members(archive, manifest)
            yield archive, manifest
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise Refused(f"{path} cannot be restored: it is damaged, or not a backup ({error}).") from error
    except (Refused, db.IntegrityError, db.DataError) as error:
        raise Refused(f"{path} cannot be restored: {error}.") from error


def _check_members(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    expected = [(table_member(label), table.sha256) for label, table in manifest.tables.items()]
    expected += [(file_member(name), name[-64:]) for name in manifest.files]
    present = set(archive.namelist())
    for name, sha256 in counted(expected, "Checking the backup"):
        if name not in present:
            raise Refused(f"{name} is missing from it")
        with archive.open(name) as member:
            if files.sha256(member) != sha256:
                raise Refused(f"{name} does not match its checksum")


def load_tables(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    """Empty the tables, take them back to the shape that they had in the backup, and fill them from it."""
    names = [model._meta.db_table for model in tables.tables_of(apps).values()]
    _execute(connection.ops.sql_flush(no_style(), names, reset_sequences=True))
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    later = [step for step, _ in everything if (step.app_label, step.name) not in manifest.migrations]
    if later:
        executor.migrate([], plan=[(step, True) for step in reversed(later)])
    models = tables.tables_of(executor.loader.project_state(manifest.migrations).apps)
    shapes = {
        label: set(tables.columns_of(model))
        for label, model in models.items()
        if label not in tables.LEFT_OUT
    }
    if shapes != {label: set(table.columns) for label, table in manifest.tables.items()}:
        raise Refused("its tables are not those of the version that it names")
    for label in counted(list(manifest.tables), "Restoring tables"):
        with archive.open(table_member(label)) as lines:
            try:
                tables.load(models[label], manifest.tables[label].columns, lines)
            except db.DataError as error:
                raise Refused(f"this database refuses a row of {label}: {error}") from error
    connection.check_constraints()
    _execute(connection.ops.sequence_reset_sql(no_style(), list(models.values())))
    ContentType.objects.clear_cache()


def _execute(statements: list[str]) -> None:
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def _end_jobs() -> None:
    """End the jobs that were active in the backup. It lacks the uploads and paths that they were reading."""
    for job in Job.objects.filter(state__in=Job.ACTIVE):
        transitions.end(
            job, Job.State.CANCELLED, "It was under way when the backup was made. Start it again."
        )
