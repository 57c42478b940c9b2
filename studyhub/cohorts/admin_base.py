"""The read-only admin for training sets, experiments and matrices. It shows which are out of date."""

from django.contrib import admin

from studyhub.cohorts.freshness import freshness_of
from studyhub.recordings.models import Frozen
from studyhub.studies.admin_base import ScopedAdmin

#: The fields that every frozen result ends with.
ORIGIN = ["freshness", "simulated", "preprocessing", "software_version", "created_by", "created"]


class FrozenAdmin(ScopedAdmin):
    search_fields = ["name"]
    deferred: tuple[str, ...] = ("used",)

    @admin.display(description="Out of date")
    def freshness(self, result: Frozen) -> str:
        return " ".join(freshness_of(self.study_of(result), result).reasons) or "No"
