from django.contrib import admin

from studyhub.cohorts.admin_base import ORIGIN, FrozenAdmin
from studyhub.experiments.models import Experiment


@admin.register(Experiment)
class ExperimentAdmin(FrozenAdmin):
    list_display = ["name", "protocol", "simulated", "created", "study"]
    fields = [
        "name",
        "notes",
        "archived",
        "study",
        "protocol",
        "answer",
        "settings",
        "training_set",
        "job",
        *ORIGIN,
    ]
