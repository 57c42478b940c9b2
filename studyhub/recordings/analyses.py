"""Working out, storing and reading back a recording's beats."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db import transaction

from studyhub.common.errors import Refused
from studyhub.recordings.models import Analysis, Recording, SegmentMoments
from studyhub.recordings.signals import Corrections, open_signal
from studyhub.studies import audit
from studyhub.studies.models import Study
from transforms import beats as science
from transforms.beat import SEGMENTS, Beat
from transforms.beats import Beats, Flag, Marks, Preprocessing, Signature
from transforms.cohorts.admission import as_stored, judge
from transforms.errors import DataError
from transforms.moments import Moments
from transforms.packing import pack, unpack
from transforms.recording import Signal

_FORMAT = 1


@dataclass(frozen=True)
class Computed:
    """An analysis that is ready to be stored. Making it needs no database."""

    fields: dict[str, Any]
    moments: dict[str, bytes]
    signature: Signature

    def is_under(self, preprocessing: Preprocessing) -> bool:
        return bool(self.fields["preprocessing"] == preprocessing.stored_text())


def preprocessing_of(study: Study) -> Preprocessing:
    return Preprocessing.from_stored(study.preprocessing)


def lock(study: Study) -> None:
    """Within a transaction: wait for the study's other writers, and refresh its settings."""
    locked = Study.objects.select_for_update(no_key=True)
    study.refresh_from_db(fields=["preprocessing", "keep_originals"], from_queryset=locked)


def compute(signal: Signal, preprocessing: Preprocessing, corrections: Corrections | None = None) -> Computed:
    """``signal`` is corrected already; of the corrections, only the marks are applied here."""
    corrections = corrections or Corrections()
    found = science.analyse(signal, preprocessing, corrections.marks)
    fields: dict[str, Any] = {
        "preprocessing": preprocessing.stored_text(),
        "corrections": corrections.stored(),
        "flags": [flag.model_dump(mode="json") for flag in found.flags],
        "beats": pack(found.beats.to_dict()),
    }
    if not (found.average and found.marks and found.measurements):
        return Computed(fields, {}, found.signature)
    # Single precision halves the database. The moments are taken after rounding, so the two agree exactly.
    beat = as_stored(found.average)
    rounded = beat.microvolts.astype(np.float32)
    stored = {"format": _FORMAT, "marks": found.marks.model_dump(), "peak_row": found.peak_row}
    fields |= {
        "leads": json.dumps(list(beat.leads)),
        "usable_beats": int(found.beats.used.sum()),
        "heart_rate_bpm": found.measurements.heart_rate_bpm,
        "measurements": found.measurements.model_dump(mode="json"),
        "average_beat": pack(stored | {"beat": vars(beat) | {"microvolts": rounded}}),
    }
    moments: dict[str, bytes] = {segment: Moments.of_beat(beat, segment).to_bytes() for segment in SEGMENTS}
    return Computed(fields, moments, found.signature)


def compute_stored(recording: Recording, preprocessing: Preprocessing, corrections: Corrections) -> Computed:
    with open_signal(recording, corrections.stored()) as signal:
        return compute(signal, preprocessing, corrections)


def store_analyses(pairs: Sequence[tuple[Recording, Computed]]) -> list[Analysis]:
    """Add the rows. The recordings do not point to them yet."""
    analyses = Analysis.objects.bulk_create(
        Analysis(recording=recording, **computed.fields) for recording, computed in pairs
    )
    SegmentMoments.objects.bulk_create(
        SegmentMoments(analysis=analysis, segment=segment, data=data)
        for analysis, (_, computed) in zip(analyses, pairs, strict=True)
        for segment, data in computed.moments.items()
    )
    return analyses


def verdict(recording: Recording) -> tuple[str, str]:
    return judge(recording.flags)


def settle_status(recording: Recording, flags: Sequence[Flag]) -> bool:
    """Follow the flags, without saving, and say whether that changed anything.

    A curator's decision stands, except that a recording with no average beat cannot be accepted.
    """
    before = (recording.status, recording.status_reason)
    status, reason = judge(flags)
    unmeasurable = Recording.Status.NOT_MEASURABLE
    overruled = unmeasurable in (status, recording.status) and recording.status != Recording.Status.EXCLUDED
    if overruled or not recording.reviewed:
        recording.status, recording.status_reason = status, reason
    return before != (recording.status, recording.status_reason)


def reanalyse(recording: Recording, user: Any, corrections: Corrections) -> Recording:
    """Replace the recording's corrections and work out its beats again. The stored signal stays as it is."""
    study = recording.study
    while True:
        computed = compute_stored(recording, preprocessing_of(study), corrections)
        with transaction.atomic():
            lock(study)
            if not computed.is_under(preprocessing_of(study)):
                continue
            recording.refresh_from_db()
            if recording.status == Recording.Status.WITHDRAWN:
                raise Refused(f"The subject of {recording} has been withdrawn.")
            recording.changed_revision = study.advance_revision()
            recording.corrections = corrections.stored()
            [recording.analysis] = store_analyses([(recording, computed)])
            settle_status(recording, recording.flags)
            recording.save()
            audit.record(study, user, "corrected", recording, f"Corrections: {corrections.describe()}")
            return recording


def _stored_average(analysis: Analysis) -> dict[str, Any]:
    if not analysis.average_beat:
        raise DataError("the recording has no average beat: it is not measurable, or has been erased")
    stored: dict[str, Any] = unpack(bytes(analysis.average_beat))
    if stored["format"] > _FORMAT:
        raise DataError(f"an average beat stored in format {stored['format']} needs a newer StudyHub")
    return stored


def average_beat(analysis: Analysis) -> Beat:
    stored = _stored_average(analysis)
    beat = stored["beat"] | {"peak_row": stored["peak_row"]}
    return Beat(**beat | {"leads": tuple(beat["leads"]), "microvolts": beat["microvolts"].astype(float)})


def average_marks(analysis: Analysis) -> tuple[Marks, int]:
    """The average beat's marks, and the row of it from which they count."""
    stored = _stored_average(analysis)
    return Marks.model_validate(stored["marks"]), stored["peak_row"]


def beats_of(analysis: Analysis) -> Beats:
    if not analysis.beats:
        raise DataError("the recording's beats have been erased")
    return Beats.from_dict(unpack(bytes(analysis.beats)))


def single_beats(analysis: Analysis, count: int) -> list[Beat]:
    """The first ``count`` usable beats, under this analysis's own preprocessing and corrections."""
    preprocessing = Preprocessing.from_stored(analysis.preprocessing)
    with open_signal(analysis.recording, analysis.corrections) as signal:
        return science.single_beats(signal, beats_of(analysis), preprocessing, count)
