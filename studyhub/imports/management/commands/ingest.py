from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.common.errors import Refused
from studyhub.imports.management.commands._options import add_fact_arguments

_MOST_LISTED = 20


class Command(BaseCommand):
    help = "Import ECG files, folders and zips into a study, which is created if it is new."
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("study", metavar="STUDY", help="The study's short name.")
        parser.add_argument("paths", metavar="PATH", nargs="+", type=Path, help="A file, folder or zip.")
        parser.add_argument(
            "--labels", type=Path, metavar="FILE", help="CSV or xlsx: record, subject, diagnoses, sex, age."
        )
        parser.add_argument("--layout", metavar="NAME", help="The electrode layout (default: standard-12).")
        parser.add_argument(
            "--min-likelihood",
            type=float,
            metavar="PERCENT",
            help="Drop PTB-XL diagnoses that are less likely than this.",
        )
        parser.add_argument(
            "--workers",
            type=int,
            metavar="N",
            help="How many processes to use. With Celery, its workers are used.",
        )
        add_fact_arguments(parser)
        maps = parser.add_argument_group("for body-surface maps")
        maps.add_argument(
            "--bad-channels",
            metavar="NAMES",
            help="Faulty channels to estimate from their neighbours, such as 5,17.",
        )
        maps.add_argument(
            "--derive", metavar="LAYOUTS", help="Also compute these layouts' leads, such as easi,frank."
        )
        credit = parser.add_argument_group("credit for the data, which goes into results and exports")
        credit.add_argument("--source", metavar="NAME", help="The data set's name.")
        credit.add_argument("--licence", "--license", metavar="TEXT")
        credit.add_argument("--citation", metavar="TEXT")

    def handle(self, *args: Any, **options: Any) -> None:
        from studyhub.imports.options import ImportOptions
        from studyhub.imports.report import summary
        from studyhub.imports.services import import_paths
        from studyhub.jobs.waiting import wait
        from studyhub.recordings.filters import next_step
        from studyhub.studies.services import study_named

        chosen = ImportOptions.of(options)
        paths, labels = options["paths"], options["labels"]
        if not any(path.exists() or path.with_name(f"{path.name}.hea").exists() for path in paths):
            raise Refused(f"{paths[0]}: there is no such file or folder")
        if labels and not labels.is_file():
            raise Refused(f"{labels}: there is no such labels file")
        study = study_named(options["study"], create=True)
        batch = import_paths(study, None, paths, labels, chosen)
        assert batch.job
        wait(batch.job, options["workers"])
        report = summary(batch)
        if options["json"]:
            self.print_json(report)
        else:
            self._print(report)
            if advice := next_step(study):
                self.stdout.write(advice)
        if not report["imported"] and not report["duplicates"]:
            raise Refused("Nothing was imported. {file}: {reason}".format(**report["rejected"][0]))

    def _print(self, report: dict[str, Any]) -> None:
        from studyhub.imports.report import sentence
        from transforms.cohorts.queries import origins_sentence

        self.stdout.write(sentence(report | {"rejected": len(report["rejected"])}))
        if origins := origins_sentence(report["subject_ids"]):
            self.stdout.write(origins)
        lists = {
            "Rejected": ["{file}: {reason}".format(**each) for each in report["rejected"]],
            "Warnings": report["warnings"],
            "Already here": ["{file}: {note}".format(**each) for each in report["duplicate_notes"]],
            "Rows of the labels that match no recording": report["unmatched_labels"],
            "Recordings that have no row in the labels": report["unlabelled"],
        }
        for heading, lines in lists.items():
            shown = lines if heading in ("Rejected", "Warnings") else lines[:_MOST_LISTED]
            if shown:
                self.stdout.write(f"{heading}:\n" + "".join(f"  {line}\n" for line in shown))
            if len(shown) < len(lines):
                self.stdout.write(f"  and {len(lines) - len(shown):,} more; --json lists them all")
