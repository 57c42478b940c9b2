from django.db import models

from studyhub.studies.access import StudyQuerySet


class Analysis(models.Model):
    """A recording's beats under one preprocessing and one set of corrections.

    Results refer to it, so it is never changed: recomputing adds a new one. Only withdrawal empties it.
    """

    STUDY_PATH = "recording__study"

    recording = models.ForeignKey("Recording", models.CASCADE, related_name="analyses")
    #: Preprocessing.stored_text(), so that equal settings are equal strings.
    preprocessing = models.TextField()
    corrections = models.JSONField(default=dict, blank=True)
    #: The average beat's leads, as a JSON list in text. The moments are in the same order.
    leads = models.TextField(blank=True)
    usable_beats = models.PositiveIntegerField(default=0)
    heart_rate_bpm = models.FloatField(null=True, blank=True)
    flags = models.JSONField(default=list, blank=True)
    measurements = models.JSONField(default=dict, blank=True)
    beats = models.BinaryField(default=bytes)
    #: Empty when the recording is not measurable.
    average_beat = models.BinaryField(default=bytes)

    objects = StudyQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return f"Analysis {self.pk}"


class SegmentMoments(models.Model):
    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="moments", db_index=False)
    segment = models.CharField(max_length=5)
    #: transforms.moments.Moments.to_bytes()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["analysis", "segment"], name="one_row_per_segment")]

    def __str__(self) -> str:
        return f"{self.segment} moments of analysis {self.analysis_id}"
