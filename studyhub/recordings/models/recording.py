from typing import TYPE_CHECKING

from django.db import models
from django.urls import reverse

from studyhub.studies.access import StudyQuerySet
from studyhub.studies.models import Study
from transforms.labels import BASELINE, FOLLOW_UP
from transforms.leads import STANDARD_LAYOUT

if TYPE_CHECKING:
    from transforms.beats import Flag


class Subject(models.Model):
    class Sex(models.TextChoices):
        FEMALE = "female"
        MALE = "male"

    study = models.ForeignKey(Study, models.CASCADE, related_name="subjects")
    pseudonym = models.CharField(max_length=200)
    sex = models.CharField(max_length=6, choices=Sex, blank=True)
    age = models.FloatField(null=True, blank=True, help_text="In years; 90 stands for everyone over 89.")
    withdrawn = models.DateTimeField(null=True, blank=True, editable=False)
    #: A merged subject stays as an alias, so that later imports file its recordings under the other.
    merged_into = models.ForeignKey("self", models.CASCADE, null=True, related_name="aliases", editable=False)
    #: While this import runs, its records may still settle the sex and age.
    first_import = models.ForeignKey("Import", models.SET_NULL, null=True, related_name="+", editable=False)
    #: The id that this subject's recording came with, if so many people carry it that it is a placeholder.
    shared_id = models.CharField(max_length=200, blank=True, editable=False)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["pseudonym"]
        indexes = [models.Index(fields=["study", "shared_id"])]
        constraints = [
            models.UniqueConstraint(fields=["study", "pseudonym"], name="one_subject_per_pseudonym")
        ]

    def __str__(self) -> str:
        return self.pseudonym


class DataSource(models.Model):
    """A data set whose licence and citation travel with everything made from it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="sources")
    name = models.CharField(max_length=200)
    licence = models.CharField(max_length=200, blank=True)
    citation = models.TextField(blank=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_source_per_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def credit(self) -> str:
        return "; ".join(part for part in (self.name, self.citation, self.licence) if part)


class Recording(models.Model):
    class Status(models.TextChoices):
        ACCEPTED = "accepted"
        HELD = "held", "Held for review"
        EXCLUDED = "excluded"
        NOT_MEASURABLE = "not-measurable"
        #: The row stays, without files or signals, so that results that used it can say so.
        WITHDRAWN = "withdrawn"

    study = models.ForeignKey(Study, models.CASCADE, related_name="recordings")
    subject = models.ForeignKey(Subject, models.RESTRICT, related_name="recordings")
    name = models.CharField(max_length=300)
    #: The subject that the import named, whatever curation did later. Empty if it named none.
    imported_subject = models.CharField(max_length=200, blank=True, editable=False)
    #: Where that id came from: see transforms.labels. Empty for a recording that 1.0.0 imported.
    id_origin = models.CharField(max_length=12, blank=True, editable=False)
    #: The sex, age and year of birth that its file or labels state: ``identity.Statement.stored()``.
    stated = models.JSONField(default=dict, blank=True, editable=False)
    source = models.ForeignKey(DataSource, models.SET_NULL, null=True, blank=True, related_name="recordings")
    simulated = models.BooleanField(default=False)
    #: Sorted codes joined by ";". Equal sets are equal strings, so a class is a short list of them.
    diagnoses = models.TextField(blank=True)
    visit = models.CharField(
        max_length=10, choices=[(BASELINE, "Baseline"), (FOLLOW_UP, "Follow-up")], blank=True
    )
    sequence = models.IntegerField(null=True, blank=True)
    pair = models.CharField(max_length=200, blank=True)
    fold = models.PositiveIntegerField(
        null=True, blank=True, help_text="The cross-validation fold that its labels give."
    )

    status = models.CharField(max_length=15, choices=Status, default=Status.ACCEPTED)
    status_reason = models.CharField(max_length=300, blank=True)
    #: A curator set the status, so recomputing the beats leaves it alone.
    reviewed = models.BooleanField(default=False)

    #: A built-in layout's name, or that of one of the study's own.
    layout = models.CharField(max_length=100, default=STANDARD_LAYOUT)
    is_map = models.BooleanField(default=False)
    leads = models.JSONField(default=list)
    rate_hz = models.FloatField()
    n_samples = models.PositiveBigIntegerField()
    fingerprint = models.CharField(max_length=64)
    #: transforms.beats.Signature, which finds copies in another format, rate or unit.
    signature_key = models.CharField(max_length=60, blank=True, editable=False)
    signature_sketch = models.TextField(blank=True, editable=False)
    #: A recording of the same signal under another subject.
    twin = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+", editable=False)
    #: The stored signal as it was read. Corrections never overwrite it.
    signal_file = models.CharField(max_length=100, blank=True)
    #: File name -> stored file.
    originals = models.JSONField(default=dict, blank=True)
    warnings = models.JSONField(default=list, blank=True)
    #: A curator's scale, lead swaps and wave marks.
    corrections = models.JSONField(default=dict, blank=True)

    analysis = models.OneToOneField("Analysis", models.SET_NULL, null=True, blank=True, related_name="+")
    #: The study's revision when curation last changed it or its subject; 0 if never.
    changed_revision = models.PositiveBigIntegerField(default=0)
    created = models.DateTimeField(auto_now_add=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["subject", "fingerprint"], name="one_signal_per_subject")
        ]
        indexes = [
            models.Index(fields=["study", "name", "id"]),
            models.Index(fields=["study", "status", "name", "id"]),
            models.Index(fields=["study", "diagnoses"]),
            models.Index(fields=["study", "layout"]),
            models.Index(fields=["study", "signature_key"]),
            models.Index(fields=["study", "fingerprint"]),
            models.Index(fields=["study", "changed_revision"]),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("recordings:detail", args=[self.study.slug, self.pk])

    @property
    def codes(self) -> list[str]:
        return self.diagnoses.split(";") if self.diagnoses else []

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz

    @property
    def flags(self) -> list["Flag"]:
        """Quality flags. For a list of recordings, select ``analysis`` and ``twin__subject`` with them."""
        from transforms.beats import Flag, duplicate_flag

        flags = [Flag.model_validate(flag) for flag in self.analysis.flags] if self.analysis else []
        if self.twin and self.twin.subject_id != self.subject_id:
            flags.append(duplicate_flag(self.twin.name, self.twin.subject.pseudonym))
        return flags
