from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.operations.backup.restoring import check_backup, restore_backup


class Command(BaseCommand):
    help = "Restore a backup, made on SQLite or PostgreSQL. Stop the site and its workers first."
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        mode = parser.add_mutually_exclusive_group()
        mode.add_argument(
            "--replace", action="store_true", help="Discard the studies that this install holds now."
        )
        mode.add_argument(
            "--check", action="store_true", help="Only check that the backup is intact, and restore nothing."
        )

    def handle(self, *args: Any, file: Path, replace: bool, check: bool, json: bool, **options: Any) -> None:
        manifest = check_backup(file.expanduser()) if check else restore_backup(file.expanduser(), replace)
        if json:
            self.print_json(manifest.counts())
        else:
            self.stdout.write(
                f"{'Checked' if check else 'Restored'} the backup of {manifest.created}: {manifest}."
            )
