from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.cohorts.freshness import freshness_of, with_freshness
from studyhub.common.errors import Refused
from studyhub.common.files import Unreadable
from studyhub.common.pages import download, number_in, paginate
from studyhub.common.text import storable
from studyhub.matrices import cards, deriving, services
from studyhub.matrices.apps import MODEL_LIMITS
from studyhub.matrices.forms import ApplyForm, ImportForm
from studyhub.matrices.models import Matrix
from studyhub.recordings.models import Recording
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms import matrices
from transforms.errors import TransformsError
from transforms.evaluation.lead_sets import LeadSet
from transforms.methods.document import MAX_MODEL_BYTES


def _matrix_or_404(study: Study, reference: str) -> Matrix:
    try:
        return services.find_matrix(study, reference)
    except Refused:
        raise Http404 from None


@study_view()
def library(request: HttpRequest, study: Study) -> HttpResponse:
    rows = study.matrices.defer("document", "used")
    if search := storable(request.GET.get("q", "")).strip():
        rows = rows.filter(name__icontains=search)
    if (status := request.GET.get("status")) in Matrix.Status.values:
        rows = rows.filter(status=status)
    page = paginate(request, rows, size=25)
    context = {
        "page": page,
        "rows": with_freshness(study, page),
        "statuses": Matrix.Status.choices,
        "filtered": bool(search or status),
        "built_in": services.built_in_matrices(study),
    }
    return TemplateResponse(request, "matrices/list.html", context)


def _says_what_is_unreadable(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """A lost or damaged model file leads back to the library, with the cause and the remedy."""

    @wraps(view)
    def guarded(request: HttpRequest, study: Study, reference: str) -> HttpResponse:
        try:
            return view(request, study, reference)
        except Unreadable as error:
            messages.error(request, str(error))
            return redirect("matrices:list", study.slug)

    return guarded


@study_view()
@_says_what_is_unreadable
def detail(request: HttpRequest, study: Study, reference: str) -> HttpResponse:
    matrix = _matrix_or_404(study, reference)
    fitted = matrix.transformation
    context: dict[str, Any] = _card(matrix) | {
        "formats": [(key, each, matrices.refusal(fitted, key)) for key, each in matrices.FORMATS.items()],
        "others": [choice for choice in services.matrix_choices(study) if choice[0] != matrix.reference],
        "gives_twelve_leads": LeadSet("", fitted.basis, fitted.targets).gives_twelve_leads,
    }
    if not matrix.built_in:
        context["freshness"] = freshness_of(study, matrix)
        context["versions"] = (
            study.matrices.filter(name=matrix.name).only("study", "version").order_by("version")
        )
    return TemplateResponse(request, "matrices/detail.html", context)


def _card(matrix: Matrix) -> dict[str, Any]:
    fitted = matrix.transformation
    return {
        "matrix": matrix,
        "card": fitted.card,
        "facts": cards.facts(fitted),
        "coefficients": cards.coefficients(fitted),
        "scores": cards.scores(fitted),
    }


@study_view()
@_says_what_is_unreadable
def compare(request: HttpRequest, study: Study, reference: str) -> HttpResponse:
    first = _matrix_or_404(study, reference)
    if "with" not in request.GET:
        return redirect(first)
    second = _matrix_or_404(study, request.GET["with"])
    sides = [_card(first), _card(second)]
    context = {
        "sides": sides,
        "facts": [(key, ours, sides[1]["facts"][key]) for key, ours in sides[0]["facts"].items()],
        "difference": cards.difference(first.transformation, second.transformation),
    }
    return TemplateResponse(request, "matrices/compare.html", context)


@study_view()
def export(request: HttpRequest, study: Study, reference: str) -> HttpResponse:
    matrix = _matrix_or_404(study, reference)
    try:
        content, form = services.export_matrix(matrix, request.user, request.GET.get("format", "json"))
    except TransformsError as error:
        messages.error(request, str(error))
        return redirect(matrix)
    return download(content, str(matrix), form.extension, form.media_type)


@study_view(Action.MANAGE)
@require_POST
def status(request: HttpRequest, study: Study, reference: str) -> HttpResponse:
    matrix = _matrix_or_404(study, reference)
    try:
        services.set_status(matrix, request.user, request.POST.get("status", ""))
    except TransformsError as error:
        messages.error(request, str(error))
    return redirect(matrix)


@study_view(Action.ANALYSE)
def import_matrix(request: HttpRequest, study: Study) -> HttpResponse:
    form = ImportForm(study, request.POST or None, request.FILES or None)
    if form.is_valid():
        file = form.cleaned_data.pop("file")
        content = file.read(matrices.MAX_BYTES + 1)
        try:
            return redirect(
                services.import_matrix(study, request.user, content, file.name, **form.cleaned_data)
            )
        except TransformsError as error:
            form.add_error(None, str(error))
    context = {"form": form, "limits": MODEL_LIMITS, "model_mb": MAX_MODEL_BYTES >> 20}
    return TemplateResponse(request, "matrices/import.html", context)


@study_view(Action.ANALYSE)
def apply(request: HttpRequest, study: Study) -> HttpResponse:
    """Previews first, with any warning; the download buttons then send the same form with a format."""
    initial: dict[str, Any] = {"matrix": request.GET.get("matrix")}
    if recording := study.recordings.filter(pk=number_in(request.GET, "recording")).first():
        initial |= {"recording": recording.name, "recording_id": recording.pk}
    form = ApplyForm(study, request.POST or None, request.FILES or None, initial=initial)
    context: dict[str, Any] = {"form": form, "names": study.recordings.values_list("name", flat=True)[:200]}
    if form.is_valid():
        given = form.cleaned_data
        matrix = _matrix_or_404(study, given["matrix"])
        try:
            source = form.source()
            if isinstance(source, Recording):
                made = deriving.derive_stored(matrix, source, given["with_basis"])
            else:
                made = deriving.derive_uploaded(
                    matrix, source, form.facts(), given["layout"], given["with_basis"]
                )
            if "format" in request.POST:
                content, *kind = deriving.export_derived(matrix, request.user, made, request.POST["format"])
                return download(content, f"{made.name} derived", *kind)
            context |= {"derivation": made, "preview": cards.preview(made), "matrix": matrix}
        except (TransformsError, ValidationError) as error:
            form.add_error(None, error if isinstance(error, ValidationError) else str(error))
    return TemplateResponse(request, "matrices/apply.html", context)
