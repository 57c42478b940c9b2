from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.cohorts.freshness import freshness_of, with_freshness
from studyhub.common.errors import Refused
from studyhub.common.pages import download, number_in, paginate
from studyhub.experiments import comparing, exports, services
from studyhub.experiments.dashboard import sections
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
def experiments(request: HttpRequest, study: Study) -> HttpResponse:
    page = paginate(request, study.experiments.select_related("job").defer("used", "settings"), size=25)
    context = {
        "page": page,
        "rows": with_freshness(study, page),
        "busy": any(each.job.active for each in page),
    }
    return TemplateResponse(request, "experiments/list.html", context)


@study_view()
def detail(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    experiment = get_object_or_404(study.experiments.select_related("job", "created_by"), pk=pk)
    context: dict[str, Any] = {"experiment": experiment, "settings": settings_in_words(experiment)}
    if not experiment.headline:
        return TemplateResponse(request, "experiments/running.html", context)
    report, tracer = exports.report_of(experiment), Tracer(experiment)
    others = study.experiments.exclude(pk=pk).exclude(headline="").values_list("pk", "name")
    context |= {
        "report": report,
        "sections": [
            sections.on_page(experiment, tracer, at, each, {}) for at, each in enumerate(report.sections)
        ],
        "worst": sections.worst_subjects(experiment, tracer, report),
        "methods": methods_paragraph(
            experiment, report, services.outcome_of(experiment, "data_credit").data_credit
        ),
        "freshness": freshness_of(study, experiment),
        "reproduced": services.reproduces_original(experiment),
        "matrices": experiment.matrices.defer("document", "used").select_related("study").order_by("pk"),
        "lead_systems": services.lead_systems(experiment),
        "files": [(key, title) for key, (title, *_) in exports.FILES.items()],
        "others": others[:_OFFERED_TO_COMPARE],
    }
    return TemplateResponse(request, "experiments/dashboard.html", context)


@study_view()
def section(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    experiment = finished(study, pk)
    found, number = exports.report_of(experiment).sections, number_in(request.GET, "section")
    if not 0 <= number < len(found):
        return redirect(experiment)
    context = {
        "experiment": experiment,
        "section": sections.on_page(experiment, Tracer(experiment), number, found[number], request.GET),
    }
    return TemplateResponse(request, "experiments/section.html", context)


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
