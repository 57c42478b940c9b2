"""``validate``: is one finished model good enough, and for whom is it not?"""

import os
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from transforms.cohorts.cohort import Cohort
from transforms.errors import SpecError
from transforms.notebook.arguments import Folds, Leads, given
from transforms.notebook.experiments import run
from transforms.notebook.results import Results
from transforms.protocols.fixed_matrix.spec import VALIDATION
from transforms.protocols.fixed_matrix.validation.limits import Limits, limits_from
from transforms.reporting.failures import SubjectScores
from transforms.reporting.layout import spec_in_words
from transforms.reporting.printing import Printout, check_report_path, html_report, write_report
from transforms.reporting.table_files import numeric_table
from transforms.version import VERSION

if TYPE_CHECKING:
    import pandas as pd


class Validation(Results):
    """The Results of ``validate``. Beside the model's scores they hold those of its two baselines.

    Attributes
    ----------
    passed : bool or None
        Whether every acceptance limit is met. None if there were no limits.
    limits : list of dict
        Each limit as it was stated, with its ``status`` ("met", "failed" or "undecided") and its
        ``checks``, one for each lead, group and segment, the worst first.
    worst : DataFrame
        The scored subjects, the largest error first, with their class, diagnoses, sex, age and flags.
    """

    @property
    def passed(self) -> bool | None:
        return self.result.report.passed

    @property
    def limits(self) -> list[dict[str, Any]]:
        return [limit.model_dump() for limit in self.result.report.limits]

    @property
    def worst(self) -> "pd.DataFrame":
        import pandas as pd

        assert self.result.report.focus
        listing = self._subject_scores().listing(self.result.report.focus)
        columns, rows = numeric_table(listing.table(listing[:]))
        frame = pd.DataFrame(rows, columns=columns)
        return frame.assign(simulated=True) if self.simulated else frame

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report as one HTML file that needs no network and prints to PDF, and return its path."""
        protocol, path = self.protocol, Path(path)
        assert protocol
        check_report_path(path)
        sources = sorted({self.entries[key].source for key in self.result.used} - {""})
        origin = f"Recordings came from {', '.join(sources)}. " if sources else ""
        printout = Printout(
            title=protocol.spec.name or f"Validation of {protocol.spec.matrix[0]}",
            subtitle=f"StudyHub {VERSION} · {datetime.now(UTC):%d %b %Y, %H:%M} UTC",
            report=self.result.report,
            methods=f"{origin}{self.methods} The analysis was run in StudyHub {VERSION}.",
            settings=spec_in_words(protocol.spec),
            subjects=self._subject_scores(),
            segment=protocol.spec.main_segment,
            overlay=lambda cell, entry: protocol.overlay(self.result.overlay_data, cell, entry),
            simulated=self.simulated,
        )
        write_report(path, html_report(printout).encode(errors="replace"))
        return path

    def _subject_scores(self) -> SubjectScores:
        classes = self.protocol.spec.classes if self.protocol else {}
        return SubjectScores(
            self.result.scores, self.entries.values(), classes, lambda: self.result.overlay_data
        )


def validate(
    cohort: Cohort,
    model: Any,
    limits: Limits = None,
    *,
    basis: Leads = None,
    targets: Leads = None,
    folds: Folds = None,
    seed: int = 1,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    **settings: Any,
) -> Validation:
    """Judge one finished model on the subjects that it was not trained on, and find whom it fails.

    It scores every lead on average beats and whole strips, by class, sex, age band and data source, and
    against two baselines. It also checks amplitudes, clinical findings, ectopic beats and robustness.

    Parameters
    ----------
    cohort
        From ``read_cohort`` or ``make_cohort``. One recording of each subject is used.
    model
        A Transformation, such as one from ``fit``, ``from_function`` or ``from_onnx``, the name of a
        built-in matrix, or a file's path.
    limits
        Acceptance limits: the path of a TOML file of ``[[limit]]`` tables, or a list of dicts. Each has a
        ``metric`` and ``at_most`` or ``at_least``, and may name a ``lead``, ``groups`` and a ``segment``.
        A name that is not known raises SpecError before any work is done.
    basis, targets, folds
        As in ``score``.
    seed
        Fixes the baselines' folds and the added noise.
    n_jobs, progress
        As in ``run``.
    **settings
        Any other key of a fixed-matrix spec, such as ``name``, ``metrics`` or ``margin_percent``.

    Returns
    -------
    Validation
        Results, with ``passed``, ``limits``, ``worst`` and ``save("report.html")``.

    Examples
    --------
    >>> limits = [{"metric": "mean_rmse", "lead": "V3", "at_most": 0.1}]
    >>> validation = transforms.validate(cohort, "ptbxl-balanced", limits)
    >>> validation.passed
    False
    >>> validation.save("report.html").name
    'report.html'
    """
    keys = given(basis=basis, targets=targets, only_folds=folds, **settings)
    fixed = {"protocol": "fixed-matrix", "validation": True, "matrix": model, "limits": limits_from(limits)}
    if taken := keys.keys() & fixed.keys():
        raise SpecError(f"{min(taken)}: validate() sets this itself")
    results = run(cohort, VALIDATION | keys | fixed | {"seed": seed}, n_jobs=n_jobs, progress=progress)
    return Validation(results.result, results.protocol)
