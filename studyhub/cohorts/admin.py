from django.contrib import admin

from studyhub.cohorts.admin_base import ORIGIN, FrozenAdmin
from studyhub.cohorts.models import TrainingSet


@admin.register(TrainingSet)
class TrainingSetAdmin(FrozenAdmin):
    list_display = ["name", "mix", "simulated", "created", "study"]
    fields = ["name", "study", "mix", "filters", "seed", *ORIGIN]
    deferred = ("used", "members")
