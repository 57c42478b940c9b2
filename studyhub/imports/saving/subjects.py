"""The subjects of incoming recordings."""

from collections.abc import Iterable

from studyhub.recordings.models import Import, Subject
from studyhub.studies.models import Study
from transforms.labels import Labels


class Roll:
    """Looks subjects up in one query, and writes the new and changed ones in a few more."""

    def __init__(self, study: Study, pseudonyms: Iterable[str], batch: Import | None) -> None:
        self._study, self._batch = study, batch
        found = study.subjects.filter(pseudonym__in=set(pseudonyms)).select_related("merged_into").order_by()
        self._aliases = {each.pseudonym: each.merged_into.pseudonym for each in found if each.merged_into}
        self._subjects = {
            subject.pseudonym: subject for subject in (each.merged_into or each for each in found)
        }
        self.changed: set[Subject] = set()

    def resolve(self, pseudonym: str) -> str:
        """The other methods take what this returns."""
        return self._aliases.get(pseudonym, pseudonym)

    def is_withdrawn(self, pseudonym: str) -> bool:
        return pseudonym in self._subjects and self._subjects[pseudonym].withdrawn is not None

    def enrol(self, pseudonym: str, labels: Labels) -> Subject:
        """Fill in what is not known of the subject yet.

        Within the import that brings a subject, the youngest age wins, whichever worker comes first.
        """
        if pseudonym not in self._subjects:
            self._subjects[pseudonym] = Subject(
                study=self._study, pseudonym=pseudonym, first_import=self._batch
            )
        subject = self._subjects[pseudonym]
        before = (subject.sex, subject.age)
        settling = subject.pk is None or (self._batch and subject.first_import_id == self._batch.pk)
        if labels.sex and (not subject.sex or (settling and labels.sex < subject.sex)):
            subject.sex = labels.sex
        if labels.age is not None and (subject.age is None or (settling and labels.age < subject.age)):
            subject.age = labels.age
        if subject.pk and before != (subject.sex, subject.age):
            self.changed.add(subject)
        return subject

    def save(self) -> None:
        Subject.objects.bulk_create([subject for subject in self._subjects.values() if subject.pk is None])
        Subject.objects.bulk_update(self.changed, ["sex", "age"])
        changed = self._study.recordings.filter(subject__in=self.changed)
        changed.update(changed_revision=self._study.revision)
