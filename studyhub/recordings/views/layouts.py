"""Electrode layouts: the list, one layout, the editor and the import."""

import json

from django.contrib import messages
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.common.errors import Refused
from studyhub.common.pages import download
from studyhub.recordings.forms.layouts import EditorForm, LayoutFilesForm, can_be_drawn
from studyhub.recordings.layouts import delete_layout, get_layout, save_layout
from studyhub.studies import audit
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.errors import TransformsError
from transforms.layouts import BUILT_IN, Layout, diagram, to_unrolled
from transforms.leads import STANDARD_LAYOUT
from transforms.reporting.drawing.torso import torso_figure


def _layout_or_404(study: Study, name: str) -> Layout:
    try:
        return get_layout(study, name)
    except Refused as error:
        raise Http404 from error


@study_view()
def layout_list(request: HttpRequest, study: Study) -> HttpResponse:
    used = dict(study.recordings.order_by().values_list("layout").annotate(Count("layout")))
    own = [(Layout.from_dict(row.definition), row, used.get(row.name, 0)) for row in study.layouts.all()]
    built_in = [(layout, None, used.get(name, 0)) for name, layout in BUILT_IN.items()]
    return TemplateResponse(request, "recordings/layouts.html", {"rows": own + built_in})


@study_view()
def detail(request: HttpRequest, study: Study, layout: str) -> HttpResponse:
    found = _layout_or_404(study, layout)
    context = {
        "layout": found,
        "row": study.layouts.filter(name=layout).defer("definition").first(),
        "can_be_drawn": can_be_drawn(found),
        "figure": torso_figure(diagram(found), height=560 if found.is_map else 440),
        "leads": [(lead, found.lead_text(lead)) for lead in found.leads],
        "electrodes": [(name, *to_unrolled(at), *at[:2]) for name, at in found.electrodes.items()],
    }
    return TemplateResponse(request, "recordings/layout.html", context)


@study_view(Action.ANALYSE)
def edit(request: HttpRequest, study: Study, layout: str = "") -> HttpResponse:
    """Change one of the study's own layouts, or draw a new one, perhaps starting ``?from=`` another."""
    if layout:
        get_object_or_404(study.layouts, name=layout)
    origin = layout or request.GET.get("from", "")
    start = _layout_or_404(study, origin) if origin.isprintable() and origin else None
    if start and not can_be_drawn(start):
        messages.error(
            request,
            f"{start.name} has its own torso mesh, which the editor cannot show. "
            "Edit its files and import them.",
        )
        return redirect("recordings:layout", study.slug, start.name)
    form = EditorForm(request.POST if request.method == "POST" else None, start, editing=bool(layout))
    guides = [(name, *to_unrolled(at)) for name, at in BUILT_IN[STANDARD_LAYOUT].electrodes.items()]
    context = {"form": form, "editing": layout, "guides": guides}
    return _saved(request, study, form, bool(layout)) or TemplateResponse(
        request, "recordings/layout_editor.html", context
    )


@study_view(Action.ANALYSE)
def upload(request: HttpRequest, study: Study) -> HttpResponse:
    form = LayoutFilesForm(request.POST, request.FILES) if request.method == "POST" else LayoutFilesForm()
    return _saved(request, study, form) or TemplateResponse(
        request, "recordings/layout_import.html", {"form": form}
    )


def _saved(
    request: HttpRequest, study: Study, form: EditorForm | LayoutFilesForm, replace: bool = False
) -> HttpResponse | None:
    if not form.is_valid():
        return None
    try:
        row = save_layout(study, request.user, form.layout, replace)
    except TransformsError as error:
        form.add_error(None, str(error))
        return None
    messages.success(request, f"Layout {row.name} is saved.")
    return redirect("recordings:layout", study.slug, row.name)


@study_view()
def export(request: HttpRequest, study: Study, layout: str) -> HttpResponse:
    found = _layout_or_404(study, layout)
    audit.record(study, request.user, "exported", detail=f"Layout {found.name}")
    return download(json.dumps(found.to_dict()).encode(), found.name, "json", "application/json")


@study_view(Action.ANALYSE)
@require_POST
def delete(request: HttpRequest, study: Study, layout: str) -> HttpResponse:
    try:
        delete_layout(get_object_or_404(study.layouts, name=layout), request.user)
        messages.success(request, f"Layout {layout} is deleted.")
    except TransformsError as error:
        messages.error(request, str(error))
    return redirect("recordings:layouts", study.slug)
