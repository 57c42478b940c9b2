"""The subjects behind a score: their sortable table, and each one's traces."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from studyhub.common.errors import Refused
from studyhub.common.pages import download, paginate
from studyhub.experiments import exports
from studyhub.experiments.dashboard.links import addresses, link_from, table_of
from studyhub.experiments.dashboard.traces import Tracer
from studyhub.experiments.models import Experiment
from studyhub.experiments.views.results import finished
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.errors import TransformsError
from transforms.evaluation.spec import EVERYONE
from transforms.report import Cell, Link
from transforms.reporting.failures import Listing, SubjectScores
from transforms.reporting.layout import shown_table


@study_view()
def table(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Without a cell in the query, the subjects are those that the dashboard lists."""
    experiment, query = finished(study, pk), request.GET
    scores = Tracer(experiment).scores
    try:
        listing = exports.listing_of(experiment, scores, query)
    except TransformsError as error:
        context = {"experiment": experiment, "problem": str(error)}
        return TemplateResponse(request, "experiments/subject_table.html", context)
    if "format" in query:
        whole = listing.table(listing[:], f"Subjects, {scores.fit_of(listing.link.cell)}")
        try:
            return download(*exports.table_file(experiment, request.user, whole, query["format"]))
        except Refused:
            raise Http404 from None
    page, sort = paginate(request, listing), query.get("sort", "")
    context = {
        "experiment": experiment,
        "link": listing.link,
        "page": page,
        "table": shown_table(listing.table(list(page)), addresses(experiment, sort)),
        "headings": _headings(experiment, listing, sort),
        "choices": _choices(experiment, scores, listing.link),
    }
    return TemplateResponse(request, "experiments/subject_table.html", context)


@study_view()
def traces(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    experiment, link, sort = finished(study, pk), link_from(request.GET), request.GET.get("sort", "")
    tracer, address = Tracer(experiment), addresses(experiment, sort)
    context: dict[str, Any] = {"experiment": experiment, "link": link}
    try:
        context["subjects"] = tracer.subjects(link)
    except TransformsError as error:
        context["problem"] = str(error)
    if request.headers.get("HX-Request"):
        return TemplateResponse(request, "experiments/subjects.html", context)
    if "subjects" in context:
        listing = tracer.scores.listing(link).sorted_by(sort)
        context |= {"count": len(listing), "table_url": address(table_of(link))}
        if link.entry is not None:
            row = listing.position(link.entry)
            context["rank"] = row + 1
            for name, other in (("previous_url", row - 1), ("next_url", row + 1)):
                if 0 <= other < len(listing):
                    context[name] = address(listing.link_to(int(listing.keys[other])))
    return TemplateResponse(request, "experiments/traces.html", context)


def _headings(experiment: Experiment, listing: Listing, sort: str) -> list[dict[str, Any]]:
    """Each column's title, the address that sorts by it, and its order if the table is sorted by it now."""
    if sort.removeprefix("-") not in listing.columns:
        sort = f"-{listing.ranked_by}"
    headings = []
    for key, title in listing.columns.items():
        is_error = title.endswith("(µV)")
        order = {key: "ascending", f"-{key}": "descending"}.get(sort, "")
        descends_next = order == "ascending" if order else is_error
        url = addresses(experiment, "-" * descends_next + key)(table_of(listing.link))
        headings.append({"title": title, "url": url, "order": order, "numeric": is_error or key == "age"})
    return headings


def _choices(experiment: Experiment, scores: SubjectScores, link: Link) -> dict[str, list[dict[str, Any]]]:
    """The other fits, groups and segments that have scores, each as an address."""
    now, address = link.cell, addresses(experiment)
    own = scores.cells_of(now)

    def changed(**fields: str) -> Cell:
        return now.model_copy(update=fields)

    options = {
        "Fit": {
            name: fit.model_copy(update={"test": now.test, "segment": now.segment})
            for name, fit in scores.fits.items()
        },
        "Subjects": {group: changed(test=group) for group in (EVERYONE, *(cell.test for cell in own))},
        "Segment": {cell.segment: changed(segment=cell.segment) for cell in own},
    }
    return {
        title: [
            {
                "name": name,
                "url": address(table_of(link.model_copy(update={"cell": cell}))),
                "chosen": cell == now,
            }
            for name, cell in cells.items()
        ]
        for title, cells in options.items()
        if len(cells) > 1
    }
