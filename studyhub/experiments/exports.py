"""An experiment's results as files. Each is noted in the audit log, and says if it is simulated."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from django.http import QueryDict
from django.utils import dateformat, timezone

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.snapshots import entries_of
from studyhub.common.errors import Refused
from studyhub.experiments.dashboard.links import link_from
from studyhub.experiments.dashboard.settings import methods_paragraph, settings_in_words
from studyhub.experiments.dashboard.traces import Tracer
from studyhub.experiments.models import Experiment
from studyhub.experiments.services import outcome_of
from studyhub.experiments.storing import scores_of
from studyhub.studies import audit
from transforms.evaluation.spec import to_toml
from transforms.report import Cell, Report, Table
from transforms.reporting import printing
from transforms.reporting.failures import Listing, SubjectScores
from transforms.reporting.table_files import TABLE_FORMATS
from transforms.spreadsheet import to_csv

#: Content, name, extension and media type.
File = tuple[bytes, str, str, str]


def report_of(experiment: Experiment) -> Report:
    """The stored report. A headline from the older rule is marked as such."""
    report = Report.model_validate_json(outcome_of(experiment, "report").report)
    return report.model_copy(update={"headline": experiment.answer}) if experiment.older_rule else report


def rows_of(experiment: Experiment) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = json.loads(outcome_of(experiment, "rows").rows)
    return rows


def results_of(experiment: Experiment) -> dict[str, Any]:
    """What ``--json`` prints and the API returns. ``passed`` is None unless acceptance limits were set."""
    report = report_of(experiment)
    return {
        "id": experiment.pk,
        "simulated": experiment.simulated,
        "rows": rows_of(experiment),
        "verdict": report.verdict.model_dump(),
        "passed": report.passed,
        "limits": [limit.model_dump() for limit in report.limits],
    }


def listing_of(experiment: Experiment, scores: SubjectScores, query: QueryDict) -> Listing:
    """The subjects that a query asks for, in its order. Without a fit, those that the dashboard lists."""
    link = link_from(query)
    if "method" not in query:
        if (focus := scores.focus(report_of(experiment), experiment.spec.main_segment)) is None:
            raise Refused("This experiment keeps no scores of single subjects.")
        cell = focus.cell.model_copy(update={key: query[key] for key in Cell.model_fields if key in query})
        link = link.model_copy(update={"cell": cell, "among": [*focus.among, *link.among]})
    return scores.listing(link).sorted_by(query.get("sort", ""))


def rows_csv(experiment: Experiment, user: Any) -> bytes:
    rows = rows_of(experiment)
    columns = list(dict.fromkeys(key for row in rows for key in row))
    return _csv(experiment, user, "all results", columns, ([row.get(key) for key in columns] for row in rows))


def scores_csv(experiment: Experiment, user: Any) -> bytes:
    """One row per subject, cell and lead; one column per metric."""
    scores = scores_of(outcome_of(experiment, "scores"))
    entries = {entry.key: entry for entry in entries_of(experiment.snapshot)}
    metrics = list(dict.fromkeys(name for each in scores for name in each.metrics))
    rows = (
        [
            entries[key].subject,
            entries[key].name,
            *vars(each.cell).values(),
            lead,
            *(each.metrics[name][row, column] if name in each.metrics else None for name in metrics),
        ]
        for each in scores
        for row, key in enumerate(each.entries.tolist())
        for column, lead in enumerate(each.leads)
    )
    columns = ["subject", "record", *Cell.model_fields, "lead", *metrics]
    return _csv(experiment, user, "per-subject scores", columns, rows)


def table_at(experiment: Experiment, section: int, block: int) -> Table:
    """The table at this place in the report."""
    blocks = [each.blocks for each in report_of(experiment).sections]
    table = (
        blocks[section][block] if 0 <= section < len(blocks) and 0 <= block < len(blocks[section]) else None
    )
    if not isinstance(table, Table):
        raise Refused("This experiment has no such table.")
    return table


def table_file(experiment: Experiment, user: Any, table: Table, form: str) -> File:
    """One of the experiment's tables as numeric CSV or as LaTeX."""
    if form not in TABLE_FORMATS:
        raise Refused(f"A table's format must be one of {', '.join(TABLE_FORMATS)}.")
    extension, media_type, write = TABLE_FORMATS[form]
    title = " ".join([table.title, *table.facets.values()])
    audit.record(
        experiment.study, user, "exported", experiment, f"{title} as {'CSV' if form == 'csv' else 'LaTeX'}"
    )
    return write(table, experiment.simulated), title, extension, media_type


def spec_toml(experiment: Experiment, user: Any) -> bytes:
    audit.record(experiment.study, user, "exported", experiment, "spec")
    return to_toml(experiment.spec).encode()


def html_report(experiment: Experiment, user: Any) -> bytes:
    """One file with its styles and scripts inside, so that it opens anywhere without a network."""
    report, tracer = report_of(experiment), Tracer(experiment)
    reasons = freshness_of(experiment.study, experiment).reasons
    created = dateformat.format(timezone.localtime(experiment.created), "j M Y, H:i T")
    printout = printing.Printout(
        title=experiment.name,
        subtitle=f"{experiment.study} · experiment {experiment.pk} · {created}",
        report=report,
        methods=methods_paragraph(experiment, report, outcome_of(experiment, "data_credit").data_credit),
        settings=settings_in_words(experiment),
        subjects=tracer.scores,
        segment=experiment.spec.main_segment,
        overlay=tracer.overlay,
        simulated=experiment.simulated,
        warnings=[" ".join(["Out of date.", *reasons])] if reasons else [],
    )
    content = printing.html_report(printout).encode()
    audit.record(experiment.study, user, "exported", experiment, "report")
    return content


#: Name in an address -> (title, extension, media type, function).
FILES = {
    "report": ("Report (HTML)", "html", "text/html; charset=utf-8", html_report),
    "results": ("All results (CSV)", "csv", "text/csv", rows_csv),
    "scores": ("Per-subject scores (CSV)", "csv", "text/csv", scores_csv),
    "spec": ("Spec (TOML)", "toml", "application/toml", spec_toml),
}


def export(experiment: Experiment, user: Any, file: str) -> File:
    if file not in FILES:
        raise Refused(f"file: must be one of {', '.join(FILES)}.")
    _, extension, media_type, make = FILES[file]
    return make(experiment, user), f"{experiment.name[:70]} {file}", extension, media_type


def _csv(
    experiment: Experiment, user: Any, what: str, columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> bytes:
    if experiment.simulated:
        columns, rows = [*columns, "data"], ([*row, "simulated"] for row in rows)
    content = to_csv(columns, rows)
    audit.record(experiment.study, user, "exported", experiment, f"{what} as CSV")
    return content
