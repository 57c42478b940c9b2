"""A study's settings."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from studyhub.curation.originals import delete_originals, set_keep_originals
from studyhub.curation.recomputing import change_preprocessing, running_recompute
from studyhub.curation.settings_forms import PreprocessingForm, StudySettingsForm
from studyhub.recordings.analyses import preprocessing_of
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from studyhub.studies.services import update_study
from transforms.beats.preprocessing import LATEST_VERSION, Preprocessing
from transforms.errors import TransformsError


@study_view(Action.MANAGE)
def settings(request: HttpRequest, study: Study) -> HttpResponse:
    sent = request.POST.get("form")
    about = StudySettingsForm(request.POST if sent == "study" else None, initial=vars(study))
    signals = PreprocessingForm(request.POST if sent == "preprocessing" else None, preprocessing_of(study))
    try:
        if done := _apply(request, study, about, signals):
            messages.success(request, done)
            return redirect("curation:settings", study.slug)
    except TransformsError as error:
        messages.error(request, str(error))
    context = {
        "about": about,
        "signals": signals,
        "in_force": preprocessing_of(study).describe(
            study.recordings.order_by().values_list("rate_hz", flat=True).distinct()
        ),
        "job": running_recompute(study),
        "has_originals": study.recordings.exclude(originals={}).exists(),
        "sources": study.sources.all(),
    }
    return TemplateResponse(request, "curation/settings.html", context)


def _apply(request: HttpRequest, study: Study, about: StudySettingsForm, signals: PreprocessingForm) -> str:
    """Carry out whichever form was sent, and say what was done."""
    if about.is_valid():
        given = about.cleaned_data
        update_study(study, request.user, name=given["name"], description=given["description"])
        set_keep_originals(study, request.user, given["keep_originals"])
        return "The settings are saved."
    if signals.is_valid():
        return _change(request, study, signals.preprocessing)
    if request.POST.get("form") == "latest-analysis":
        return _change(
            request, study, preprocessing_of(study).model_copy(update={"analysis_version": LATEST_VERSION})
        )
    if request.POST.get("form") == "delete-originals":
        return f"The original files of {delete_originals(study, request.user):,} recordings are deleted."
    return ""


def _change(request: HttpRequest, study: Study, preprocessing: Preprocessing) -> str:
    if change_preprocessing(study, request.user, preprocessing):
        return "The beats are being recomputed. The new preprocessing applies once that has finished."
    return "The settings are saved."
