"""Correcting, merging and separating subjects."""

from collections.abc import Collection, Iterable
from typing import Any

from django.db import transaction
from django.db.models import Q

from studyhub.common.errors import Refused
from studyhub.imports.saving.twins import hold_twins
from studyhub.recordings.analyses import lock, settle_status
from studyhub.recordings.models import Recording, Subject
from studyhub.studies import audit
from studyhub.studies.models import Study
from studyhub.studies.validation import validate
from transforms.cohorts.identity import (
    Statement,
    conflicts_among,
    namesakes,
    sex_and_age,
    shared_part,
    stand_in_subject,
)

_OLDEST_STORED = 90


@transaction.atomic
def update_subject(subject: Subject, user: Any, *, sex: str, age: float | None) -> None:
    study = subject.study
    lock(study)
    _refresh(subject)
    if age is not None and not 0 <= age <= 130:
        raise Refused("age: give years from 0 to 130.")
    given = {"sex": sex, "age": age and min(age, _OLDEST_STORED)}
    changed = [name for name, value in given.items() if getattr(subject, name) != value]
    if not changed:
        return
    words = "; ".join(f"{name} {_said(getattr(subject, name))} → {_said(given[name])}" for name in changed)
    for name in changed:
        setattr(subject, name, given[name])
    validate(subject)
    subject.save(update_fields=changed)
    subject.recordings.update(changed_revision=study.advance_revision())
    audit.record(study, user, "edited", subject, words)


def _said(value: str | float | None) -> str:
    return f"{value:g}" if isinstance(value, int | float) else value or "unknown"


@transaction.atomic
def merge_subjects(kept: Subject, user: Any, others: Iterable[Subject], keep_sex: bool = False) -> None:
    """Move the other subjects' recordings to ``kept``.

    The other pseudonyms stay as aliases, so that later imports under them reach ``kept`` too. Subjects who
    differ in sex are refused, unless ``keep_sex`` says that the sex of ``kept`` is right.
    """
    study = kept.study
    lock(study)
    others = [other for other in dict.fromkeys(others) if other != kept]
    if not others:
        raise Refused("Choose at least two subjects to merge.")
    if any(other.study_id != study.pk for other in others):
        raise Refused("Only subjects of one study can be merged.")
    for subject in (kept, *others):
        _refresh(subject)
    if len({subject.sex for subject in (kept, *others)} - {""}) > 1 and not (keep_sex and kept.sex):
        raise Refused("These subjects differ in sex. If they are one person, correct that first.")
    study.advance_revision()
    for other in others:
        kept.sex, kept.age = kept.sex or other.sex, other.age if kept.age is None else kept.age
        _move_recordings(study, user, other, kept)
        study.subjects.filter(Q(pk=other.pk) | Q(merged_into=other)).update(merged_into=kept)
        audit.record_each(study, user, "merged", [(each, f"{other} into {kept}") for each in (other, kept)])
    kept.save(update_fields=["sex", "age"])
    # Results may have had this person on both sides of a split.
    kept.recordings.update(changed_revision=study.revision)
    _release_twins(study, kept)


@transaction.atomic
def separate_recordings(subject: Subject, user: Any, ids: Collection[int] | None = None) -> list[Subject]:
    """Move the recordings with these ids to one new subject, and return the subjects that were made.

    Without ``ids`` the subject's id is taken for a placeholder: each recording but the first gets a subject
    of its own, and so do later imports under that id.
    """
    study = subject.study
    lock(study)
    _refresh(subject)
    own = list(subject.recordings.all())
    moving = own[1:] if ids is None else [each for each in own if each.pk in ids]
    if not 0 < len(moving) < len(own):
        raise Refused(f"Choose some of the recordings of {subject}, but not all of them.")
    study.advance_revision()
    made = []
    for group in [[each] for each in moving] if ids is None else [moving]:
        base = stand_in_subject(group[0].name, group[0].fingerprint) if ids is None else subject.pseudonym
        sex, age = _stated_by(group)
        new = study.subjects.create(
            pseudonym=_free_name(study, shared_part(base)),
            sex=sex,
            age=age,
            shared_id=group[0].imported_subject if ids is None else "",
        )
        for recording in group:
            recording.subject = new
            recording.save(update_fields=["subject"])
            audit.record(study, user, "moved", recording, f"from subject {subject} to {new}")
        made.append(new)
    # The subject's sex and age may have come from a recording that has gone.
    if any(each.stated for each in moving):
        subject.sex, subject.age = _stated_by([each for each in own if each.subject_id == subject.pk])
        subject.save(update_fields=["sex", "age"])
    study.recordings.filter(subject__in=[subject, *made]).update(changed_revision=study.revision)
    hold_twins(study, moving)
    return made


def _stated_by(recordings: Iterable[Recording]) -> tuple[str, float | None]:
    """The sex and age that the recordings' files or labels state. A sex that they dispute is unknown."""
    statements = [Statement.from_stored(each.stated) for each in recordings]
    sex, age = sex_and_age(statements)
    return "" if "sex" in conflicts_among(statements) else sex, age


def _free_name(study: Study, subject_id: str) -> str:
    taken = set(
        study.subjects.filter(pseudonym__in=namesakes(subject_id)).values_list("pseudonym", flat=True)
    )
    if free := [name for name in namesakes(subject_id) if name not in taken]:
        return free[0]
    raise Refused(f"Too many people share the id {subject_id}. Give each recording a subject of its own.")


def _move_recordings(study: Study, user: Any, other: Subject, kept: Subject) -> None:
    names = dict(kept.recordings.values_list("fingerprint", "name"))
    pairs = set(kept.recordings.exclude(pair="").values_list("pair", flat=True))
    for recording in other.recordings.all():
        recording.changed_revision = study.revision
        if recording.fingerprint in names:
            # A subject has each signal once, so the copy stays behind with the alias.
            recording.status, recording.reviewed = Recording.Status.EXCLUDED, True
            recording.status_reason = "Copy of a recording of the same subject"
            audit.record(study, user, "excluded", recording, f"copy of {names[recording.fingerprint]}")
        else:
            recording.subject = kept
            if recording.pair in pairs:
                recording.pair = f"{other.pk}-{recording.pair}"[:200]
            audit.record(study, user, "moved", recording, f"from subject {other} to {kept}")
        recording.save()


def _release_twins(study: Study, kept: Subject) -> None:
    """Release the recordings that were held as copies under two subjects who are now one."""
    own = study.recordings.filter(Q(subject=kept) | Q(subject__merged_into=kept))
    for recording in own.filter(twin__in=own).select_related("analysis"):
        recording.twin = None
        settle_status(recording, recording.flags)
        recording.save(update_fields=["twin", "status", "status_reason"])


def _refresh(subject: Subject) -> None:
    subject.refresh_from_db(fields=["sex", "age", "withdrawn", "merged_into"])
    if subject.withdrawn:
        raise Refused(f"The subject {subject} has been withdrawn.")
    if subject.merged_into:
        raise Refused(f"The subject {subject} has been merged into {subject.merged_into}.")
