from typing import Any

from django.core.management import CommandParser
from django.db import connection

from studyhub.common.commands import Command as BaseCommand
from studyhub.common.errors import Refused
from studyhub.curation.withdrawal import complete_erasures
from studyhub.operations import stored


class Command(BaseCommand):
    help = "Find stored files that are missing or damaged."
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--remove-unused",
            action="store_true",
            help="Also delete stored files that nothing uses any more.",
        )

    def handle(self, *args: Any, remove_unused: bool, json: bool, **options: Any) -> None:
        _check_embedded_database()
        complete_erasures()
        removed = stored.remove_unused() if remove_unused else 0
        found = stored.verify()
        if json:
            self.print_json(vars(found) | {"removed": removed})
        else:
            for fault in found.faults:
                self.stdout.write("{fault}: {file}, used by {used_by}".format_map(fault))
            unused = f"{removed:,} unused removed" if remove_unused else f"{len(found.unused):,} unused"
            self.stdout.write(f"Files: {found.checked:,} checked, {len(found.faults):,} faulty, {unused}.")
        if found.faults:
            raise Refused(
                f"Missing or damaged files: {len(found.faults):,}. Import the original files again, or "
                f"restore a backup."
            )


def _check_embedded_database() -> None:
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            (answer,) = cursor.execute("PRAGMA quick_check(1)").fetchone()
        if answer != "ok":
            raise Refused(f"The database is damaged ({answer}). Restore a backup.")
