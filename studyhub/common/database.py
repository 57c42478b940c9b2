"""Gets the database ready for this version."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from studyhub.common.errors import Refused

#: PostgreSQL names its advisory locks by number.
SCHEMA_LOCK = int.from_bytes(b"StudyHub", "big")


def prepare_database() -> None:
    """Create the tables, or upgrade those of the embedded database.

    A server's database is shared with other installs, so upgrading it is left to ``studyhub migrate``.
    """
    with _alone():
        executor = MigrationExecutor(connection)
        applied, known = executor.loader.applied_migrations, executor.loader.graph.nodes
        if any(app in executor.loader.migrated_apps and (app, name) not in known for app, name in applied):
            raise Refused("The database was written by a newer version of StudyHub. Upgrade this install.")
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return
        if applied and connection.vendor != "sqlite":
            raise Refused("The database is from an older version. Back it up, then run 'studyhub migrate'.")
        with schema_transaction():
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def is_current() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


@contextmanager
def schema_transaction() -> Iterator[None]:
    """Changes to tables that are made whole or not at all. SQLite allows them only with its checks off."""
    with connection.constraint_checks_disabled(), transaction.atomic(), connection.execute_wrapper(_settled):
        yield


def _settled(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
    """PostgreSQL changes no table while checks on rows that were written are pending, so run those first."""
    if connection.vendor == "postgresql" and sql.startswith(("ALTER", "CREATE", "DROP", "TRUNCATE")):
        connection.check_constraints()
    return execute(sql, *arguments)


@contextmanager
def _alone() -> Iterator[None]:
    if connection.vendor == "sqlite":
        from filelock import FileLock

        # Taken before connecting, as two first connections would race to switch to WAL.
        with FileLock(settings.STUDYHUB_HOME / "database.lock"):
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [SCHEMA_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [SCHEMA_LOCK])
