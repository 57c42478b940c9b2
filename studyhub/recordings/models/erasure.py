import numpy as np
from django.db import models

from studyhub.studies.models import Study


class Erasure(models.Model):
    """One withdrawal of subjects, or one deletion of recordings. It says nothing about whom."""

    class Cause(models.TextChoices):
        WITHDRAWN = "withdrawn"
        DELETED = "deleted"

    study = models.ForeignKey(Study, models.CASCADE, related_name="erasures")
    cause = models.CharField(max_length=9, choices=Cause)
    #: The study's revision that the erasure made.
    revision = models.PositiveBigIntegerField()
    #: For a deletion, the ids of the analyses that went, so that the results that used them can say so.
    deleted = models.BinaryField(default=bytes)
    #: Set once the files are gone and the database's own file is clean, which is done after the commit.
    finished = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Erasure at revision {self.revision}"

    @property
    def analysis_ids(self) -> np.ndarray:
        return np.frombuffer(self.deleted, dtype="<i8")
