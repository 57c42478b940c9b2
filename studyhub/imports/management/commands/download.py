import sys
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.common.errors import Refused


class Command(BaseCommand):
    help = "Fetch a public data set from PhysioNet and check its checksums. Run it again to resume."
    needs_database = False
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        from transforms.formats.download import DATA_SETS

        parser.add_argument("name", metavar="DATA_SET", choices=list(DATA_SETS), help=", ".join(DATA_SETS))
        parser.add_argument(
            "folder", metavar="FOLDER", nargs="?", type=Path, help="Where to put it (default: ./DATA_SET)."
        )
        parser.add_argument("--per-class", type=int, metavar="N", help="At most this many records a class.")
        parser.add_argument("--base-url", metavar="URL", help="A mirror of https://physionet.org/files.")

    def handle(self, *args: Any, **options: Any) -> None:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        from transforms.formats.download import DATA_SETS, download

        name = options["name"]
        folder = options["folder"] or Path(name)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty()) as bar:
            line = bar.add_task(name, total=None)
            got = download(
                name,
                folder,
                per_class=options["per_class"],
                base_url=options["base_url"],
                progress=lambda done, total: bar.update(line, completed=done, total=total),
            )
        credit = DATA_SETS[name].credit
        if options["json"]:
            failed = [{"file": file, "reason": cause} for file, cause in got.failed]
            counts = {"records": got.records, "fetched": got.fetched, "kept": got.kept, "failed": failed}
            self.print_json(counts | {"folder": str(folder), "credit": vars(credit)})
        else:
            self.stdout.write(
                f"{credit.name}: {got.records:,} records in {folder} "
                f"({got.fetched:,} files fetched, {got.kept:,} already there).\n"
                f"Licence: {credit.licence}. Cite: {credit.citation}\n"
                f'Import it with: studyhub ingest STUDY "{folder}"'
            )
        if got.failed:
            file, cause = got.failed[0]
            raise Refused(f"{len(got.failed):,} files failed; run it again to retry them. {file}: {cause}")
