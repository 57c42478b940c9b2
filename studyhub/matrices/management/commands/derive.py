from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import transforms
from studyhub.common.commands import Command as Base
from studyhub.common.errors import Refused
from studyhub.imports.management.commands._options import add_fact_arguments
from studyhub.matrices.bases import reading_only
from studyhub.matrices.deriving import warnings_of
from transforms import formats
from transforms.formats.writers import planned_files


class Command(Base):
    help = "Apply a matrix to a recording and write the derived leads. Needs no database."
    needs_database = False
    offers_json = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("matrix", help="A built-in matrix's name, an exported file, or an ONNX model.")
        parser.add_argument("file", type=Path, help="The recording.")
        parser.add_argument("--out", type=Path, required=True, help="A .csv, .hea (WFDB) or .edf file.")
        parser.add_argument("--with-basis", action="store_true", help="Write the recorded basis leads too.")
        parser.add_argument(
            "--basis",
            default="",
            metavar="NAMES",
            help="For twelve-lead: read only these leads, such as I,II,V2, and derive the others.",
        )
        parser.add_argument("--layout", help="The recording's electrode layout, if not the standard one.")
        parser.add_argument(
            "--record", metavar="ID", help="In a file of many recordings: the id, or the row number from 0."
        )
        add_fact_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        source, out = options["file"], options["out"]
        _check_output(source, out)
        matrix = reading_only(transforms.load(options["matrix"]), options["basis"])
        signal = formats.open_signal(source, **formats.Facts.of(options).as_kwargs())
        signal = replace(signal, layout=options["layout"] or signal.layout)
        with _progress_bar() as progress:
            derived = matrix.stream(signal, options["with_basis"], progress)
            written = list(map(str, formats.write(derived, out)))
        basis, bounds_uv = derived.basis.leads, derived.assessment.bounds_uv
        targets = [x for x in derived.leads if x not in basis] if matrix.any_leads else matrix.targets
        warnings = warnings_of(matrix, derived)
        for warning in warnings:
            self.stderr.write(f"Warning: {warning}")
        if options["json"]:
            summary = {"files": written, "basis": basis, "derived": targets}
            marks = {"error_bounds_uv": bounds_uv, "warnings": warnings, "simulated": derived.simulated}
            self.print_json(summary | marks)
            return
        mark = " (simulated)" if derived.simulated else ""
        self.stdout.write(f"Derived {', '.join(targets)}{mark}: {', '.join(written)}")
        if bounds_uv and matrix.card.bounds:
            each = ", ".join(f"{lead} {bound:,.0f} µV" for lead, bound in bounds_uv.items())
            self.stdout.write(f"Error bounds: {each}\n{matrix.card.bounds.describe()}")


def _check_output(source: Path, out: Path) -> None:
    """Refuse a bad name before the long work, and a name that would replace a file of the recording."""
    own = [source]
    if source.suffix.lower() in ("", ".hea", ".dat", ".mat"):
        own += [source.with_suffix(suffix) for suffix in (".hea", ".dat")]
    taken = {path.resolve() for path in own if path.exists()}
    if out.resolve() in taken or taken & {path.resolve() for path in planned_files(out)[1]}:
        raise Refused(f"--out: {out} is the recording itself; choose another name")


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar for each stage in turn. It shows only in a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        line = bar.add_task("Opening", total=1)

        def show(stage: str, share: float) -> None:
            if stage != bar.tasks[line].description:
                bar.reset(line, description=stage)
            bar.update(line, completed=share)

        yield show
