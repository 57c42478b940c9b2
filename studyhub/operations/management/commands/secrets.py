from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.environment import generated_secret

NAMES = ("secret_key", "database_password", "redis_password")


class Command(BaseCommand):
    help = "Generate the keys and passwords for a Docker deployment. Existing ones are kept."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "folder",
            type=Path,
            help="Where to write them: a volume that only the deployment's containers mount.",
        )

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        for name in NAMES:
            # PostgreSQL and Redis read theirs as other users.
            generated_secret(folder / name, mode=0o644)
        self.stdout.write(f"{folder} holds {', '.join(NAMES)}.")
