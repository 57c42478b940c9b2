"""The slow half of adding a recording, which holds no lock: storing its signal and finding its beats."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.common.text import storable
from studyhub.imports.pseudonyms import pseudonym
from studyhub.recordings.analyses import Computed, compute, preprocessing_of
from studyhub.recordings.models import ImportItem, Recording
from studyhub.recordings.repairing import repair
from studyhub.studies.models import Study
from transforms.formats import Credit, StoredSignal, write_signal
from transforms.labels import Labels
from transforms.layouts import Layout

_IN_MEMORY_BYTES = 16 * 2**20


@dataclass
class Incoming:
    #: Not saved yet.
    recording: Recording
    labels: Labels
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
    def pseudonym(self) -> str:
        return self.labels.subject or stand_in_subject(self.recording)


def stand_in_subject(recording: Recording) -> str:
    """For a record that names no subject. The fingerprint keeps two people's ``ecg.csv`` apart."""
    return f"{recording.name.rpartition('/')[2][-150:]}-{recording.fingerprint[:6]}"


def join_codes(codes: Iterable[str]) -> str:
    """As ``Recording.diagnoses`` holds them."""
    return ";".join(sorted({storable(code).replace(";", ",").strip() for code in codes} - {""}))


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
    if labels.patient_id and not labels.subject:
        labels = replace(labels, subject=pseudonym(study, labels.patient_id))
    _check(labels)
    recording = Recording(
        study=study,
        name=storable(name)[-300:],
        imported_subject=labels.subject,
        simulated=signal.simulated,
        diagnoses=join_codes(labels.codes),
        visit=labels.visit,
        sequence=labels.sequence,
        pair=labels.pair,
        fold=labels.fold,
        layout=layouts[0].name,
        is_map=layouts[0].is_map,
        leads=list(signal.leads),
        rate_hz=signal.rate_hz,
        n_samples=signal.n_samples,
        warnings=[storable(warning) for warning in signal.warnings],
    )
    incoming = Incoming(recording, labels, credit, layouts)
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
        recording.fingerprint = write_signal(signal, file)
        known = with_fingerprints(study, [recording.fingerprint])
        incoming.saved_as = same_recording(incoming, incoming.pseudonym, known)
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


def _check(labels: Labels) -> None:
    for field, text in (("subject", labels.subject), ("pair", labels.pair)):
        if len(text) > 200 or text != storable(text):
            raise Refused(f"its {field} must be plain text of up to 200 characters")
    if sum(map(len, labels.codes)) + len(labels.codes) > 600:
        raise Refused("its diagnosis codes take more than 600 characters")
    if abs(labels.sequence or 0) >= 2**31:
        raise Refused(f"its sequence must be below {2**31:,}; it is a rank, not a time")


def with_fingerprints(study: Study, fingerprints: Sequence[str]) -> list[Recording]:
    # Unordered, or SQLite walks the whole study along its index of names.
    found = study.recordings.filter(fingerprint__in=fingerprints).select_related("subject").order_by()
    return sorted(found, key=lambda recording: recording.pk)


def same_recording(incoming: Incoming, pseudonym: str, known: Iterable[Recording]) -> Recording | None:
    """The recording that this one repeats. Equal samples under another name and subject are no repeat."""
    new, subject = incoming.recording, incoming.labels.subject
    equal = [old for old in known if old.fingerprint == new.fingerprint]
    repeated = [old for old in equal if old.subject.pseudonym == pseudonym] or [
        old
        for old in equal
        if not subject
        or old.imported_subject in ("", subject)
        or old.name == new.name
        or old.status == Recording.Status.WITHDRAWN
    ]
    return repeated[0] if repeated else None
