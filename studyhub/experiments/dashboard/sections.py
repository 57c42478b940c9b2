"""Which of a section's blocks are shown, each made ready for its template."""

from collections.abc import Mapping
from typing import Any

from studyhub.experiments.dashboard.links import addresses, table_of
from studyhub.experiments.dashboard.traces import Tracer
from studyhub.experiments.models import Experiment
from studyhub.recordings.models.classes import rules_of
from transforms.report import Block, Report, Section, Table, Traces
from transforms.reporting.drawing.figures import draw
from transforms.reporting.drawing.plots import marked
from transforms.reporting.layout import choose_facets, departures, shown_table

#: Marks a query parameter as a facet's, since a facet can have any name.
FACET = "f."
_WORST_SHOWN = 20


def on_page(
    experiment: Experiment,
    tracer: Tracer,
    number: int,
    section: Section,
    query: Mapping[str, Any],
    leads: bool = False,
) -> dict[str, Any]:
    """With ``leads`` the section opens the dashboard, and its first chart stands beside the verdict."""
    facets = choose_facets(
        section, {key.removeprefix(FACET): query[key] for key in query if key.startswith(FACET)}
    )
    # The study's classes come first, so that they keep the colours that they have on its other pages.
    classes = [*rules_of(experiment.study), *experiment.spec.classes]
    blocks = [
        _present(experiment, tracer, block, classes) | {"number": at}
        for at, block in enumerate(section.blocks)
        if not departures(block, facets)
    ]
    chart = next((each for each in blocks if "figure" in each), None) if leads else None
    return {
        "number": number,
        "leads": leads,
        "chart": chart,
        "title": section.title,
        "text": section.text,
        "points": section.points,
        "facets": [facet for facet in facets if len(facet.values) > 1],
        "blocks": _fill_rows([each for each in blocks if each is not chart]),
    }


def worst_subjects(experiment: Experiment, tracer: Tracer, report: Report) -> dict[str, Any] | None:
    """The first rows of the table of subjects, for the dashboard; None if no subject has a score."""
    link = tracer.scores.focus(report, experiment.spec.main_segment)
    if link is None or not len(listing := tracer.scores.listing(link)):
        return None
    address = addresses(experiment)
    return {
        "fit": tracer.scores.fit_of(link.cell),
        "segment": link.cell.segment,
        "count": len(listing),
        "table": shown_table(listing.table(listing[:_WORST_SHOWN]), address),
        "url": address(table_of(link)),
    }


def _present(experiment: Experiment, tracer: Tracer, block: Block, classes: list[str]) -> dict[str, Any]:
    shown: dict[str, Any] = {"title": block.title, "caption": block.caption, "wide": block.wide}
    address = addresses(experiment)
    if isinstance(block, Table):
        return shown | {"table": shown_table(block, address)}
    if isinstance(block, Traces):
        return shown | {"traces_url": address(block.link)}
    figure = draw(block, address, lambda *box: tracer.scores.beyond(*box), classes)
    return shown | {"figure": marked(figure, experiment.simulated)}


def _fill_rows(blocks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Widen a half-width block that would stand alone in its row."""
    alone = None
    for block in [*blocks, {"wide": True}]:
        if block["wide"] and alone:
            alone["wide"] = True
        alone = None if alone or block["wide"] else block
    return blocks
