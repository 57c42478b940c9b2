from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect, HttpResponseClientRefresh

from studyhub.common.errors import Refused
from studyhub.common.pages import paginate
from studyhub.jobs import services
from studyhub.jobs.task import link_of, task_of
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view


@study_view()
def job_list(request: HttpRequest, study: Study) -> HttpResponse:
    page = paginate(request, study.jobs.select_related("created_by").defer("params", "result"))
    return TemplateResponse(
        request, "jobs/list.html", {"page": page, "live": any(job.active for job in page)}
    )


@study_view()
def detail(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    job = get_object_or_404(study.jobs.select_related("created_by"), pk=pk)
    page = None if job.active else paginate(request, job.lines.all(), 200)
    return TemplateResponse(request, "jobs/detail.html", {"job": job, "page": page, "link": link_of(job)})


@study_view()
def panel(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """What the panel polls. When the job has ended, htmx is told to load its outcome."""
    job = get_object_or_404(study.jobs.defer("params"), pk=pk)
    if job.active:
        return TemplateResponse(request, "jobs/progress.html", {"job": job})
    if "follow" in request.GET and (link := link_of(job)):
        return HttpResponseClientRedirect(link)
    return HttpResponseClientRefresh()


@study_view(Action.ANALYSE)
@require_POST
def cancel(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    job = get_object_or_404(study.jobs, pk=pk)
    if task_of(job.kind).action not in study.allowed_actions(request.user):
        raise PermissionDenied(f"Your role in {study} does not allow cancelling this job.")
    try:
        services.cancel(job, request.user)
    except Refused as error:
        messages.warning(request, str(error))
    return redirect(job)
