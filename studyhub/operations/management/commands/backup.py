from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.common.errors import Refused
from studyhub.operations.backup.writing import write_backup


class Command(BaseCommand):
    help = "Write the database and all stored files to one archive. The site may stay in use."
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "file", type=Path, help="The zip file to write. An earlier backup of this name is replaced."
        )

    def handle(self, *args: Any, file: Path, json: bool, **options: Any) -> None:
        manifest = write_backup(file.expanduser())
        if json:
            self.print_json(manifest.counts())
        else:
            self.stdout.write(f"Wrote {file}: {manifest}.")
        if manifest.lost_files:
            raise Refused("The backup lacks files that are missing or damaged. 'studyhub verify' lists them.")
