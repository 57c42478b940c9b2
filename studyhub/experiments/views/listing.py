"""The list of a study's experiments, and their names, notes and archiving."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from studyhub.cohorts.freshness import with_freshness
from studyhub.common.errors import Refused
from studyhub.common.pages import number_in, paginate
from studyhub.experiments import organising
from studyhub.experiments.forms import AboutForm, ListForm
from studyhub.experiments.models import Experiment
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.wording import counted

_PAGE_SIZE = 25


@study_view()
def experiments(request: HttpRequest, study: Study) -> HttpResponse:
    form = ListForm(request.GET)
    form.is_valid()
    text, show, sort = (form.cleaned_data.get(key, "") for key in ("q", "show", "sort"))
    sort = sort or organising.NEWEST_FIRST
    found = organising.search(study.experiments.select_related("job").defer("used", "settings"), text)
    shown = found if show == "all" else found.filter(archived=show == "archived")
    page = paginate(request, organising.in_order(shown, sort), size=_PAGE_SIZE)
    context = {
        "form": form,
        "page": page,
        "rows": with_freshness(study, page),
        "sort": sort,
        "has_any": study.experiments.exists(),
        "archived_count": 0 if show else found.filter(archived=True).count(),
        "shows_archived": any(each.archived for each in page),
        "shows_current": any(not each.archived for each in page),
        "busy": any(each.job.active for each in page),
    }
    return TemplateResponse(request, "experiments/list.html", context)


@study_view()
@require_POST
def compare_selected(request: HttpRequest, study: Study) -> HttpResponse:
    selected = _selected(request, study)
    if len(selected) != 2:
        messages.error(request, f"Select two experiments to compare. You selected {len(selected)}.")
    elif unfinished := [each for each in selected if not each.headline]:
        messages.error(
            request, f"{unfinished[0]} has no results to compare: its job is {unfinished[0].state}."
        )
    else:
        first, second = selected
        return redirect(f"{reverse('experiments:compare', args=[study.slug, first.pk])}?with={second.pk}")
    return _back(request, study)


@study_view(Action.ANALYSE)
@require_POST
def archive(request: HttpRequest, study: Study) -> HttpResponse:
    """Archive the selected experiments, or restore them."""
    selected, archiving = _selected(request, study), "restore" not in request.POST
    for experiment in selected:
        organising.update(experiment, request.user, archived=archiving)
    if selected:
        verb = "Archived" if archiving else "Restored"
        messages.success(request, f"{verb} {counted(len(selected), 'experiment')}.")
    else:
        messages.error(request, "Select at least one experiment.")
    return _back(request, study)


@study_view(Action.ANALYSE)
@require_POST
def about(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Save the name and the notes. If they are refused, show the form again with what was typed."""
    experiment, form = get_object_or_404(study.experiments, pk=pk), AboutForm(request.POST)
    if form.is_valid():
        try:
            organising.update(experiment, request.user, **form.cleaned_data)
            return redirect(experiment)
        except Refused as error:
            form.add_error(None, str(error))
    return TemplateResponse(request, "experiments/about_again.html", {"experiment": experiment, "form": form})


def _selected(request: HttpRequest, study: Study) -> list[Experiment]:
    """The ticked experiments, oldest first."""
    ids = [number_in({"id": text}, "id") for text in request.POST.getlist("selected")]
    return list(study.experiments.filter(pk__in=ids).defer("used").order_by("pk"))


def _back(request: HttpRequest, study: Study) -> HttpResponse:
    """To the page that sent the form, with its search and its order."""
    address = request.POST.get("next", "")
    if address.startswith("/") and url_has_allowed_host_and_scheme(address, None):
        return redirect(address)
    return redirect("experiments:list", study.slug)
