from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import reverse

from studyhub.studies import accounts, services
from studyhub.studies.access import Action
from studyhub.studies.admin_base import ScopedAdmin, StudyListFilter
from studyhub.studies.links import link_warning, shared_link
from studyhub.studies.models import AuditEvent, Membership, Study
from studyhub.studies.refusals import refusal_shown


@admin.register(Study)
class StudyAdmin(ScopedAdmin):
    change_action = Action.MANAGE
    list_display = ["name", "slug", "created"]
    list_filter = []
    search_fields = ["name", "slug"]
    fields = ["name", "description", "slug", "keep_originals", "created"]
    readonly_fields = ["slug", "keep_originals", "created"]

    def save_model(self, request: HttpRequest, obj: Study, form: Any, change: bool) -> None:
        services.update_study(Study.objects.get(pk=obj.pk), request.user, **form.cleaned_data)


@admin.register(Membership)
class MembershipAdmin(ScopedAdmin):
    list_display = fields = ("user", "role", "study")
    list_filter = [StudyListFilter, "role"]
    search_fields = ["user__username"]

    def view_on_site(self, obj: Membership) -> str:
        return reverse("studies:team", args=[obj.study.slug])


@admin.register(AuditEvent)
class AuditEventAdmin(ScopedAdmin):
    list_display = fields = ("at", "actor", "verb", "target", "detail", "study")
    search_fields = ["actor", "verb", "target", "detail"]


class AccountForm(forms.ModelForm[User]):
    def clean(self) -> dict[str, Any]:
        account, given = self.instance, self.cleaned_data
        if account.is_active and not given["is_active"]:
            alone = [str(each.study) for each in account.memberships.all() if services.is_last_owner(each)]
            if alone:
                raise ValidationError(
                    f"{account} is the only owner of {', '.join(alone)}. Add another owner first."
                )
        others = User.objects.filter(is_superuser=True, is_active=True).exclude(pk=account.pk)
        if not (given["is_active"] and given["is_superuser"]) and not others.exists():
            raise ValidationError(f"{account} is the only administrator. Appoint another one first.")
        return given


# Roles take the place of Django's groups and permissions.
admin.site.unregister([User, Group])


@admin.register(User)
class AccountAdmin(auth_admin.UserAdmin[User]):
    """For administrators. Accounts come from invitations, and are deactivated rather than deleted."""

    form: Any = AccountForm
    change_form_template = "admin/account.html"
    list_display = ["username", "is_active", "is_superuser", "last_login"]
    list_filter = ["is_active", "is_superuser"]
    fieldsets = [(None, {"fields": ["username", "is_active", "is_superuser", "last_login", "date_joined"]})]
    readonly_fields = ["username", "last_login", "date_joined"]

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_change_permission = has_module_permission = has_view_permission

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission

    def user_change_password(self, request: Any, id: str, form_url: str = "") -> HttpResponse:
        """Reset a password by a link, so that the administrator never learns the new one."""
        accounts_seen = User.objects.all() if self.has_change_permission(request) else User.objects.none()
        account, link = get_object_or_404(accounts_seen, pk=int(id) if id.isdecimal() else 0), ""
        if request.method == "POST":
            with refusal_shown(request):
                link = shared_link(request, accounts.reset_password(account, request.user))
        context = {
            "title": f"Reset the password of {account}",
            "opts": self.opts,
            "original": account,
            "link": link,
            "link_warning": link_warning(link),
        }
        return TemplateResponse(request, "admin/reset.html", self.admin_site.each_context(request) | context)
