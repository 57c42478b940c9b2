"""The page on which a curator says who is who."""

from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.http import require_POST

from studyhub.common.errors import Refused
from studyhub.curation import doubts
from studyhub.curation.subjects import merge_subjects, separate_recordings
from studyhub.recordings.models import Subject
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.refusals import refusal_shown
from studyhub.studies.scope import study_view
from transforms.cohorts.identity import Statement
from transforms.wording import counted, listed

#: The page shows this many questions of each kind. The next ones appear as these are answered.
_QUESTIONS = 25
_RECORDINGS = 100


@study_view(Action.CURATE)
def subject_list(request: HttpRequest, study: Study) -> HttpResponse:
    alike, several = doubts.perhaps_one(study), doubts.perhaps_several(study)
    questions = [(each.subject, each.reason) for each in several[:_QUESTIONS]]
    # The curator may also name any one subject, or several that are one person.
    asked = [name for name in dict.fromkeys(map(str.strip, request.GET.getlist("subject")[:20])) if name]
    names = [*asked, *dict(questions), *(name for group in alike[:_QUESTIONS] for name in group)]
    present = study.subjects.filter(
        withdrawn=None, merged_into=None, pseudonym__in=filter(str.isprintable, names)
    )
    people = {each.pseudonym: each for each in present.annotate(count=Count("recordings"))}
    if unknown := [name for name in asked if name not in people]:
        messages.error(request, f"The study has no subject called {listed(unknown, last='or')}.")
    groups = alike[:_QUESTIONS]
    if asked and not unknown:
        groups, questions = ([asked], []) if len(asked) > 1 else ([], [(asked[0], "")])
    context = {
        "asked": [] if unknown else asked,
        "groups": [[people[name] for name in group if name in people] for group in groups],
        "several": [_with_recordings(people[name], reason) for name, reason in questions if name in people],
        "more": max(len(alike) - _QUESTIONS, 0) + max(len(several) - _QUESTIONS, 0),
    }
    return TemplateResponse(request, "curation/subjects.html", context)


def _with_recordings(subject: Subject, reason: str) -> dict[str, Any]:
    rows = subject.recordings.values_list("pk", "name", "stated")[:_RECORDINGS]
    recordings = [(pk, name, Statement.from_stored(stated).in_words()) for pk, name, stated in rows]
    return {"subject": subject, "reason": reason, "recordings": recordings}


@study_view(Action.CURATE)
@require_POST
def merge(request: HttpRequest, study: Study) -> HttpResponse:
    with refusal_shown(request):
        people = study.subjects.in_bulk(_ids(request, "subjects"))
        kept = next((people[pk] for pk in _ids(request, "kept") if pk in people), None)
        if kept is None:
            raise Refused("Choose the subject to keep from among those that you merge.")
        merge_subjects(kept, request.user, people.values(), keep_sex=True)
        messages.success(request, f"{listed(sorted(map(str, people.values())))} are now one subject, {kept}.")
    return redirect("curation:subjects", study.slug)


@study_view(Action.CURATE)
@require_POST
def separate(request: HttpRequest, study: Study, subject: int) -> HttpResponse:
    found = get_object_or_404(study.subjects, pk=subject)
    with refusal_shown(request):
        ids = None if "each" in request.POST else _ids(request, "recordings")
        made = separate_recordings(found, request.user, ids)
        names = listed(map(str, made), 3)
        messages.success(request, f"Made {counted(len(made), 'new subject')} from {found}: {names}.")
    return redirect("curation:subjects", study.slug)


def _ids(request: HttpRequest, field: str) -> list[int]:
    return [int(text) for text in request.POST.getlist(field) if text.isdecimal() and len(text) < 19]
