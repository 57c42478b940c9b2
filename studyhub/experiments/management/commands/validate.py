import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.db import transaction

from studyhub.common.commands import Command as Base
from studyhub.common.errors import Refused
from studyhub.experiments import exports
from studyhub.experiments.models import Experiment
from studyhub.experiments.validation import services
from studyhub.jobs.waiting import wait
from studyhub.matrices.models import Matrix
from studyhub.matrices.services import find_matrix, import_matrix
from studyhub.matrices.training_data import folds_in
from studyhub.studies.models import Study
from studyhub.studies.services import study_named
from transforms import matrices
from transforms.formats.encodings import decode_text
from transforms.protocols.fixed_matrix.validation.limits import limits_from
from transforms.report import Report, Table
from transforms.reporting.printing import check_report_path, write_report

#: The exit status when a limit has failed or is undecided. An error gives 1, and a wrong argument 2.
NOT_PASSED = 3
_ONLY_FOR_A_FILE = ("rate", "unit", "training_folds", "training_subjects")


class Command(Base):
    help = "Validate a model on a study. The exit status is 3 unless every acceptance limit is met."
    offers_json = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("study", help="The short name of the study whose recordings are scored.")
        add("model", help="A built-in, a library matrix, or a matrix or ONNX file, which joins the library.")
        add("--limits", type=Path, metavar="FILE", help="A TOML file of acceptance limits.")
        add("--out", type=Path, metavar="REPORT.html", help="Write the report to this file.")
        add("--from", metavar="STUDY", help="The study whose library holds the model, if that is another.")
        add("--basis", type=_names, metavar="LEADS", help="The leads that the model reads, such as I,II,V3.")
        add("--targets", type=_names, metavar="LEADS", help="The leads to score, or an ONNX file's outputs.")
        add("--folds", help="Score only these folds of the labels, such as 9,10.")
        add("--name", help="The title of the result and its report.")
        add = parser.add_argument_group("for a model in a file").add_argument
        add("--rate", type=float, metavar="HZ", help="An ONNX model's rate, if its file does not state it.")
        add("--unit", help="An ONNX model's unit, such as mV, if its file does not state it.")
        add("--training-folds", metavar="FOLDS", help="The folds that it was trained on, such as 1-8.")
        add("--training-subjects", type=Path, metavar="FILE", help="The subjects that it was trained on.")

    def handle(self, *args: Any, **options: Any) -> None:
        study = study_named(options["study"])
        if options["out"]:
            check_report_path(options["out"])
        settings = {key: options[key] for key in ("basis", "targets", "name")} | {
            "limits": limits_from(options["limits"]),
            "only_folds": _folds(options["folds"] or ""),
        }
        # A file stays in the library only if its validation can start.
        with transaction.atomic():
            matrix = _model(study, options)
            services.planned(study, matrix, **settings)
        experiment = services.start(study, None, matrix, **settings)
        wait(experiment.job)
        experiment.refresh_from_db()
        if options["out"]:
            write_report(options["out"], exports.html_report(experiment, None))
        report = exports.report_of(experiment)
        if options["json"]:
            for note in report.notes:
                self.stderr.write(note)
            self.print_json(exports.results_of(experiment))
        else:
            self.stdout.write("\n\n".join(filter(None, _paragraphs(experiment, report, options["out"]))))
        if report.passed is False:
            sys.exit(NOT_PASSED)


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _folds(text: str) -> list[int]:
    try:
        return folds_in(text)
    except Refused as error:
        raise Refused(f"--folds: {str(error).partition(': ')[2]}") from None


def _model(study: Study, options: dict[str, Any]) -> Matrix:
    name = options["model"]
    if not options["from"] and name not in matrices.BUILT_IN and Path(name).is_file():
        return _imported(study, Path(name), options)
    if given := [key for key in _ONLY_FOR_A_FILE if options[key] is not None]:
        raise Refused(f"--{given[0].replace('_', '-')}: this is for a model in a file, and {name} is no file")
    library = study_named(options["from"]) if options["from"] else study
    try:
        return find_matrix(library, name)
    except Refused:
        raise Refused(
            f"model: {name} is not a file, a matrix in the library of {library.slug}, or a built-in; the "
            f"built-ins are {', '.join(matrices.BUILT_IN)}"
        ) from None


def _imported(study: Study, path: Path, options: dict[str, Any]) -> Matrix:
    subjects = options["training_subjects"]
    stated = {
        "rate_hz": options["rate"],
        "unit": options["unit"],
        "training_folds": options["training_folds"] or "",
        "training_subjects": decode_text(subjects.read_bytes()) if subjects else "",
    }
    if path.suffix.lower() == ".onnx":
        with path.open("rb") as file:
            content = file.read(matrices.MAX_BYTES + 1)
        leads = {key: options[key] for key in ("basis", "targets")}
        return import_matrix(study, None, content, path.name, **stated, **leads)
    # By way of JSON, since the library imports fewer formats than ``load`` reads.
    fitted = matrices.load(path)
    is_unsourced = not (fitted.card.citation or fitted.card.training_mix)
    citation = f"the file {path.name}" if is_unsourced else ""
    name = path.with_suffix(".json").name if path.suffix.lower() in (".npz", ".mat") else path.name
    return import_matrix(study, None, matrices.export(fitted, "json"), name, citation=citation, **stated)


def _paragraphs(experiment: Experiment, report: Report, out: Path | None) -> Iterator[str]:
    """What the first page of the report says."""
    yield f"Experiment {experiment.pk}: {experiment}{' (simulated data)' if experiment.simulated else ''}"
    yield from (report.headline, report.detail, "\n".join(report.notes))
    for section in (each for each in report.sections if each.place == "summary"):
        limits = [row for block in section.blocks if isinstance(block, Table) for row in block.rows]
        lines = [f"{result!s:<10} {limit}: {value} for {case}" for limit, case, _, value, result in limits]
        yield "\n".join([*lines, *(f"- {point}" for point in section.points)])
    written = f"Report: {out}\n" if out else ""
    yield f"{written}Dashboard: run `studyhub serve` and open {experiment.get_absolute_url()}"
