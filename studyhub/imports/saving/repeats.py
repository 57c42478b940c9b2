"""What a record that the study already has can still add."""

from collections.abc import Sequence

from studyhub.imports.saving.incoming import Incoming
from studyhub.imports.saving.subjects import Roll
from studyhub.recordings.models import Import, ImportItem, Recording
from studyhub.studies.models import Study
from transforms.cohorts.admission import claimed_id, fill_in, precedes
from transforms.wording import listed

_LABELS = [
    "name",
    "imported_subject",
    "id_origin",
    "stated",
    "diagnoses",
    "visit",
    "pair",
    "sequence",
    "fold",
]


def fill_in_labels(old: Recording, again: Incoming, roll: Roll, batch: Import | None) -> bool:
    """Let a repeat supply missing labels, and return whether results that used the recording are affected.

    Labels from an earlier import are never overwritten, as a curator may have set them.
    """
    new, subject_id, stated = again.recording, claimed_id(old), old.stated
    subjects = {old.subject.pseudonym} if old.pk else roll.subjects_of(subject_id)
    unnamed = not old.imported_subject and subjects == {subject_id}
    same_subject = new.imported_subject == old.imported_subject or bool(
        subjects & roll.subjects_of(again.subject_id)
    )
    takes_over = precedes(new, old) and _came_with(old, batch)
    filled, kept = fill_in(old, new, takes_over, unnamed, same_subject)
    if (unnamed and claimed_id(old) != subject_id) or (old.stated != stated and _came_with(old, batch)):
        roll.file(old)
    elif old.pk and "subject" not in kept:
        roll.learn(old)
    if old.pk and old.stated != stated:
        old.save(update_fields=["stated"])
    notes = [f"Added to the study's copy: {listed(filled)}."] if filled else []
    notes += [f"The study's copy differs in {listed(kept)}, and was left as it is."] if kept else []
    again.reason = " ".join(notes)
    return takes_over or bool(filled)


def _came_with(old: Recording, batch: Import | None) -> bool:
    """Whether this import added the recording, perhaps through a quicker worker."""
    if batch is None:
        return False
    added = ImportItem.objects.filter(recording=old.pk, outcome=ImportItem.Outcome.IMPORTED)
    return old.pk is None or batch.pk in added.values_list("batch", flat=True)


def save_relabelled(study: Study, recordings: Sequence[Recording]) -> None:
    for recording in recordings:
        recording.changed_revision = study.revision
        recording.save(update_fields=[*_LABELS, "changed_revision"])
