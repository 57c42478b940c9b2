"""EDF+, written a few data records at a time. Marks and gaps are annotations, which viewers show.

EDF has no value for a missing sample. A gap is written as 0 µV under a "No signal" annotation, and in such a
file no real sample is given the count 0, so that StudyHub's reader can put the gap back exactly.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import IO

import numpy as np

from transforms.errors import DataError
from transforms.formats.provenance import mark_lines
from transforms.formats.readers.edf import GAP_NOTE, LENGTH_NOTE
from transforms.formats.writers.source import Marked, blocks, peaks_uv
from transforms.wording import listed

_FULL_SCALE = 32767
_LABEL_LENGTH = 16
# A range's limits must fit in eight characters.
_LARGEST_UV = 9_000_000
#: Gaps closer together than this share one annotation.
_APART_S = 0.25
#: The widths of a signal's header fields: label, transducer, unit, physical and digital range, filters,
#: samples in a record, reserved.
_WIDTHS = (_LABEL_LENGTH, 80, 8, 8, 8, 8, 8, 80, 8, 32)


def check(signal: Marked) -> None:
    """Raise DataError if EDF cannot hold the signal's rate or lead names."""
    if not math.isclose(_rate(signal), signal.rate_hz, rel_tol=1e-6):
        raise DataError(f"EDF cannot hold a rate of {signal.rate_hz:g} Hz; write CSV or WFDB")
    for lead in signal.leads:
        if len(lead) > _LABEL_LENGTH or not (lead.isascii() and lead.isprintable()):
            raise DataError(
                f"EDF allows {_LABEL_LENGTH} ASCII characters in a name, so not {lead!r}; write CSV or WFDB"
            )


def write(signal: Marked, names: Sequence[str], files: Sequence[IO[bytes]]) -> None:
    per_record, record_s = _rate(signal).as_integer_ratio()
    records = -(-signal.n_samples // per_record)
    limits_uv = np.ceil(peaks_uv(signal) * 1.001) + 1
    if limits_uv.max() > _LARGEST_UV:
        lead = signal.leads[int(limits_uv.argmax())]
        raise DataError(f"lead {lead} reaches {limits_uv.max() / 1000:.3g} mV, which is too large for EDF")
    gaps = _gaps(signal)
    annotations = _annotations(signal, gaps, per_record)
    room = len(_record_start(records * record_s)) + max(map(len, annotations.values()), default=0)
    room += room % 2
    files[0].write(_header(signal, limits_uv, records, room))
    for start, block in blocks(signal, per_record):
        present = np.isfinite(block)
        exact = np.where(present, block, 0) * (_FULL_SCALE / limits_uv)
        counts = np.rint(exact)
        if gaps:
            counts = np.where(present & (counts == 0), np.copysign(1, exact), counts)
        padded = np.pad(counts.astype("<i2"), ((0, -len(block) % per_record), (0, 0)), "edge")
        for index, record in enumerate(padded.reshape(-1, per_record, len(limits_uv)), start // per_record):
            text = _record_start(index * record_s) + annotations.get(index, b"")
            files[0].write(record.T.tobytes() + text.ljust(room, b"\0"))


def _rate(signal: Marked) -> Fraction:
    return Fraction(signal.rate_hz).limit_denominator(100)


def _gaps(signal: Marked) -> list[tuple[int, int, np.ndarray]]:
    """Each gap's first row, the row after its last, and which leads it is in."""
    gaps: list[tuple[int, int, np.ndarray]] = []
    apart = max(1, _APART_S * signal.rate_hz)
    for start, block in blocks(signal):
        missing = ~np.isfinite(block)
        if not missing.any():
            continue
        rows = np.flatnonzero(missing.any(axis=1))
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > apart) + 1):
            first, leads = start + int(run[0]), missing[run].any(axis=0)
            if gaps and first - gaps[-1][1] < apart:
                first, _, earlier = gaps.pop()
                leads |= earlier
            gaps.append((first, start + int(run[-1]) + 1, leads))
    return gaps


def _annotations(
    signal: Marked, gaps: list[tuple[int, int, np.ndarray]], per_record: int
) -> dict[int, bytes]:
    """By data record, its annotations in the form of EDF+."""
    notes = mark_lines(signal)
    if signal.n_samples % per_record:
        notes.append(f"{LENGTH_NOTE}: {signal.n_samples}")
    if gaps:
        notes.append(f"{GAP_NOTE}: 0")
    texts: dict[int, str] = defaultdict(str, {0: "".join(f"+0\x14{note}\x14\0" for note in notes)})
    for first, stop, hit in gaps:
        where = "" if hit.all() else " in " + listed(np.array(signal.leads)[hit].tolist())
        timing = f"+{first / signal.rate_hz:.6f}\x15{(stop - first) / signal.rate_hz:.6f}"
        texts[first // per_record] += f"{timing}\x14No signal{where} (gap)\x14\0"
    return {index: text.encode() for index, text in texts.items()}


def _record_start(seconds: int) -> bytes:
    return b"+%d\x14\x14\0" % seconds


def _header(signal: Marked, limits_uv: np.ndarray, records: int, annotation_bytes: int) -> bytes:
    """The patient and the date are unknown, as EDF+ writes that."""
    per_record, record_s = _rate(signal).as_integer_ratio()
    rows: list[tuple[object, ...]] = []
    for lead, limit in zip(signal.leads, limits_uv.astype(int).tolist(), strict=True):
        marks = ["simulated"] * signal.simulated + ["derived, not recorded"] * (lead in signal.derived)
        rows.append(
            (lead, "; ".join(marks), "uV", -limit, limit, -_FULL_SCALE, _FULL_SCALE, "", per_record, "")
        )
    rows.append(("EDF Annotations", "", "", -32768, 32767, -32768, 32767, "", annotation_bytes // 2, ""))
    fields: list[tuple[object, int]] = [(0, 8), ("X X X X", 80), ("Startdate X X X X", 80), ("01.01.85", 8)]
    fields += [("00.00.00", 8), (256 * (len(rows) + 1), 8), ("EDF+C", 44)]
    fields += [(records, 8), (record_s, 8), (len(rows), 4)]
    fields += [(row[column], width) for column, width in enumerate(_WIDTHS) for row in rows]
    return "".join(str(value).ljust(width) for value, width in fields).encode("ascii")
