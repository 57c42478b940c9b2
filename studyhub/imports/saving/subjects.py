"""Files incoming recordings under subjects, by the rules of ``transforms.cohorts.identity``."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from studyhub.recordings.models import Import, Recording, Subject
from studyhub.studies.models import Study
from transforms.cohorts.admission import claimed_id
from transforms.cohorts.identity import Claim, Statement, namesakes, sex_and_age, stand_in_subject, tell_apart
from transforms.labels import PLACEHOLDER


class Roll:
    """Looks subjects up in a few queries, and writes the new and changed ones in a few more.

    While an import runs, the people who share an id are sorted anew whenever another of their recordings
    arrives, so the outcome does not depend on which worker is first. Earlier imports' recordings never move.
    """

    def __init__(self, study: Study, ids: Iterable[str], batch: Import | None) -> None:
        self._study, self._batch = study, batch
        #: Pseudonym -> the subject who has it, or into whom it was merged.
        self._people: dict[str, Subject] = {}
        self._looked_up: set[str] = set()
        #: Ids that so many people carry that they count as placeholders.
        self._crowded: set[str] = set()
        self._waiting: list[Recording] = []
        self._changed: dict[int, Subject] = {}
        self._vacated: set[int] = set()
        self._look_up(ids)

    def subjects_of(self, subject_id: str) -> set[str]:
        """The pseudonyms that a recording with this id could be filed under."""
        return {person.pseudonym for person in self._holders(subject_id)} or {subject_id}

    def is_withdrawn(self, subject_id: str) -> bool:
        """Whether someone with this id withdrew. Their labels are erased, so any recording may be theirs."""
        return any(person.withdrawn for person in self._holders(subject_id))

    def file(self, recording: Recording) -> None:
        """Have ``settle`` give the recording a subject."""
        if all(recording is not other for other in self._waiting):
            self._waiting.append(recording)

    def learn(self, recording: Recording) -> None:
        """Fill in what is not known of a filed recording's subject from what the recording states."""
        subject = self._people.setdefault(recording.subject.pseudonym, recording.subject)
        self._describe(subject, [Statement.from_stored(recording.stated)])

    @property
    def has_work(self) -> bool:
        return bool(self._waiting or self._changed)

    def settle(self) -> None:
        """Give each filed recording its subject, and save the subjects. New recordings are not saved here."""
        by_id = defaultdict(list)
        for recording in self._waiting:
            by_id[claimed_id(recording)].append(recording)
        self._look_up(by_id)
        filed = self._filed_under({person for subject_id in by_id for person in self._holders(subject_id)})
        placed = [pair for subject_id, own in by_id.items() for pair in self._place(subject_id, own, filed)]
        Subject.objects.bulk_create([person for person in self._people.values() if person.pk is None])
        Subject.objects.bulk_update(self._changed.values(), ["sex", "age"])
        for recording, person in placed:
            if recording.pk and recording.subject_id != person.pk:
                self._vacated.add(recording.subject_id)
                Recording.objects.filter(pk=recording.pk).update(
                    subject=person, id_origin=recording.id_origin, changed_revision=self._study.revision
                )
            recording.subject = person
        self._study.recordings.filter(subject__in=self._changed).update(changed_revision=self._study.revision)
        if self._vacated:
            vacated = self._study.subjects.filter(pk__in=self._vacated)
            vacated.filter(recordings=None, aliases=None, merged_into=None).delete()

    def _place(
        self, subject_id: str, arriving: list[Recording], filed: dict[int, list[Recording]]
    ) -> list[tuple[Recording, Subject]]:
        """A subject for each arriving recording, and for those that this import has filed under the id."""
        holders = self._holders(subject_id)
        movable = {person.pseudonym for person in holders if self._is_settling(person, subject_id, filed)}
        recordings = arriving + [each for name in movable for each in filed[self._people[name].pk]]
        claims = [
            Claim(each.name, each.fingerprint, Statement.from_stored(each.stated)) for each in recordings
        ]
        known = {
            each.pseudonym: _said(each, filed[each.pk]) for each in holders if each.pseudonym not in movable
        }
        taken = {name for name in namesakes(subject_id) if name in self._people} - movable
        key = self._study.pseudonym_key
        names = None if subject_id in self._crowded else tell_apart(subject_id, claims, key, known, taken)
        if crowded := names is None:
            names = [stand_in_subject(claim.name, claim.fingerprint) for claim in claims]
            self._look_up(names)
        assert names is not None
        said = defaultdict(list)
        for name, claim in zip(names, claims, strict=True):
            said[name].append(claim.statement)
        for name, statements in said.items():
            if name not in self._people:
                self._people[name] = Subject(
                    study=self._study,
                    pseudonym=name,
                    first_import=self._batch,
                    shared_id=subject_id if crowded else "",
                )
            self._describe(self._people[name], statements, anew=name in movable and len(said) > 1)
        for recording in recordings if crowded else ():
            recording.id_origin = PLACEHOLDER
        return [(each, self._people[name]) for each, name in zip(recordings, names, strict=True)]

    def _describe(self, person: Subject, statements: Sequence[Statement], anew: bool = False) -> None:
        """Fill in the sex and age. Within the import that brings a subject, the youngest age wins."""
        before, (sex, age) = (person.sex, person.age), sex_and_age(statements)
        person.sex = sex if anew else person.sex or sex
        if anew or person.age is None or (age is not None and age < person.age and self._is_new(person)):
            person.age = age
        if person.pk and before != (person.sex, person.age):
            self._changed[person.pk] = person

    def _is_new(self, person: Subject) -> bool:
        return person.pk is None or bool(self._batch and person.first_import_id == self._batch.pk)

    def _is_settling(self, person: Subject, subject_id: str, filed: dict[int, list[Recording]]) -> bool:
        """Whether this import brought the subject, and no curator has given them other recordings since."""
        own = person.pseudonym in namesakes(subject_id)
        return (
            own and self._is_new(person) and all(claimed_id(each) == subject_id for each in filed[person.pk])
        )

    def _holders(self, subject_id: str) -> list[Subject]:
        """The saved subjects who hold this id."""
        if subject_id in self._crowded:
            return []
        people = (self._people.get(name) for name in namesakes(subject_id))
        return list({person.pk: person for person in people if person and person.pk}.values())

    def _look_up(self, ids: Iterable[str]) -> None:
        if not (ids := set(ids) - self._looked_up):
            return
        self._looked_up |= ids
        subjects = self._study.subjects.order_by()
        names = [name for subject_id in ids for name in namesakes(subject_id)]
        for found in subjects.filter(pseudonym__in=names).select_related("merged_into"):
            person = found.merged_into or found
            self._people[found.pseudonym] = self._people.setdefault(person.pseudonym, person)
        self._crowded.update(
            subjects.filter(shared_id__in=ids).values_list("shared_id", flat=True).distinct()
        )

    def _filed_under(self, people: set[Subject]) -> dict[int, list[Recording]]:
        """These subjects' recordings by subject id, without those that wait to be filed again."""
        rows = Recording.objects.filter(subject__in=people).order_by()
        again = {recording.pk for recording in self._waiting}
        filed = defaultdict(list)
        for each in rows.only("subject", "name", "fingerprint", "imported_subject", "id_origin", "stated"):
            if each.pk not in again:
                filed[each.subject_id].append(each)
        return filed


def _said(person: Subject, recordings: Sequence[Recording]) -> set[Statement]:
    """What is known of a subject: what their recordings state, and what a curator may have set since."""
    statements = {Statement.from_stored(each.stated) for each in recordings}
    has_ages = any(each.age is not None for each in statements)
    return statements | {Statement(person.sex, None if has_ages else person.age)}
