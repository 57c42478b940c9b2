import base64
import json
from functools import cache, cached_property
from typing import Any

from django.db import models
from django.urls import reverse

from studyhub.cohorts.models import TrainingSet
from studyhub.common import files
from studyhub.recordings.models import Frozen
from studyhub.studies.access import StudyQuerySet
from studyhub.studies.models import Study
from transforms import matrices
from transforms.methods.transformation import Transformation

#: How ``Matrix.origin`` begins for a matrix that no experiment of its own study fitted.
IMPORTED, COPIED = "Imported from ", "Copied from the study "
_REMEDY = "Import the same ONNX file again to repair it."

#: A network's file takes a moment to read and check, and every page would otherwise do so again.
load_built_in = cache(matrices.load)


class Matrix(Frozen):
    """One version of a coefficient matrix or an uploaded model. Only its status ever changes."""

    class Status(models.TextChoices):
        DRAFT = "draft"
        APPROVED = "approved"
        RETIRED = "retired"

    study = models.ForeignKey(Study, models.CASCADE, related_name="matrices")
    name = models.CharField(max_length=200)
    version = models.PositiveIntegerField(default=1, editable=False)
    status = models.CharField(max_length=8, choices=Status, default=Status.DRAFT)
    #: Transformation.to_dict() without its ONNX model, as text: a JSON column would reorder its keys.
    document = models.TextField(editable=False)
    #: The stored file of an ONNX model; empty for every other method.
    model_file = models.CharField(max_length=100, blank=True, default="", editable=False)
    checksum = models.CharField(max_length=64, editable=False)
    #: Copies from the document, for lists.
    method = models.CharField(max_length=40, editable=False)
    basis = models.JSONField(editable=False)
    targets = models.JSONField(editable=False)
    any_leads = models.BooleanField(default=False, db_default=False, editable=False)
    scores = models.JSONField(default=list, editable=False)
    origin = models.CharField(max_length=300, editable=False)
    training_set = models.ForeignKey(
        TrainingSet, models.RESTRICT, null=True, blank=True, related_name="matrices", editable=False
    )

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        verbose_name = "coefficient matrix"
        verbose_name_plural = "coefficient matrices"
        constraints = [
            models.UniqueConstraint(fields=["study", "name", "version"], name="one_matrix_per_version")
        ]

    def __str__(self) -> str:
        return self.name if self.built_in else f"{self.name} (v{self.version})"

    def get_absolute_url(self) -> str:
        return reverse("matrices:detail", args=[self.study.slug, self.reference])

    @property
    def built_in(self) -> bool:
        """The matrices that ship with StudyHub are shown as rows that are never saved."""
        return self.pk is None

    @property
    def reference(self) -> str:
        return self.name if self.built_in else str(self.pk)

    @property
    def leads_in_words(self) -> str:
        if self.any_leads:
            return "Any standard leads → the others"
        sides = (self.basis, self.targets)
        return " → ".join(", ".join(leads) if len(leads) <= 8 else f"{len(leads)} leads" for leads in sides)

    @cached_property
    def transformation(self) -> Transformation:
        if self.built_in:
            return load_built_in(self.name)
        document: dict[str, Any] = json.loads(self.document)
        if self.model_file:
            with files.open_stored(self.model_file, f"the model file of {self}", _REMEDY) as file:
                document["model"] = base64.b64encode(file.read()).decode()
        return Transformation.from_dict(document)
