from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand


class Command(BaseCommand):
    help = "Add a simulated cohort and its diagnostic classes to a study, which is created if it is new."
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("study", metavar="STUDY", help="The study's short name.")
        parser.add_argument(
            "--subjects",
            type=int,
            required=True,
            metavar="N",
            help="How many, divided evenly among the classes.",
        )
        parser.add_argument(
            "--seed", type=int, default=0, metavar="N", help="Each seed gives different subjects."
        )
        parser.add_argument("--maps", action="store_true", help="Body-surface maps, not 12-lead recordings.")
        parser.add_argument(
            "--paired", action="store_true", help="Add a simultaneous recording with torso limb electrodes."
        )
        parser.add_argument("--follow-up", action="store_true", help="Add a recording during an occlusion.")
        parser.add_argument("--frank", action="store_true", help="Add Frank's leads X, Y and Z.")
        parser.add_argument(
            "--seconds", type=float, default=10, help="Each recording's length (default: 10)."
        )
        parser.add_argument(
            "--workers",
            type=int,
            metavar="N",
            help="How many processes to use. With Celery, its workers are used.",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        from studyhub.imports.report import sentence
        from studyhub.imports.simulating import check_simulation, start_simulation
        from studyhub.jobs.waiting import wait
        from studyhub.studies.services import study_named

        names = ("subjects", "seed", "maps", "paired", "follow_up", "frank", "seconds")
        chosen = {name: options[name] for name in names}
        check_simulation(**chosen)
        study = study_named(options["study"], create=True)
        counts = wait(start_simulation(study, None, **chosen), options["workers"]).result
        assert counts
        if options["json"]:
            self.print_json(counts | {"subjects": options["subjects"], "simulated": True})
        else:
            self.stdout.write(f"Simulated recordings in {study.slug}: {sentence(counts)}")
