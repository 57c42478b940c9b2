from django.contrib import admin

from studyhub.cohorts.admin_base import ORIGIN, FrozenAdmin
from studyhub.matrices.models import Matrix
from studyhub.studies.admin_base import StudyListFilter


@admin.register(Matrix)
class MatrixAdmin(FrozenAdmin):
    list_display = ["name", "version", "status", "method", "simulated", "created", "study"]
    list_filter = [StudyListFilter, "status"]
    fields = [
        "name",
        "study",
        "version",
        "status",
        "method",
        "basis",
        "targets",
        "origin",
        "checksum",
        *ORIGIN,
    ]
    deferred = ("used", "document")
