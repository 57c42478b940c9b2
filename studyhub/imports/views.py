"""Uploading files, and the report on them."""

from typing import Any

from django.contrib import messages
from django.db.models import Case, Exists, OuterRef, When
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.common.pages import download, number_in, paginate
from studyhub.imports import services
from studyhub.imports.forms import AnswerForm, UploadForm
from studyhub.imports.questions import Question, open_question, preview
from studyhub.imports.report import REPORT_COLUMNS, counts_of, report_rows, shared_warnings
from studyhub.imports.subject_report import subject_report
from studyhub.recordings.figures import signal_figure
from studyhub.recordings.filters import next_step
from studyhub.recordings.models import Import, ImportItem
from studyhub.studies import audit
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.errors import TransformsError
from transforms.formats import readers
from transforms.spreadsheet import to_csv


def _unstarted(request: HttpRequest, study: Study, pk: int) -> Import:
    own = study.imports.filter(created_by=request.user.pk, uploaded=True)
    return get_object_or_404(own, pk=pk)


@study_view(Action.CURATE)
def upload(request: HttpRequest, study: Study) -> HttpResponse:
    form = UploadForm(study, request.POST, request.FILES) if request.method == "POST" else UploadForm(study)
    if form.is_valid():
        files, labels, sent = (form.cleaned_data[name] for name in ("files", "labels", "batch"))
        try:
            if not sent:
                return redirect(services.import_uploads(study, request.user, files, labels, form.options))
            batch = _unstarted(request, study, sent)
            # A second click, or the form sent again after going back, only leads to the report.
            return redirect(
                batch if batch.job_id else services.start_import(batch, request.user, labels, form.options)
            )
        except TransformsError as error:
            form.add_error(None, str(error))
    waiting = ImportItem.objects.filter(batch=OuterRef("pk"), outcome=ImportItem.Outcome.WAITING)
    started = study.imports.exclude(job=None).select_related("job", "created_by").defer("notes")
    recent = started.annotate(is_waiting=Exists(waiting))[:8]
    context = {"form": form, "recent": recent, "formats": readers.formats()}
    return TemplateResponse(request, "imports/upload.html", context)


@study_view(Action.CURATE)
@require_POST
def add_files(request: HttpRequest, study: Study) -> JsonResponse:
    """Takes a large upload a few files at a time, each with its path in its folder."""
    files, paths = request.FILES.getlist("files"), request.POST.getlist("paths")
    if not files or len(files) != len(paths):
        return JsonResponse({"error": "Send one path for each file."}, status=400)
    sent = number_in(request.POST, "batch")
    batch = _unstarted(request, study, sent) if sent > 0 else services.begin_import(study, request.user)
    try:
        services.add_uploads(batch, zip(paths, files, strict=True))
    except TransformsError as error:
        if not batch.job_id:
            services.abandon(batch)
        return JsonResponse({"error": str(error)}, status=400)
    return JsonResponse({"batch": batch.pk})


def _started(study: Study, pk: int) -> Import:
    return get_object_or_404(study.imports.exclude(job=None).select_related("job"), pk=pk)


@study_view(Action.CURATE)
def report(request: HttpRequest, study: Study, batch: int) -> HttpResponse:
    return _report_page(request, _started(study, batch))


@study_view(Action.CURATE)
@require_POST
def answer(request: HttpRequest, study: Study, batch: int) -> HttpResponse:
    """Preview an answer, confirm it for every file with the same question, or discard them all."""
    found = _started(study, batch)
    question = open_question(found, request.POST.get("question", ""), request.POST.get("item", ""))
    try:
        if "discard" in request.POST:
            services.discard(found, request.user)
        elif question and question.key == request.POST.get("question"):
            form = AnswerForm(study, question, request.POST)
            page = _report_page(request, found, question, form)
            if "confirm" not in request.POST or not form.is_valid():
                return page
            only = question.shown if request.POST["confirm"] == "one" else None
            services.confirm_facts(found, request.user, form.facts, question.key, form.options.layout, only)
    except TransformsError as error:
        messages.error(request, str(error))
    return redirect(found)


def _report_page(
    request: HttpRequest, batch: Import, question: Question | None = None, form: AnswerForm | None = None
) -> TemplateResponse:
    context: dict[str, Any] = {"batch": batch, "job": batch.job}
    if batch.job and not batch.job.active:
        items = batch.items.select_related("recording__subject")
        if (outcome := request.GET.get("outcome")) in ImportItem.Outcome.values:
            items = items.filter(outcome=outcome)
        trouble_first = Case(When(outcome__in=["rejected", "waiting"], then=0), default=1)
        context |= {
            "counts": counts_of(batch),
            "subjects": subject_report(batch),
            "warnings": batch.notes.get("warnings", []) + shared_warnings(batch),
            "next_step": next_step(batch.study),
            "page": paginate(request, items.order_by(trouble_first, "pk")),
            "outcome": outcome,
        }
        if question := question or open_question(batch):
            context |= _asking(batch, question, form or AnswerForm(batch.study, question))
    return TemplateResponse(request, "imports/report.html", context)


def _asking(batch: Import, question: Question, form: AnswerForm) -> dict[str, Any]:
    context: dict[str, Any] = {"question": question, "form": form}
    try:
        signal, facts = preview(batch, question.shown, form.facts if form.is_valid() else None)
    except TransformsError as error:
        if not form.is_bound:
            return context | {"unreadable": str(error)}
        form.add_error(None, str(error))
        return context
    form.propose(facts, batch.options.get("layout", ""))
    return context | {"preview": signal_figure(signal), "preview_warnings": signal.warnings}


@study_view(Action.CURATE)
def report_csv(request: HttpRequest, study: Study, batch: int) -> HttpResponse:
    found = _started(study, batch)
    audit.record(study, request.user, "exported", found, "Import report")
    return download(
        to_csv(REPORT_COLUMNS, report_rows(found)), f"import-{found.pk}", "csv", "text/csv; charset=utf-8"
    )
