"""An experiment's results as files. Each is noted in the audit log, and says if it is simulated."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.snapshots import entries_of
from studyhub.common.errors import Refused
from studyhub.experiments.dashboard import sections
from studyhub.experiments.dashboard.settings import methods_paragraph, settings_in_words
from studyhub.experiments.dashboard.traces import Tracer
from studyhub.experiments.models import Experiment
from studyhub.experiments.services import outcome_of
from studyhub.experiments.storing import scores_of
from studyhub.studies import audit
from transforms.evaluation.spec import to_toml
from transforms.report import Cell, Report, Section, Table, Traces
from transforms.spreadsheet import to_csv

#: A section with more blocks than this is cut, in the report, to those nearest its first view.
_MOST_BLOCKS = 16


def report_of(experiment: Experiment) -> Report:
    return Report.model_validate_json(outcome_of(experiment, "report").report)


def rows_of(experiment: Experiment) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = json.loads(outcome_of(experiment, "rows").rows)
    return rows


def results_of(experiment: Experiment) -> dict[str, Any]:
    return {
        "id": experiment.pk,
        "simulated": experiment.simulated,
        "rows": rows_of(experiment),
        "verdict": report_of(experiment).verdict.model_dump(),
    }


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


def table_csv(experiment: Experiment, user: Any, section: int, block: int) -> tuple[str, bytes]:
    """The table's title, and the file."""
    blocks = [each.blocks for each in report_of(experiment).sections]
    table = (
        blocks[section][block] if 0 <= section < len(blocks) and 0 <= block < len(blocks[section]) else None
    )
    if not isinstance(table, Table):
        raise Refused("This experiment has no such table.")
    title = " ".join([table.title, *table.facets.values()])
    return title, _csv(experiment, user, title, table.columns, table.rows)


def spec_toml(experiment: Experiment, user: Any) -> bytes:
    audit.record(experiment.study, user, "exported", experiment, "spec")
    return to_toml(experiment.spec).encode()


def html_report(experiment: Experiment, user: Any) -> bytes:
    """One file with its styles and scripts inside, so that it opens anywhere without a network."""
    report, tracer = report_of(experiment), Tracer(experiment)
    context = {
        "experiment": experiment,
        "report": report,
        "sections": [_printed(section, experiment, tracer) for section in report.sections],
        "settings": settings_in_words(experiment),
        "methods": methods_paragraph(experiment, report, outcome_of(experiment, "data_credit").data_credit),
        "freshness": freshness_of(experiment.study, experiment),
        "styles": _static("studyhub/studyhub.css") + _static("studyhub/dashboard.css"),
        "scripts": [_static(name) for name in ("plotly/plotly.min.js", "studyhub/plots.js")],
    }
    audit.record(experiment.study, user, "exported", experiment, "report")
    return render_to_string("experiments/report.html", context).encode()


#: Name in an address -> (title, extension, media type, function).
FILES = {
    "report": ("Report (HTML)", "html", "text/html; charset=utf-8", html_report),
    "results": ("All results (CSV)", "csv", "text/csv", rows_csv),
    "scores": ("Per-subject scores (CSV)", "csv", "text/csv", scores_csv),
    "spec": ("Spec (TOML)", "toml", "application/toml", spec_toml),
}


def export(experiment: Experiment, user: Any, file: str) -> tuple[bytes, str, str, str]:
    """Content, name, extension and media type."""
    if file not in FILES:
        raise Refused(f"file: must be one of {', '.join(FILES)}.")
    _, extension, media_type, make = FILES[file]
    return make(experiment, user), f"{experiment.name[:70]} {file}", extension, media_type


def _printed(section: Section, experiment: Experiment, tracer: Tracer) -> dict[str, Any]:
    facets = sections.choose_facets(section, {})
    for allowed in (len(facets), 1, 0):
        kept = [block for block in section.blocks if sections.departures(block, facets) <= allowed]
        if len(kept) <= _MOST_BLOCKS:
            break
    varying = [facet.name for facet in facets if len(facet.values) > 1]
    blocks = []
    for block in kept:
        shown = sections.present(block, lambda _: None, experiment.simulated)
        shown["view"] = ", ".join(f"{name}: {block.facets[name]}" for name in varying if name in block.facets)
        blocks.append(
            shown | ({"subjects": tracer.subjects(block.link)} if isinstance(block, Traces) else {})
        )
    left_out = len(section.blocks) - len(kept)
    return {"title": section.title, "text": section.text, "blocks": blocks, "left_out": left_out}


def _static(name: str) -> str:
    return Path(str(finders.find(name))).read_text(encoding="utf-8").replace("</script", r"<\/script")


def _csv(
    experiment: Experiment, user: Any, what: str, columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> bytes:
    if experiment.simulated:
        columns, rows = [*columns, "data"], ([*row, "simulated"] for row in rows)
    content = to_csv(columns, rows)
    audit.record(experiment.study, user, "exported", experiment, f"{what} as CSV")
    return content
