import secrets

from django.conf import settings
from django.db import models
from django.urls import reverse

from studyhub.jobs.models import Job
from studyhub.studies.access import StudyQuerySet
from studyhub.studies.models import Study


def new_staging_name() -> str:
    return secrets.token_hex(12)


class Import(models.Model):
    """One batch of files. It has no job while they are still being uploaded."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="imports")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    title = models.CharField(max_length=200, blank=True)
    #: The fields of ImportOptions.
    options = models.JSONField(default=dict)
    #: Its folder for uploaded and unpacked files. Random, since a restored database reuses ids.
    staging = models.CharField(max_length=24, default=new_staging_name)
    #: Only uploaded files can wait for missing facts; a command is simply run again.
    uploaded = models.BooleanField(default=True)
    #: Whether its files have been listed as items.
    listed = models.BooleanField(default=False)
    #: warnings, unmatched_labels and unlabelled, as lists of text.
    notes = models.JSONField(default=dict)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title or f"Import {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("imports:report", args=[self.study.slug, self.pk])


class ImportItem(models.Model):
    """One record of an import. Its outcome is written with the recording, so none is handled twice."""

    STUDY_PATH = "batch__study"

    class Outcome(models.TextChoices):
        PENDING = "pending", "Not read"
        IMPORTED = "imported"
        DUPLICATE = "duplicate", "Already here"
        REJECTED = "rejected"
        #: The file does not state its rate, unit or lead order.
        WAITING = "waiting", "Waiting for an answer"

    batch = models.ForeignKey(Import, models.CASCADE, related_name="items", db_index=False)
    name = models.TextField()
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.PENDING)
    reason = models.TextField(blank=True)
    recording = models.ForeignKey("Recording", models.SET_NULL, null=True, related_name="+")
    #: transforms.formats.Found.to_json(), until the record is dealt with.
    found = models.JSONField(default=dict)
    #: A path on the workers' machine, or a folder within the import's staging folder.
    folder = models.TextField(blank=True)
    size_bytes = models.PositiveBigIntegerField(default=0)
    #: For a waiting record, see imports.questions. One answer serves all with the same question.
    question = models.CharField(max_length=40, blank=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["batch", "outcome", "id"])]

    def __str__(self) -> str:
        return self.name
