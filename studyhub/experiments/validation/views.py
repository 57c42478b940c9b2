from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from studyhub.experiments.validation import services
from studyhub.experiments.validation.forms import LimitsForm, ModelForm, model_key
from studyhub.matrices.services import visible_matrix
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.errors import TransformsError


@study_view(Action.ANALYSE)
def validate(request: HttpRequest, study: Study) -> HttpResponse:
    """Only the button "run" starts a validation. Any other POST shows the form again for its model."""
    context: dict[str, Any] = {"runs": "run" in request.POST}
    data = request.POST.copy()
    try:
        data = data or _first_choice(request, study)
    except TransformsError as error:
        context["problem"] = str(error)
    context["model_form"] = form = ModelForm(study, request.user, data)
    try:
        if form.is_valid() and form.matrix:
            protocol = services.planned(study, form.matrix, **form.settings())
            limits = LimitsForm(protocol.design, data, request.FILES)
            context |= {"design": protocol.design, "notes": protocol.notes(), "limits_form": limits}
            if context["runs"] and limits.is_valid():
                settings = form.settings() | limits.settings()
                return redirect(services.start(study, request.user, form.matrix, **settings))
    except TransformsError as error:
        context["problem"] = str(error)
    return TemplateResponse(request, "experiments/validate.html", context)


def _first_choice(request: HttpRequest, study: Study) -> QueryDict:
    """The model that a link names with ``matrix``, and with ``from`` if it is in another study."""
    data = QueryDict(mutable=True)
    if reference := request.GET.get("matrix"):
        data["model"] = model_key(visible_matrix(request.user, study, reference, request.GET.get("from", "")))
    return data
