"""A study's members, invitations and audit log."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from studyhub.common.pages import download, paginate
from studyhub.studies import audit, forms, services
from studyhub.studies.access import ROLE_SUMMARIES, Action
from studyhub.studies.links import link_warning, shared_link
from studyhub.studies.models import Study
from studyhub.studies.refusals import refusal_shown
from studyhub.studies.scope import study_view
from transforms.spreadsheet import to_csv


@study_view()
def team(request: HttpRequest, study: Study) -> HttpResponse:
    return _team_page(request, study, forms.InvitationForm())


@study_view(Action.MANAGE)
@never_cache
def invite(request: HttpRequest, study: Study) -> HttpResponse:
    form = forms.InvitationForm(request.POST or None)
    if not form.is_valid():
        return _team_page(request, study, form)
    _, path = services.invite(study, request.user, **form.cleaned_data)
    return _team_page(request, study, forms.InvitationForm(), shared_link(request, path))


def _team_page(
    request: HttpRequest, study: Study, form: forms.InvitationForm, link: str = ""
) -> HttpResponse:
    context = {
        "members": study.memberships.select_related("user").order_by("user__username"),
        "invitations": services.open_invitations().filter(study=study),
        "roles": ROLE_SUMMARIES,
        "form": form,
        "link": link,
        "link_warning": link_warning(link),
    }
    return TemplateResponse(request, "studies/team.html", context)


@study_view(Action.MANAGE)
@require_POST
def revoke_invitation(request: HttpRequest, study: Study, invitation: int) -> HttpResponse:
    services.revoke_invitation(get_object_or_404(study.invitations, pk=invitation), request.user)
    messages.success(request, "The invitation is revoked.")
    return redirect("studies:team", study.slug)


@study_view(Action.MANAGE)
@require_POST
def change_role(request: HttpRequest, study: Study, member: int) -> HttpResponse:
    membership = get_object_or_404(study.memberships, pk=member)
    with refusal_shown(request):
        services.change_role(membership, request.user, request.POST.get("role", ""))
        messages.success(request, f"The role of {membership.user} is now {membership.role}.")
    return redirect("studies:team", study.slug)


@study_view()
@require_POST
def remove_member(request: HttpRequest, study: Study, member: int) -> HttpResponse:
    membership = get_object_or_404(study.memberships, pk=member)
    leaving = membership.user == request.user
    if not leaving and Action.MANAGE not in study.allowed_actions(request.user):
        raise PermissionDenied("Only an owner can remove other members.")
    with refusal_shown(request):
        services.remove_member(membership, request.user)
        messages.success(request, f"{membership.user} has left {study}.")
        if leaving:
            return redirect("studies:list")
    return redirect("studies:team", study.slug)


@study_view()
def audit_log(request: HttpRequest, study: Study) -> HttpResponse:
    form = forms.AuditFilterForm(study, request.GET)
    return TemplateResponse(
        request, "studies/audit.html", {"form": form, "page": paginate(request, form.events())}
    )


@study_view()
def audit_csv(request: HttpRequest, study: Study) -> HttpResponse:
    events = forms.AuditFilterForm(study, request.GET).events()
    rows = events.values_list("at", "actor", "verb", "target_type", "target", "detail")
    content = to_csv(["when", "who", "did", "kind", "what", "detail"], rows.iterator())
    audit.record(study, request.user, "exported", study, "audit log as CSV")
    return download(content, f"{study.slug}-audit-log", "csv", "text/csv")
