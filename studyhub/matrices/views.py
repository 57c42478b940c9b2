from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from studyhub.cohorts.freshness import freshness_of
from studyhub.common.errors import Refused
from studyhub.common.files import Unreadable
from studyhub.common.pages import download, number_in
from studyhub.common.text import storable
from studyhub.matrices import cards, deriving, listing, services
from studyhub.matrices.apps import MODEL_LIMITS
from studyhub.matrices.forms import ApplyForm, ImportForm, add_refusal, export_options
from studyhub.matrices.models import Matrix
from studyhub.recordings.models import Recording
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms import matrices
from transforms.errors import TransformsError
from transforms.matrices.onnx_export import USUAL_RATE_HZ
from transforms.methods.document import MAX_MODEL_BYTES
from transforms.methods.lagged import Lagged
from transforms.methods.network.method import Network


def _matrix_or_404(study: Study, reference: str) -> Matrix:
    try:
        return services.find_matrix(study, reference)
    except Refused:
        raise Http404 from None


@study_view()
def library(request: HttpRequest, study: Study) -> HttpResponse:
    rows = study.matrices.all()
    if search := storable(request.GET.get("q", "")).strip():
        rows = rows.filter(name__icontains=search)
    if (status := request.GET.get("status")) in Matrix.Status.values:
        rows = rows.filter(status=status)
    page, groups = listing.grouped(request, study, rows, unfold=bool(search or status))
    built_in = [
        listing.Row(each, listing.score_of(each.scores)) for each in services.built_in_matrices(study)
    ]
    built_in.sort(key=lambda row: (not row.matrix.any_leads, row.score is None))
    context = {
        "page": page,
        "groups": groups,
        "statuses": Matrix.Status.choices,
        "filtered": bool(search or status),
        "built_in": built_in,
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
        "score_groups": list(dict.fromkeys(each.diagnostic_class for each in fitted.card.scores)),
        "summary": cards.summary(fitted),
        "onnx_rate_hz": USUAL_RATE_HZ if isinstance(fitted.fitted_by, Network | Lagged) else None,
        "own_studies": Study.objects.visible_to(request.user, Action.ANALYSE).only("slug", "name"),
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
        "pair": [first, second],
        "facts": [(key, ours, sides[1]["facts"][key]) for key, ours in sides[0]["facts"].items()],
        "difference": cards.difference(first.transformation, second.transformation),
    }
    return TemplateResponse(request, "matrices/compare.html", context)


@study_view()
def validate(request: HttpRequest, study: Study, reference: str) -> HttpResponse:
    """Lead on to the validation form of the study that was chosen on the matrix's page."""
    matrix = _matrix_or_404(study, reference)
    studies = Study.objects.visible_to(request.user)
    target = get_object_or_404(studies, slug=storable(request.GET.get("on", study.slug)))
    query = {"matrix": matrix.reference, "from": study.slug}
    return redirect(reverse("experiments:validate", args=[target.slug], query=query))


@study_view()
def export(request: HttpRequest, study: Study, reference: str) -> HttpResponse:
    matrix = _matrix_or_404(study, reference)
    try:
        content, form = services.export_matrix(matrix, request.user, *export_options(request.GET))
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
            add_refusal(form, str(error))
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
            source, leads = form.source(), (given["with_basis"], given["basis"])
            if isinstance(source, Recording):
                made = deriving.derive_stored(matrix, source, *leads)
            else:
                made = deriving.derive_uploaded(matrix, source, form.facts(), given["layout"], *leads)
            if "format" in request.POST:
                content, *kind = deriving.export_derived(matrix, request.user, made, request.POST["format"])
                return download(content, f"{made.name} derived", *kind)
            context |= {"derivation": made, "preview": cards.preview(made), "matrix": matrix}
        except ValidationError as error:
            form.add_error(None, error)
        except TransformsError as error:
            add_refusal(form, str(error))
    return TemplateResponse(request, "matrices/apply.html", context)
