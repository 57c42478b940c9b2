"""A whole validation of a linear matrix on the 1,481 PTB-XL records, beside loops that read and apply it.

The matrix is fitted on Chapman, so that no record is left out as a training record. Times are processor
times on one core, and the study is imported beforehand. Run it with: python -m benchmarks.validation
"""

import io
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

import transforms
from benchmarks.common import SHARED, cpu_seconds, scratch_install

_TARGET = 5


def main() -> None:
    folder = SHARED / "data" / "ptb-xl-100hz"
    headers = sorted(folder.rglob("*.hea"))
    chapman = transforms.read_cohort(SHARED / "data" / "chapman")
    bounded = transforms.cross_validate(chapman, "linear").matrices[0]
    weights = bounded.arrays["weights"]

    def multiply() -> None:
        for header in headers:
            record = wfdb.rdrecord(header.with_suffix(""))
            columns = [record.sig_name.index(lead) for lead in bounded.basis]
            np.matmul(1000 * record.p_signal[:, columns], weights)

    bare_s = cpu_seconds(multiply, 1)
    with scratch_install() as scratch:
        from django.conf import settings
        from django.core.management import call_command

        # Work in other processes would not be counted.
        settings.WORKERS = 1

        def command(name: str, *arguments: object) -> None:
            with redirect_stdout(io.StringIO()):
                call_command(name, *arguments)

        command("ingest", "ptb", folder, "--labels", folder / "labels.csv")
        _add_classes("ptb")
        for title, matrix in (("without", bounded.with_card(bounds=None)), ("with", bounded)):
            path, report = matrix.save(scratch / "matrix.json"), scratch / "report.html"
            ours_s = cpu_seconds(partial(command, "validate", "ptb", path, "--out", report), 1)
            loop_s = cpu_seconds(partial(_read_and_apply, matrix, headers), 1)
            print(
                f"Validating {len(headers):,} records {title} error bounds: {ours_s:.1f} s",
                _beside("transforms.read and apply", ours_s, loop_s),
                _beside("wfdb and a bare matrix product", ours_s, bare_s),
                sep="\n",
            )


def _read_and_apply(matrix: transforms.Transformation, headers: list[Path]) -> None:
    for header in headers:
        matrix.apply(transforms.read(header))


def _beside(loop: str, ours_s: float, loop_s: float) -> str:
    missed = "" if ours_s <= _TARGET * loop_s else ": MISSED"
    return f"  {ours_s / loop_s:.1f} times a loop of {loop} ({loop_s:.1f} s; target {_TARGET}{missed})"


def _add_classes(slug: str) -> None:
    from studyhub.curation.classes import add_preset
    from studyhub.studies.services import study_named

    add_preset(study_named(slug), None, "scp")


if __name__ == "__main__":
    main()
