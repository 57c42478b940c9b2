from django.db import models
from django.urls import reverse

from studyhub.cohorts.snapshots import describe_removed, entries_of, removed_from
from studyhub.common.cache import SmallCache
from studyhub.recordings.models import Frozen, Snapshot
from studyhub.studies.access import StudyQuerySet
from studyhub.studies.models import Study
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Entry

_members: SmallCache[dict[int, Entry]] = SmallCache(16)


class TrainingSet(Frozen):
    """Subjects drawn once, each with one recording and one class."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="training_sets")
    name = models.CharField(max_length=200)
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+", editable=False)
    seed = models.PositiveIntegerField()
    #: Those of sex, min_age, max_age and layout that were set.
    filters = models.JSONField(default=dict, blank=True)
    #: [class, subjects] for each of the study's classes, in order.
    counts = models.JSONField()
    #: Class -> analysis ids.
    members = models.JSONField(editable=False)
    notes = models.JSONField(default=list, blank=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_training_set_per_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("cohorts:detail", args=[self.study.slug, self.pk])

    @property
    def size(self) -> int:
        return sum(count for _, count in self.counts)

    @property
    def mix(self) -> str:
        return ", ".join(f"{count:,} {name}" for name, count in self.counts if count)

    @property
    def filters_in_words(self) -> str:
        words = {"sex": "{}", "min_age": "from age {:g}", "max_age": "to age {:g}", "layout": "{} placement"}
        return ", ".join(text.format(self.filters[key]) for key, text in words.items() if key in self.filters)

    def rules(self) -> dict[str, Rule]:
        return {name: Rule.model_validate(self.study_classes[name]) for name, _ in self.counts}

    def entries(self) -> list[Entry]:
        """The members as they were when the set was saved, class by class, without those erased since."""

        def find() -> dict[int, Entry]:
            drawn = set(self.analysis_ids.tolist())
            return {entry.key: entry for entry in entries_of(self.snapshot) if entry.key in drawn}

        by_key = _members.get((self.snapshot.checksum, self.pk, self.created), find)
        drawn = ((name, key) for name, _ in self.counts for key in self.members[name])
        return [by_key[key]._replace(drawn_as=name) for name, key in drawn if key in by_key]

    def notes_on_erased(self) -> list[str]:
        """Sentences that count the members who were withdrawn or deleted after the set was saved."""
        drawn = set(self.analysis_ids.tolist())
        if len(drawn) == self.size:
            return []
        return describe_removed(each for each in removed_from(self.snapshot) if each.key in drawn)
