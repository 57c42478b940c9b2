import json
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.common.pages import download, number_in
from studyhub.experiments import services
from studyhub.experiments.forms import SpecFileForm
from studyhub.experiments.inputs import shown_cohort
from studyhub.experiments.offers import offer_of, offers, starting_spec
from studyhub.experiments.questions import QUESTIONS, Start
from studyhub.experiments.specform import SpecForm
from studyhub.matrices.services import find_matrix
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.errors import SpecError, TransformsError
from transforms.evaluation.spec import Spec, to_toml
from transforms.protocols.registry import PROTOCOLS, parse_spec, protocol_type
from transforms.protocols.templates import default_spec, get_template, list_templates


@study_view(Action.ANALYSE)
def choose(request: HttpRequest, study: Study) -> HttpResponse:
    context = {
        "questions": QUESTIONS,
        "papers": [offer for offer in offers(study) if offer.template.paper],
        "templates": [template for template in list_templates() if not template.paper],
        "protocols": [(name, protocol_type(name).title, protocol_type(name).question) for name in PROTOCOLS],
        "has_recordings": study.recordings.filter(status="accepted").exists(),
        "has_classes": study.classes.exists(),
    }
    return TemplateResponse(request, "experiments/choose.html", context)


@study_view(Action.ANALYSE)
def configure(request: HttpRequest, study: Study) -> HttpResponse:
    try:
        start = _posted_start(request) if request.method == "POST" else _starting_spec(request, study)
    except TransformsError as error:
        messages.error(request, str(error))
        return redirect("experiments:new", study.slug)
    training_set = study.training_sets.filter(name=start.training_set).first() if start.training_set else None
    form = SpecForm(study, training_set, start, request.POST or None)
    if form.is_valid():
        try:
            if "as_text" in request.POST:
                return _spec_page(request, SpecFileForm(initial={"text": to_toml(form.spec())}))
            return redirect(services.start(study, request.user, form.spec()))
        except forms.ValidationError as error:
            form.add_error(None, error)
        except TransformsError as error:
            form.add_refusal(str(error))
    kind = protocol_type(start.protocol)
    context = {"form": form, "title": kind.title, "question": kind.question}
    if question := QUESTIONS.get(asked := request.GET.get("question", "")):
        context |= {"asked": asked, "title": question.text, "question": question.about}
    return TemplateResponse(request, "experiments/configure.html", context)


def _posted_start(request: HttpRequest) -> Spec:
    try:
        return parse_spec(json.loads(request.POST.get("start", "")))
    except (json.JSONDecodeError, RecursionError):
        raise SpecError("The form arrived incomplete; please fill it in again.") from None


def _starting_spec(request: HttpRequest, study: Study) -> Spec:
    """A copy of an experiment's, the one that answers a question, a template's, or a protocol's defaults."""
    query = request.GET
    if "copy" in query:
        spec = get_object_or_404(study.experiments, pk=number_in(query, "copy")).spec
        return spec.changed(name=f"{spec.name.removesuffix(' (copy)')[:190]} (copy)")
    if (question := QUESTIONS.get(query.get("question", ""))) and question.start:
        return _first_answer(study, question.start).changed(name=question.start.title)
    if "template" in query:
        return _from_template(study, query["template"])
    protocol = query.get("protocol", "composition")
    if protocol not in PROTOCOLS:
        raise SpecError(f"protocol: must be one of {', '.join(PROTOCOLS)}")
    title = protocol_type(protocol).title
    changes: dict[str, Any] = {"name": title}
    training_set = None
    if "training_set" in query:
        training_set = get_object_or_404(study.training_sets, pk=number_in(query, "training_set"))
        changes = {"name": f"{title}: {training_set}"[:200], "training_set": training_set.name}
    if "matrix" in query:
        changes["matrix"] = list(
            dict.fromkeys(str(find_matrix(study, each)) for each in query.getlist("matrix"))
        )
        changes["findings"] = "findings" in query
    if training_set:
        return default_spec(protocol, shown_cohort(study, training_set)).changed(**changes)
    return starting_spec(study, protocol).changed(**changes)


def _first_answer(study: Study, start: Start) -> Spec:
    if start.protocol and (not start.template or study.classes.exists()):
        return starting_spec(study, start.protocol)
    return _from_template(study, start.template)


def _from_template(study: Study, name: str) -> Spec:
    return offer_of(study, get_template(name)).spec


@study_view(Action.ANALYSE)
def from_spec(request: HttpRequest, study: Study) -> HttpResponse:
    form = SpecFileForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        try:
            return redirect(services.start(study, request.user, form.spec()))
        except TransformsError as error:
            form.add_error(None, str(error))
    return _spec_page(request, form)


def _spec_page(request: HttpRequest, form: SpecFileForm) -> HttpResponse:
    return TemplateResponse(request, "experiments/from_spec.html", {"form": form})


@study_view()
def template_file(request: HttpRequest, study: Study) -> HttpResponse:
    try:
        template = get_template(request.GET.get("template", ""))
    except TransformsError as error:
        messages.error(request, str(error))
        return redirect("experiments:list", study.slug)
    return download(template.text.encode(), template.name, "toml", "application/toml")


@study_view(Action.ANALYSE)
@require_POST
def run_again(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    return redirect(services.run_again(get_object_or_404(study.experiments, pk=pk), request.user))
