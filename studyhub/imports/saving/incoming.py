"""The slow half of adding a recording, which holds no lock: storing its signal and finding its beats."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.db import connection

from studyhub.common import files
from studyhub.common.text import storable
from studyhub.recordings.analyses import Computed, compute, preprocessing_of
from studyhub.recordings.models import ImportItem, Recording
from studyhub.recordings.repairing import repair
from studyhub.studies.models import Study
from transforms.cohorts.admission import Copy, claimed_id, filing, repeated
from transforms.formats import Credit, StoredSignal, write_signal
from transforms.labels import Labels
from transforms.layouts import Layout

_IN_MEMORY_BYTES = 16 * 2**20


@dataclass
class Incoming:
    #: Not saved yet.
    recording: Recording
    credit: Credit | None = None
    #: The layout that it was read under, and any whose leads were derived.
    layouts: Sequence[Layout] = ()
    #: None when the study was seen to have it already.
    computed: Computed | None = None
    #: Says which of the files of the recording that it repeats were faulty, and whether it mended them.
    repair_note: str = ""
    #: What ``save`` made of it.
    outcome: str = ImportItem.Outcome.PENDING
    reason: str = ""
    saved_as: Recording | None = None

    @property
    def subject_id(self) -> str:
        return claimed_id(self.recording)

    @property
    def stored_files(self) -> set[str]:
        """The names of the files that ``prepare`` stored for it, or may have repaired."""
        recording = self.saved_as if self.saved_as and self.repair_note else self.recording
        return {recording.signal_file, *recording.originals.values()} - {""}


def prepare(
    study: Study,
    name: str,
    signal: Any,
    labels: Labels,
    layouts: Sequence[Layout],
    originals: Iterable[Path] = (),
    credit: Credit | None = None,
) -> Incoming:
    """``signal`` is a FileSignal or a Recording in memory, under the first of ``layouts``."""
    recording = Recording(
        study=study,
        **filing(name, labels, study.pseudonym_key),
        simulated=signal.simulated,
        layout=layouts[0].name,
        is_map=layouts[0].is_map,
        leads=list(signal.leads),
        rate_hz=signal.rate_hz,
        n_samples=signal.n_samples,
        warnings=[storable(warning) for warning in signal.warnings],
    )
    incoming = Incoming(recording, credit, layouts)
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
        recording.fingerprint = write_signal(signal, file)
        known = with_fingerprints(study, [recording.fingerprint]) if _is_known(recording) else []
        incoming.saved_as = same_recording(recording, known, {incoming.subject_id})
        if incoming.saved_as:
            incoming.repair_note = repair(incoming.saved_as, file, originals)
            return incoming
        # From the stored samples, so that recomputing later gives the very same numbers.
        incoming.computed = compute(StoredSignal(file), preprocessing_of(study))
        recording.signal_file = files.store(study.pk, file)
    recording.signature_key = incoming.computed.signature.key
    recording.signature_sketch = incoming.computed.signature.sketch
    for path in originals if study.keep_originals else ():
        with path.open("rb") as original:
            recording.originals[storable(path.name)] = files.store(study.pk, original)
    return incoming


def _is_known(recording: Recording) -> bool:
    """Whether the study has these samples. Every record asks this, and the ORM takes ten times longer."""
    table = Recording._meta.db_table
    with connection.cursor() as cursor:
        query = f"SELECT 1 FROM {table} WHERE study_id = %s AND fingerprint = %s LIMIT 1"
        cursor.execute(query, [recording.study_id, recording.fingerprint])
        return cursor.fetchone() is not None


def with_fingerprints(study: Study, fingerprints: Sequence[str]) -> list[Recording]:
    # Unordered, or SQLite walks the whole study along its index of names.
    found = study.recordings.filter(fingerprint__in=fingerprints).select_related("subject").order_by()
    return sorted(found, key=lambda recording: recording.pk)


def same_recording(new: Recording, known: Iterable[Recording], own_subjects: set[str]) -> Recording | None:
    """The recording that ``new`` repeats, if any. ``own_subjects`` are those that it could be filed under."""
    equal = [old for old in known if old.fingerprint == new.fingerprint]
    copies = [
        Copy(
            old,
            old.subject.pseudonym if old.pk else claimed_id(old),
            old.status == Recording.Status.WITHDRAWN,
        )
        for old in equal
    ]
    at = repeated(new, copies, own_subjects)
    return None if at is None else equal[at]
