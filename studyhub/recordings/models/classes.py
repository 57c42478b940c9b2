from django.db import models

from studyhub.studies.access import StudyQuerySet
from studyhub.studies.models import Study
from transforms.cohorts.classes import Rule


class DiagnosticClass(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="classes")
    name = models.CharField(max_length=60)
    #: The fields of a Rule: any, all, none, only.
    rule = models.JSONField()

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "diagnostic classes"
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_class_per_name")]

    def __str__(self) -> str:
        return self.name

    def as_rule(self) -> Rule:
        return Rule.model_validate(self.rule)


def rules_of(study: Study) -> dict[str, Rule]:
    return {each.name: each.as_rule() for each in study.classes.all()}
