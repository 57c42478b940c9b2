"""The quick half of adding recordings: one short transaction for a group, under the study's lock."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

from django.db import transaction
from django.db.models import OuterRef, Subquery

from studyhub.imports.saving.incoming import (
    Incoming,
    prepare,
    same_recording,
    with_fingerprints,
)
from studyhub.imports.saving.repeats import fill_in_labels, save_relabelled
from studyhub.imports.saving.subjects import Roll
from studyhub.imports.saving.twins import hold_twins
from studyhub.recordings.analyses import compute_stored, lock, preprocessing_of, store_analyses
from studyhub.recordings.erasing import erase_unused
from studyhub.recordings.layouts import get_layout, mark_in_use
from studyhub.recordings.models import Analysis, DataSource, Import, ImportItem, Recording
from studyhub.recordings.signals import Corrections
from studyhub.studies.models import Study
from transforms import recording as in_memory
from transforms.beats import Flag
from transforms.cohorts.admission import judge
from transforms.formats import Credit
from transforms.layouts import BUILT_IN, Layout

#: Recordings per transaction.
GROUP = 25
Outcome = ImportItem.Outcome


def add_recordings(study: Study, named: Iterable[tuple[str, in_memory.Recording]]) -> dict[str, int]:
    """Add recordings that are in memory, with their own labels and layouts."""
    counts = Counter(count_outcomes([]))
    prepared = (
        prepare(study, name, signal, signal.labels, [get_layout(study, signal.layout)])
        for name, signal in named
    )
    while group := list(islice(prepared, GROUP)):
        save(study, group)
        counts.update(count_outcomes(group))
    return dict(counts)


def count_outcomes(saved: Sequence[Incoming]) -> dict[str, int]:
    added = [each.recording for each in saved if each.outcome == Outcome.IMPORTED]
    return {
        "imported": len(added),
        "duplicates": sum(each.outcome == Outcome.DUPLICATE for each in saved),
        "held": sum(recording.status == Recording.Status.HELD for recording in added),
    }


@transaction.atomic
def save(study: Study, group: Sequence[Incoming], batch: Import | None = None) -> None:
    """Add those that the study lacks, and note on each what became of it."""
    lock(study)
    known = with_fingerprints(study, [each.recording.fingerprint for each in group])
    roll = Roll(study, (each.subject_id for each in group), batch)
    stale = _changed_layouts(study, group)
    added: list[Incoming] = []
    relabelled: list[Recording] = []
    for each in group:
        own_subjects = roll.subjects_of(each.subject_id)
        # A recording of this group has no subject yet, and goes by its id, which may be an alias.
        unsaved = {
            other.subject_id
            for other in added
            if other.recording.fingerprint == each.recording.fingerprint
            and roll.subjects_of(other.subject_id) & own_subjects
        }
        old = same_recording(each.recording, known, own_subjects | unsaved) or each.saved_as
        each.saved_as = None
        if roll.is_withdrawn(each.subject_id) or (old and old.status == Recording.Status.WITHDRAWN):
            each.outcome, each.reason = Outcome.REJECTED, "its subject has been withdrawn from the study"
        elif old:
            each.outcome, each.saved_as = Outcome.DUPLICATE, old
            if fill_in_labels(old, each, roll, batch) and old.pk:
                relabelled.append(old)
        elif stale.intersection(each.layouts):
            each.outcome, each.reason = (
                Outcome.REJECTED,
                "its layout changed during the import; import it again",
            )
        else:
            each.outcome, each.saved_as = Outcome.IMPORTED, each.recording
            roll.file(each.recording)
            known.append(each.recording)
            added.append(each)
    if added or relabelled or roll.has_work:
        study.advance_revision()
        roll.settle()
        save_relabelled(study, relabelled)
        _insert(study, added)
    unused = [each.recording for each in group if each.outcome != Outcome.IMPORTED]
    names = {name for new in unused for name in (new.signal_file, *new.originals.values())}
    transaction.on_commit(partial(erase_unused, study, names))


def _changed_layouts(study: Study, group: Sequence[Incoming]) -> set[Layout]:
    """Of the study's own layouts that the group was read under, those edited or deleted since."""
    own = {layout for each in group for layout in each.layouts if layout is not BUILT_IN.get(layout.name)}
    return {
        layout
        for layout in own
        if not (row := study.layouts.filter(name=layout.name).first())
        or not (row.in_use or Layout.from_dict(row.definition) == layout)
    }


def _insert(study: Study, added: Sequence[Incoming]) -> None:
    sources = {credit: _source(study, credit) for credit in {each.credit for each in added} if credit}
    preprocessing = preprocessing_of(study)
    pairs = []
    for each in added:
        recording, computed = each.recording, each.computed
        if not (computed and computed.is_under(preprocessing)):
            computed = compute_stored(recording, preprocessing, Corrections())
        recording.source = sources[each.credit] if each.credit else None
        recording.status, recording.status_reason = judge([Flag(**flag) for flag in computed.fields["flags"]])
        pairs.append((recording, computed))
    recordings = Recording.objects.bulk_create(recording for recording, _ in pairs)
    store_analyses(pairs)
    only_analysis = Subquery(Analysis.objects.filter(recording=OuterRef("pk")).values("pk")[:1])
    Recording.objects.filter(pk__in=[new.pk for new in recordings]).update(analysis=only_analysis)
    mark_in_use(study, *{layout.name for each in added for layout in each.layouts})
    held = hold_twins(study, recordings)
    for new in recordings:
        new.status = held.get(new.pk, new).status


def _source(study: Study, credit: Credit) -> DataSource:
    details = {"licence": credit.licence, "citation": credit.citation}
    return study.sources.get_or_create(name=credit.name, defaults=details)[0]
