"""EDF+, through edfio. Marks are annotations at the start, which viewers show."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from transforms.errors import DataError
from transforms.formats.provenance import mark_lines
from transforms.formats.readers.edf import GAP_NOTE, LENGTH_NOTE
from transforms.recording import Recording

_GAP, _FULL_SCALE = -32768, 32767
_LABEL_LENGTH = 16
# A range's limits must fit in eight characters.
_LARGEST_UV = 9_000_000


def encode(recording: Recording, stem: str) -> dict[str, bytes]:
    import edfio

    rate = Fraction(recording.rate_hz).limit_denominator(100)
    if not math.isclose(rate, recording.rate_hz, rel_tol=1e-6):
        raise DataError(f"EDF cannot hold a rate of {recording.rate_hz:g} Hz; write CSV or WFDB")
    notes = mark_lines(recording)
    if padding := -recording.n_samples % rate.numerator:
        notes.append(f"{LENGTH_NOTE}: {recording.n_samples}")
    if not np.isfinite(recording.microvolts).all():
        notes.append(f"{GAP_NOTE}: {_GAP}")
    signals = [
        _signal(lead, np.pad(microvolts, (0, padding), "edge"), float(rate), recording)
        for lead, microvolts in zip(recording.leads, recording.microvolts.T, strict=True)
    ]
    annotations = [edfio.EdfAnnotation(0, None, note) for note in notes]
    edf = edfio.Edf(signals, data_record_duration=rate.denominator, annotations=annotations)
    return {f"{stem}.edf": edf.to_bytes()}


def _signal(lead: str, microvolts: np.ndarray, rate_hz: float, recording: Recording) -> Any:
    import edfio

    if len(lead) > _LABEL_LENGTH or not (lead.isascii() and lead.isprintable()):
        raise DataError(
            f"EDF allows {_LABEL_LENGTH} ASCII characters in a name, so not {lead!r}; write CSV or WFDB"
        )
    present = np.isfinite(microvolts)
    # One step is kept free at the bottom, for gaps.
    limit_uv = math.ceil(np.abs(microvolts).max(initial=0, where=present) * 1.001) + 1
    if limit_uv > _LARGEST_UV:
        raise DataError(f"lead {lead} reaches {limit_uv / 1000:.3g} mV, which is too large for EDF")
    counts = np.round((microvolts + limit_uv) * ((_FULL_SCALE - _GAP) / (2 * limit_uv)) + _GAP)
    marks = ["simulated"] * recording.simulated + ["derived, not recorded"] * (lead in recording.derived)
    return edfio.EdfSignal.from_digital(
        np.where(present, counts, _GAP).astype(np.int16),
        rate_hz,
        label=lead,
        transducer_type="; ".join(marks),
        physical_dimension="uV",
        physical_range=(-limit_uv, limit_uv),
        digital_range=(_GAP, _FULL_SCALE),
    )
