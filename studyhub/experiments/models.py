import json
from functools import cached_property

from django.db import models
from django.urls import reverse

from studyhub.cohorts.models import TrainingSet
from studyhub.jobs.models import Job
from studyhub.matrices.models import Matrix
from studyhub.recordings.models import Frozen, Snapshot
from studyhub.studies.access import StudyQuerySet
from studyhub.studies.models import Study
from transforms.evaluation.spec import Spec
from transforms.protocols.registry import parse_spec, protocol_type

OLDER_RULE = "By the older rule of StudyHub 1.0.0, which could name a winner on a tie:"

MAX_NOTES = 10_000


class Experiment(Frozen):
    """A spec and the recordings that it was given. Only its name, notes and archiving can change later."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="experiments")
    name = models.CharField(max_length=200)
    notes = models.TextField(blank=True, default="", db_default="")
    #: An archived experiment is left out of lists, and keeps its results and its address.
    archived = models.BooleanField(default=False, db_default=False)
    protocol = models.CharField(max_length=40, editable=False)
    #: JSON with every default filled in. As text, since the order of classes and training sets matters.
    settings = models.TextField(editable=False)
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+", editable=False)
    training_set = models.ForeignKey(
        TrainingSet, models.RESTRICT, null=True, blank=True, related_name="experiments", editable=False
    )
    job = models.OneToOneField(Job, models.RESTRICT, related_name="experiment", editable=False)
    #: The experiment that this one runs again.
    original = models.ForeignKey(
        "self", models.SET_NULL, null=True, blank=True, related_name="reruns", editable=False
    )
    #: The answer; empty until the job is done.
    headline = models.TextField(blank=True, editable=False)
    #: Whether release 1.0.0 wrote the headline, without a margin or an allowance for picking the winner.
    older_rule = models.BooleanField(default=False, db_default=False, editable=False)
    #: See main_score. They are empty until the job is done.
    score_uv = models.FloatField(null=True, blank=True, editable=False)
    score_of = models.TextField(blank=True, default="", db_default="", editable=False)
    matrices = models.ManyToManyField(Matrix, related_name="experiments", blank=True, editable=False)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("experiments:detail", args=[self.study.slug, self.pk])

    @property
    def state(self) -> str:
        return self.job.state

    @property
    def protocol_title(self) -> str:
        return protocol_type(self.protocol).title

    @property
    def answer(self) -> str:
        """The headline to show: one from the older rule says so first, where no list cuts it off."""
        return f"{OLDER_RULE} {self.headline}" if self.older_rule else self.headline

    @cached_property
    def spec(self) -> Spec:
        return parse_spec(json.loads(self.settings) | {"name": self.name})


class Outcome(models.Model):
    """A finished experiment's results, apart from its row so that lists stay light."""

    experiment = models.OneToOneField(Experiment, models.CASCADE, primary_key=True, related_name="outcome")
    #: transforms.report.Report, as JSON.
    report = models.TextField()
    #: The result rows, as JSON.
    rows = models.TextField()
    #: Per-subject scores, and what the protocol needs to draw traces; see transforms.packing.
    scores = models.BinaryField()
    memo = models.BinaryField()
    #: Lead systems that can be saved: name -> {"layout": ..., "matrix": a Matrix id}, as JSON.
    layouts = models.TextField()
    data_credit = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Outcome of experiment {self.pk}"
