"""What a record that the study already has can still add."""

from collections.abc import Sequence

from studyhub.imports.saving.incoming import Incoming, stand_in_subject
from studyhub.imports.saving.subjects import Roll
from studyhub.recordings.models import Import, ImportItem, Recording
from studyhub.studies.models import Study


def fill_in_labels(old: Recording, again: Incoming, roll: Roll, batch: Import | None) -> bool:
    """A repeat supplies the labels that were missing. It overwrites none, as a curator may have set them."""
    new, subject, pseudonym = again.recording, again.labels.subject, roll.resolve(again.pseudonym)
    filled, kept = [], []
    if subject and not old.imported_subject and old.subject.pseudonym == stand_in_subject(old):
        old.subject, old.imported_subject = roll.enrol(pseudonym, again.labels), subject
        filled.append("subject")
    elif pseudonym == old.subject.pseudonym:
        roll.enrol(pseudonym, again.labels)
    elif subject:
        kept.append("subject")
    if precedes := _precedes(new, old, batch):
        old.name = new.name
    for field in ("diagnoses", "visit", "pair", "sequence", "fold"):
        had, given = getattr(old, field), getattr(new, field)
        if given in ("", None, had):
            continue
        if precedes or had in ("", None):
            setattr(old, field, given)
            filled.append(field)
        elif field != "sequence":
            kept.append(field)
    kept += ["layout"] if new.layout != old.layout else []
    notes = [f"Filled in: {', '.join(filled)}."] if filled else []
    notes += [f"Differs from the study's, which was kept: {', '.join(kept)}."] if kept else []
    again.reason = " ".join(notes)
    return precedes or bool(filled)


def _precedes(new: Recording, old: Recording, batch: Import | None) -> bool:
    """Of two copies in one import the first by name counts, even if the other's worker was quicker."""
    if not (batch and old.imported_subject and new.imported_subject and new.name < old.name):
        return False
    return bool(old.pk) and batch.items.filter(recording=old, outcome=ImportItem.Outcome.IMPORTED).exists()


def save_relabelled(study: Study, recordings: Sequence[Recording]) -> None:
    if not recordings:
        return
    for recording in recordings:
        recording.changed_revision = study.revision
        labels = ["name", "subject", "imported_subject", "diagnoses", "visit", "pair", "sequence", "fold"]
        recording.save(update_fields=[*labels, "changed_revision"])
    stand_ins = study.subjects.filter(pseudonym__in=[stand_in_subject(each) for each in recordings])
    stand_ins.filter(recordings=None, aliases=None, merged_into=None).delete()
