from django.contrib import admin

from studyhub.jobs.models import Job
from studyhub.studies.admin_base import ScopedAdmin, StudyListFilter


@admin.register(Job)
class JobAdmin(ScopedAdmin):
    list_display = ["title", "kind", "state", "created", "study"]
    list_filter = [StudyListFilter, "state"]
    search_fields = ["title"]
    fields = [
        "title",
        "study",
        "kind",
        "state",
        "progress",
        "error",
        "created_by",
        "created",
        "started",
        "ended",
    ]
    deferred = ("params", "result")
