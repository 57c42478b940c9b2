"""The admin is open to whoever curates a study. It has no sign-in or password form of its own."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator

from studyhub.studies.access import Action
from studyhub.studies.models import Study


class Site(admin.AdminSite):
    site_header = "StudyHub"
    site_title = "StudyHub admin"
    index_title = "Curation and administration"
    enable_nav_sidebar = False
    final_catch_all_view = False
    empty_value_display = "–"

    def has_permission(self, request: HttpRequest) -> bool:
        user: Any = request.user
        return user.is_active and (
            user.is_superuser or Study.objects.visible_to(user, Action.CURATE).exists()
        )

    def get_urls(self) -> list[Any]:
        admin.autodiscover()
        # Django's shortcut finds any study's objects by id. Nothing here uses it, or autocompletion.
        unwanted = ("view_on_site", "autocomplete")
        return [route for route in super().get_urls() if getattr(route, "name", "") not in unwanted]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """The admin's index, in the order in which a study is worked on and not alphabetically."""
        order = ["recordings", "cohorts", "experiments", "matrices", "jobs", "studies", "auth"]
        ranks = {label: rank for rank, label in enumerate(order)}
        return sorted(
            super().get_app_list(request, app_label), key=lambda app: ranks.get(app["app_label"], 99)
        )

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not request.user.is_authenticated:
            return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
        if not self.has_permission(request):
            raise PermissionDenied("Only the curators and owners of a study can open these pages.")
        return redirect("admin:index")

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("studies:password")

    def password_change_done(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("studies:account")
