"""Classes, layouts and data sources."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse

from studyhub.curation.sources import update_source
from studyhub.recordings.models import DataSource, DiagnosticClass, ElectrodeLayout
from studyhub.studies.access import Action
from studyhub.studies.admin_base import ScopedAdmin


@admin.register(DiagnosticClass)
class DiagnosticClassAdmin(ScopedAdmin):
    """Lists the classes. Each links to the class editor, which previews the effect of a change."""

    list_display = fields = ("name", "in_words", "study")
    search_fields = ["name"]

    @admin.display(description="Rule")
    def in_words(self, row: DiagnosticClass) -> str:
        return str(row.as_rule())

    def view_on_site(self, obj: DiagnosticClass) -> str:
        return reverse("curation:class", args=[obj.study.slug, obj.pk])


@admin.register(ElectrodeLayout)
class ElectrodeLayoutAdmin(ScopedAdmin):
    list_display = fields = ("name", "in_use", "created", "study")
    search_fields = ["name"]
    deferred = ("definition",)

    def view_on_site(self, obj: ElectrodeLayout) -> str:
        return reverse("recordings:layout", args=[obj.study.slug, obj.name])


@admin.register(DataSource)
class DataSourceAdmin(ScopedAdmin):
    change_action = Action.CURATE
    list_display = ["name", "licence", "study"]
    fields = ["name", "study", "licence", "citation"]
    readonly_fields = ["name", "study"]

    def save_model(self, request: HttpRequest, obj: DataSource, form: Any, change: bool) -> None:
        update_source(obj, request.user, **form.cleaned_data)
