from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import transforms
from studyhub.common.commands import Command as Base
from studyhub.common.errors import Refused
from transforms import formats
from transforms.formats.writers import planned_files


class Command(Base):
    help = "Apply a matrix to a recording and write the derived leads. Needs no database."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("matrix", help="A built-in matrix's name, an exported file, or an ONNX model.")
        parser.add_argument("file", type=Path, help="The recording.")
        parser.add_argument("--out", type=Path, required=True, help="A .csv, .hea (WFDB) or .edf file.")
        parser.add_argument("--with-basis", action="store_true", help="Write the recorded basis leads too.")
        parser.add_argument("--layout", help="The recording's electrode layout, if not the standard one.")
        parser.add_argument(
            "--rate", type=float, metavar="HZ", help="For a file that does not state its rate."
        )
        parser.add_argument("--unit", help="For a file that does not state its unit: uV, mV, V, 5uV.")
        parser.add_argument("--leads", help="For a file that does not name its leads: names, with commas.")

    def handle(self, *args: Any, **options: Any) -> None:
        source, out = options["file"], options["out"]
        _check_output(source, out)
        matrix = transforms.load(options["matrix"])
        signal = formats.open_signal(
            source, rate_hz=options["rate"], unit=options["unit"], leads=options["leads"]
        )
        signal = replace(signal, layout=options["layout"] or signal.layout)
        with _progress_bar() as progress:
            derived = matrix.stream(signal, options["with_basis"], progress)
            written = formats.write(derived, out)
        for warning in derived.warnings:
            self.stderr.write(f"Warning: {warning}")
        mark = " (simulated)" if derived.simulated else ""
        self.stdout.write(f"Derived {', '.join(matrix.targets)}{mark}: {', '.join(map(str, written))}")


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
