from datetime import timedelta

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from studyhub.common.text import storable
from studyhub.studies.access import StudyQuerySet
from studyhub.studies.models import Study


class Lane(models.IntegerChoices):
    """The queue of a step. Every worker takes quick steps first, and one worker takes only those."""

    QUICK = 0
    BULK = 1


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        #: For a cause that the user can act on.
        FAILED = "failed"
        #: From a fault in the program.
        CRASHED = "crashed"
        CANCELLED = "cancelled"

    ACTIVE = (State.QUEUED, State.RUNNING)

    study = models.ForeignKey(Study, models.CASCADE, related_name="jobs")
    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=300)
    params = models.JSONField(default=dict)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    message = models.CharField(max_length=300, blank=True)
    parts = models.PositiveIntegerField(default=0)
    parts_done = models.PositiveIntegerField(default=0)
    result = models.JSONField(null=True, blank=True)
    error = models.TextField(blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    started = models.DateTimeField(null=True, blank=True)
    ended = models.DateTimeField(null=True, blank=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("jobs:detail", args=[self.study.slug, self.pk])

    @property
    def active(self) -> bool:
        return self.state in self.ACTIVE

    @property
    def duration(self) -> timedelta | None:
        if self.started is None:
            return None
        return timedelta(
            seconds=max(0, round(((self.ended or timezone.now()) - self.started).total_seconds()))
        )

    def log(self, text: str) -> None:
        self.lines.create(text=storable(text))

    def recent_lines(self) -> list["LogLine"]:
        return list(self.lines.order_by("-pk")[:8])[::-1]


class Step(models.Model):
    """What a worker takes: a job's plan, one of its parts, or its finish. Only active jobs have steps."""

    class Phase(models.TextChoices):
        PLAN = "plan"
        PART = "part"
        FINISH = "finish"

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"

    job = models.ForeignKey(Job, models.CASCADE, related_name="steps", db_index=False)
    phase = models.CharField(max_length=6, choices=Phase)
    position = models.PositiveIntegerField(default=0)
    lane = models.PositiveSmallIntegerField(choices=Lane)
    #: JSON in text, which keeps the order of keys.
    part = models.TextField(default="null")
    state = models.CharField(max_length=7, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    #: New at each claim. Only its holder may write.
    token = models.CharField(max_length=32, blank=True)
    worker = models.CharField(max_length=300, blank=True)
    #: By the database's clock, since those of the workers may disagree.
    heartbeat = models.DateTimeField(null=True, blank=True)
    progress = models.FloatField(default=0)
    result = models.BinaryField(default=bytes)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["job", "phase", "position"], name="one_row_per_step")]
        indexes = [models.Index(fields=["state", "lane", "position"])]

    def __str__(self) -> str:
        return f"part {self.position + 1}" if self.phase == self.Phase.PART else f"the {self.phase}"


class LogLine(models.Model):
    STUDY_PATH = "job__study"

    job = models.ForeignKey(Job, models.CASCADE, related_name="lines")
    at = models.DateTimeField(auto_now_add=True)
    text = models.TextField()

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text
