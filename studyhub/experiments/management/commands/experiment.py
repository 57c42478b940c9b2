from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from studyhub.common.commands import Command as Base
from studyhub.experiments import exports, services
from studyhub.experiments.inputs import current_cohort
from studyhub.jobs.waiting import wait
from studyhub.studies.services import study_named
from transforms.errors import SpecError
from transforms.protocols.registry import MAX_SPEC_BYTES, read_spec
from transforms.protocols.templates import get_template, list_templates


class Command(Base):
    help = "Run an experiment from a spec file, and wait for its result."
    offers_json = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study", help="The study's short name.")
        parser.add_argument(
            "spec",
            help="A TOML file of settings, or the name of a template, whose sizes are fitted to the study.",
        )
        parser.add_argument("--report", type=Path, metavar="FILE", help="Also write the HTML report here.")

    def handle(self, *args: Any, **options: Any) -> None:
        study, path = study_named(options["study"]), Path(options["spec"])
        templates = [template.name for template in list_templates()]
        if path.exists():
            with path.open("rb") as file:
                spec = read_spec(file.read(MAX_SPEC_BYTES + 1), path.name)
        elif options["spec"] in templates:
            spec = get_template(options["spec"]).spec_for(current_cohort(study))
        else:
            raise SpecError(f"{path}: there is no such file or template; templates: {', '.join(templates)}")
        experiment = services.start(study, None, spec)
        wait(experiment.job)
        experiment.refresh_from_db()
        if options["report"]:
            options["report"].write_bytes(exports.html_report(experiment, None))
        report = exports.report_of(experiment)
        if options["json"]:
            for note in report.notes:
                self.stderr.write(note)
            self.print_json(exports.results_of(experiment))
            return
        mark = " (simulated data)" if experiment.simulated else ""
        lines = [
            f"Experiment {experiment.pk}: {experiment}{mark}",
            report.headline,
            report.detail,
            *report.notes,
        ]
        lines.append(f"Dashboard: run `studyhub serve` and open {experiment.get_absolute_url()}")
        self.stdout.write("\n".join(filter(None, lines)))
