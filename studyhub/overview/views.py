from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from studyhub.cohorts.freshness import with_freshness
from studyhub.common.pages import download
from studyhub.jobs.models import Job
from studyhub.overview.flow import flow_of
from studyhub.overview.population import population_table
from studyhub.recordings.register import register_of
from studyhub.studies import audit
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.cohorts.population import OVERLAP_RULE


@study_view()
def overview(request: HttpRequest, study: Study) -> HttpResponse:
    latest = study.experiments.filter(archived=False).select_related("job").defer("used", "settings")[:4]
    context = {
        "flow": flow_of(study),
        "table": population_table(study),
        "importing": register_of(study).importing,
        "overlap_rule": OVERLAP_RULE,
        "experiments": with_freshness(study, latest),
        "experiment_count": study.experiments.count(),
        "training_set_count": study.training_sets.count(),
        "matrix_count": study.matrices.count(),
        "jobs": study.jobs.filter(state__in=Job.ACTIVE)[:3],
        "sources": study.sources.all(),
    }
    return TemplateResponse(request, "overview/study.html", context)


@study_view()
def population_csv(request: HttpRequest, study: Study) -> HttpResponse:
    audit.record(study, request.user, "exported", study, "population table as CSV")
    return download(population_table(study).as_csv(), f"{study.slug}-population", "csv", "text/csv")


@study_view()
def flow_csv(request: HttpRequest, study: Study) -> HttpResponse:
    audit.record(study, request.user, "exported", study, "flow of recordings as CSV")
    return download(flow_of(study).as_csv(), f"{study.slug}-flow", "csv", "text/csv")
