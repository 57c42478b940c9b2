from collections.abc import Iterable

import numpy as np
from django.conf import settings
from django.db import models

from studyhub.studies.models import Study


class WithoutEntries(models.Manager["Snapshot"]):
    """The entries run to megabytes, and each process keeps them decoded, so they are fetched only on use."""

    def get_queryset(self) -> models.QuerySet["Snapshot"]:
        return super().get_queryset().defer("entries")


class Snapshot(models.Model):
    """The accepted recordings and their labels at one revision of a study. It holds no signal.

    Only an erasure changes it, by taking entries out.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="snapshots")
    revision = models.PositiveBigIntegerField()
    preprocessing = models.JSONField()
    checksum = models.CharField(max_length=64)
    entries = models.BinaryField()

    objects = WithoutEntries()

    class Meta:
        base_manager_name = "objects"
        constraints = [
            models.UniqueConstraint(fields=["study", "revision"], name="one_snapshot_per_revision")
        ]

    def __str__(self) -> str:
        return f"Snapshot at revision {self.revision}"


class Frozen(models.Model):
    """Something made from recordings. Later curation can put it out of date, but never changes it."""

    #: The study's revision that it was made from.
    revision = models.PositiveBigIntegerField(default=0, editable=False)
    preprocessing = models.JSONField(default=dict, editable=False)
    #: Class name -> rule, for the classes that it took from the study.
    study_classes = models.JSONField(default=dict, editable=False)
    used = models.BinaryField(default=bytes)
    simulated = models.BooleanField(default=False, editable=False)
    software_version = models.CharField(max_length=30, editable=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+", editable=False
    )
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True

    @property
    def analysis_ids(self) -> np.ndarray:
        """The analyses that took part."""
        return np.frombuffer(self.used, dtype="<i8")

    @staticmethod
    def pack_ids(ids: Iterable[int]) -> bytes:
        return np.array(sorted(set(ids)), dtype="<i8").tobytes()
