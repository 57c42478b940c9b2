"""A dashboard's tabs. The first holds the verdict, and each has an address of its own."""

from dataclasses import dataclass

from django.urls import reverse
from django.utils.text import slugify

from studyhub.experiments.models import Experiment
from transforms.report import Report

#: The names of the tabs that every dashboard has besides the sections of its report.
VERDICT, WORST, MATRICES, METHODS = "", "worst-subjects", "matrices", "methods"


@dataclass(frozen=True)
class Tab:
    name: str
    title: str
    url: str
    #: The positions in the report of the sections that it shows.
    sections: tuple[int, ...] = ()


def tabs_of(experiment: Experiment, report: Report, has_matrices: bool) -> dict[str, Tab]:
    """The tabs in their order, by the names that stand in their addresses."""
    tabs: dict[str, Tab] = {}

    def add(name: str, title: str, *sections: int) -> None:
        url = experiment.get_absolute_url()
        if name != VERDICT:
            url = reverse("experiments:tab", args=[experiment.study.slug, experiment.pk, name])
        tabs[name] = Tab(name, title, url, sections)

    first = [at for at, each in enumerate(report.sections) if each.place == "summary"] or [0]
    add(VERDICT, "Verdict", *first[: len(report.sections)])
    add(WORST, "Worst subjects")
    on_matrices = [
        at for at, each in enumerate(report.sections) if at not in first and _on_matrices(each.title)
    ]
    for at, section in enumerate(report.sections):
        if at not in (*first, *on_matrices):
            name = slugify(section.title)[:60]
            add(f"{name}-{at}" if name in (*tabs, MATRICES, METHODS) else name, section.title, at)
    if has_matrices or on_matrices:
        add(MATRICES, "Matrices", *on_matrices)
    add(METHODS, "Methods and settings")
    return tabs


def _on_matrices(title: str) -> bool:
    return title == "Matrices" or title.endswith(" and matrices")
