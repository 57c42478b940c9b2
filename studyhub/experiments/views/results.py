from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.cohorts.freshness import freshness_of
from studyhub.common.errors import Refused
from studyhub.common.pages import download, number_in, paginate
from studyhub.experiments import comparing, exports, services
from studyhub.experiments.dashboard import sections, tabs
from studyhub.experiments.dashboard.settings import methods_paragraph, settings_in_words
from studyhub.experiments.dashboard.traces import Tracer
from studyhub.experiments.models import Experiment
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.errors import TransformsError

_OFFERED_TO_COMPARE = 50


def finished(study: Study, pk: int) -> Experiment:
    return get_object_or_404(study.experiments, pk=pk, outcome__isnull=False)


@study_view()
def detail(request: HttpRequest, study: Study, pk: int, name: str = tabs.VERDICT) -> HttpResponse:
    """One tab of the dashboard, or the job's progress until there is one."""
    experiment = get_object_or_404(study.experiments.select_related("job", "created_by"), pk=pk)
    if not experiment.headline:
        context = {"experiment": experiment, "settings": settings_in_words(experiment)}
        return TemplateResponse(request, "experiments/running.html", context)
    return _dashboard(request, experiment, lambda tab: tab.name == name)


@study_view()
def section(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """The tab that holds a section, which is given by its position in the report."""
    experiment, number = finished(study, pk), number_in(request.GET, "section")
    return _dashboard(request, experiment, lambda tab: number in tab.sections)


def _dashboard(
    request: HttpRequest, experiment: Experiment, is_wanted: Callable[[tabs.Tab], bool]
) -> HttpResponse:
    report, tracer, study = exports.report_of(experiment), Tracer(experiment), experiment.study
    offered = list(tabs.tabs_of(experiment, report, experiment.matrices.exists()).values())
    if (tab := next(filter(is_wanted, offered), None)) is None:
        return redirect(experiment)
    others = study.experiments.exclude(pk=experiment.pk).exclude(headline="").values_list("pk", "name")
    context: dict[str, Any] = {
        "experiment": experiment,
        "settings": settings_in_words(experiment),
        "report": report,
        "tabs": offered,
        "tab": tab,
        "sections": [
            sections.on_page(
                experiment, tracer, at, report.sections[at], request.GET, at in offered[0].sections[:1]
            )
            for at in tab.sections
        ],
        "freshness": freshness_of(study, experiment),
        "files": [(key, title) for key, (title, *_) in exports.FILES.items()],
        "others": others[:_OFFERED_TO_COMPARE],
    }
    if tab.name == tabs.VERDICT:
        context["reproduced"] = services.reproduces_original(experiment)
    elif tab.name == tabs.WORST:
        context["worst"] = sections.worst_subjects(experiment, tracer, report)
    elif tab.name == tabs.MATRICES:
        matrices = experiment.matrices.defer("document", "used").select_related("study").order_by("pk")
        context |= {"matrices": matrices, "lead_systems": services.lead_systems(experiment)}
    elif tab.name == tabs.METHODS:
        credit = services.outcome_of(experiment, "data_credit").data_credit
        context["methods"] = methods_paragraph(experiment, report, credit)
    return TemplateResponse(request, "experiments/dashboard.html", context)


@study_view()
def export(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    experiment, query = finished(study, pk), request.GET
    try:
        if "block" not in query:
            return download(*exports.export(experiment, request.user, query.get("file", "results")))
        table = exports.table_at(experiment, number_in(query, "section"), number_in(query, "block"))
        return download(*exports.table_file(experiment, request.user, table, query.get("format", "csv")))
    except Refused:
        raise Http404 from None


@study_view()
def compare(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    first = finished(study, pk)
    if "with" not in request.GET:
        return redirect(first)
    second = finished(study, number_in(request.GET, "with"))
    ours, theirs = settings_in_words(first), settings_in_words(second)
    compared = comparing.Compared(first, second, request.GET.get("metric", ""))
    context = {
        "pair": [first, second],
        "settings": [(key, ours.get(key, ""), theirs.get(key, "")) for key in ours | theirs],
        "compared": compared,
        "page": paginate(request, compared.matched.rows, size=100),
    }
    return TemplateResponse(request, "experiments/compare.html", context)


@study_view(Action.ANALYSE)
@require_POST
def save_layout(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    experiment = finished(study, pk)
    try:
        layout = services.save_lead_system(experiment, request.user, request.POST.get("name", ""))
    except TransformsError as error:
        messages.error(request, str(error))
        return redirect(experiment)
    messages.success(request, "Saved. Its matrix to the 12 leads is in the library.")
    return redirect("recordings:layout", study.slug, layout.name)
