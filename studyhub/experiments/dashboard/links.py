"""A report's links as addresses on the site, and back."""

from django.http import QueryDict
from django.urls import reverse
from django.utils.http import urlencode

from studyhub.common.pages import number_in
from studyhub.experiments.models import Experiment
from transforms.report import Cell, Link
from transforms.reporting.drawing.figures import Address


def addresses(experiment: Experiment, sort: str = "") -> Address:
    """Where the experiment's links lead. ``sort`` is the order of the subjects there, if not worst first."""
    traces, table = (
        reverse(f"experiments:{name}", args=[experiment.study.slug, experiment.pk])
        for name in ("traces", "subjects")
    )

    def address(link: Link | None) -> str | None:
        if link is None:
            return None
        query = link.cell.model_dump() | {"lead": link.lead, "among": link.among}
        query |= {
            key: value for key, value in (("entry", link.entry), ("sort", sort or None)) if value is not None
        }
        return f"{table if link.to_table else traces}?{urlencode(query, doseq=True)}"

    return address


def link_from(query: QueryDict) -> Link:
    return Link(
        cell=Cell(**{name: query[name] for name in Cell.model_fields if name in query}),
        lead=query.get("lead", ""),
        entry=number_in(query, "entry") if "entry" in query else None,
        among=query.getlist("among"),
    )


def table_of(link: Link) -> Link:
    """The link to the table of all of this link's subjects."""
    return link.model_copy(update={"entry": None, "to_table": True})
