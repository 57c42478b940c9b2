"""EDF, EDF+ and BDF.

The edfio package is not used: it takes a truncated file for a shorter one, loads
all of a BDF at once, and joins the pieces of an EDF+D.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from transforms.formats import gaps
from transforms.formats.contents import (
    Channel,
    Contents,
    Fetch,
    Unreadable,
    check_channel_count,
    check_fits_memory,
    number,
    read_span,
    truncated,
    whole_number,
)
from transforms.formats.encodings import decode_field
from transforms.formats.people import date_of, person
from transforms.formats.provenance import apply_marks, notes_in
from transforms.formats.readers.binary import int24
from transforms.formats.units import microvolts_per
from transforms.labels import Labels

NAME = "EDF"
SUFFIXES = (".edf", ".bdf")

#: Notes by which our writer marks what the format has no field for.
LENGTH_NOTE, GAP_NOTE = "Samples before padding", "Digital value of gaps"

_BIOSEMI = b"\xffBIOSEMI"
_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples": 8,
}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_ONSET = re.compile(rb"[-+]\d{1,12}(?:\.\d*)?(?=[\x14\x15])")
_READ_BYTES = 2**23


def recognises(head: bytes) -> bool:
    version = head[:8].rstrip(b" \0") == b"0" and b"\n" not in head[8:256]
    return head.startswith(_BIOSEMI) or (version and len(head) > 16)


class _Records:
    """The data records: in each, every signal has a run of samples."""

    def __init__(self, path: Path, header: bytes, per_record: list[int], warnings: list[str]) -> None:
        self._path, self.per_record = path, per_record
        self._sample_bytes = 3 if header.startswith(_BIOSEMI) else 2
        self._offset = 256 * (len(per_record) + 1)
        self._edges = [self._sample_bytes * int(edge) for edge in np.cumsum([0, *per_record])]
        if min(per_record) < 0 or not self._edges[-1]:
            raise Unreadable("its header gives a signal no samples")
        held, spare_bytes = divmod(path.stat().st_size - self._offset, self._edges[-1])
        declared = whole_number(_text(header[236:244]), "the number of data records")
        if declared > held:
            samples = [f"{records * max(per_record):,}" for records in (declared, held)]
            raise truncated("the file", declared, held, f"data records ({samples[0]} samples)", samples[1])
        # A recorder writes -1 until it closes the file.
        self.count = declared if declared > 0 else held
        if declared <= 0 and spare_bytes:
            warnings.append(
                "The file was not closed by its recorder; its incomplete last record was left out."
            )
        elif held > self.count:
            warnings.append(f"The file holds {held:,} data records; the {declared:,} declared were read.")

    def runs(self, signals: Sequence[int], first: int, last: int) -> Iterator[list[np.ndarray]]:
        """For a few records at a time, each signal's bytes as records x bytes."""
        size = self._edges[-1]
        check_fits_memory(size // self._sample_bytes)
        step = max(1, _READ_BYTES // size)
        for start in range(first, last, step):
            data = read_span(self._path, self._offset + start * size, min(step, last - start) * size)
            records = np.frombuffer(data, np.uint8).reshape(-1, size)
            yield [records[:, self._edges[at] : self._edges[at + 1]] for at in signals]

    def counts(self, signals: Sequence[int], start: int, stop: int) -> np.ndarray:
        per_record = self.per_record[signals[0]]
        counts = np.empty((stop - start, len(signals)))
        at = start // per_record * per_record
        for runs in self.runs(signals, start // per_record, -(-stop // per_record)):
            end = at + len(runs[0]) * per_record
            low, high = max(at, start), min(end, stop)
            for column, run in enumerate(runs):
                data = run.tobytes()
                values = int24(data) if self._sample_bytes == 3 else np.frombuffer(data, "<i2")
                counts[low - start : high - start, column] = values[low - at : high - at]
            at = end
        return counts


def load(path: Path) -> Contents:
    header = read_span(path, 0, 256)
    signals = _signal_headers(path, whole_number(_text(header[252:256]), "the number of signals"))
    warnings: list[str] = []
    per_record = [whole_number(signal["samples"], "a signal's number of samples") for signal in signals]
    records = _Records(path, header, per_record, warnings)
    annotations = [at for at, signal in enumerate(signals) if signal["label"][1:] == "DF Annotations"]
    kept = [at for at in range(len(signals)) if at not in annotations and per_record[at]]
    if not kept or not records.count:
        raise Unreadable("it holds no samples")
    record_s = number(_text(header[244:252]), "the duration of a data record")
    notes = notes_in(_first_annotations(records, annotations))
    gap = whole_number(notes[GAP_NOTE.lower()], "the value of gaps") if GAP_NOTE.lower() in notes else None
    calibrations = [_calibration(signals[at]) for at in kept]
    gains, offsets = np.array([calibration or (1, 0) for calibration in calibrations]).T

    def stored(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        counts = records.counts([kept[at] for at in columns], start, stop)
        if gap is not None:
            counts[counts == gap] = np.nan
        counts *= gains[list(columns)]
        counts += offsets[list(columns)]
        return counts

    channels = [
        Channel(
            signals[at]["label"],
            records.count * per_record[at],
            _rate_hz(per_record[at], record_s),
            microvolts_per(signals[at]["unit"]) if calibration else None,
            signals[at]["unit"],
            per_count=abs(calibration[0]) if calibration else 1,
        )
        for at, calibration in zip(kept, calibrations, strict=True)
    ]
    source = Contents(channels, stored, _labels(header), warnings)
    if header[193:197] == b"DF+D":
        _place_pieces(source, records, annotations, kept, record_s)
    elif (length := notes.get(LENGTH_NOTE.lower(), "")).isdecimal():
        for channel in channels:
            channel.n_samples = min(channel.n_samples, whole_number(length, "the number of samples"))
    return apply_marks(source, notes)


def _text(field: bytes) -> str:
    # Some systems write the micro sign in Shift JIS or in the DOS code page.
    field = field.strip(b" \0").replace(b"\x83\xcaV", b"uV").replace(b"\xe6V", b"uV").replace(b"\0", b" ")
    return decode_field(field)


def _signal_headers(path: Path, count: int) -> list[dict[str, str]]:
    check_channel_count(count)
    data, start = read_span(path, 256, 256 * count), 0
    signals: list[dict[str, str]] = [{} for _ in range(count)]
    for field, size in _FIELD_BYTES.items():
        for signal in signals:
            signal[field] = _text(data[start : start + size])
            start += size
    return signals


def _calibration(signal: dict[str, str]) -> tuple[float, float] | None:
    """Gain and offset from counts to the signal's unit; None where its ranges leave them open."""
    try:
        low, high, least, most = (
            number(signal[f"{kind} {end}"], "")
            for kind in ("physical", "digital")
            for end in ("minimum", "maximum")
        )
    except Unreadable:
        return None
    if low == high or abs(most - least) < 1:
        return None
    gain = (high - low) / (most - least)
    return gain, low - least * gain


def _rate_hz(per_record: int, record_s: float) -> float | None:
    """The duration has eight characters, so 1/360 s is stored rounded."""
    if record_s < 1e-9:
        return None
    rate_hz = per_record / record_s
    whole = round(rate_hz)
    return float(whole) if whole and abs(per_record / whole - record_s) < 1e-6 else rate_hz


def _first_annotations(records: _Records, annotations: list[int]) -> list[str]:
    runs = next(records.runs(annotations, 0, 1))
    return b"\x14".join(run.tobytes() for run in runs).decode(errors="replace").split("\x14")


def _onsets_s(records: _Records, annotations: list[int]) -> np.ndarray:
    onsets = []
    for runs in records.runs(annotations[:1], 0, records.count):
        for run in runs[0] if runs else [np.empty(0)]:
            if not (onset := _ONSET.match(run.tobytes())):
                raise Unreadable("it is discontinuous (EDF+D), but a data record does not say when it starts")
            onsets.append(float(onset[0]))
    return np.array(onsets) - onsets[0]


def _place_pieces(
    source: Contents, records: _Records, annotations: list[int], kept: list[int], record_s: float
) -> None:
    onsets_s = _onsets_s(records, annotations)
    if record_s < 1e-9:
        raise Unreadable("it is discontinuous (EDF+D), but its data records have no duration")
    fetches: dict[int, Fetch] = {}
    lengths: dict[int, int] = {}
    n_pieces = 1
    for per_record in {records.per_record[at] for at in kept}:
        pauses = np.round((np.diff(onsets_s) / record_s - 1) * per_record)
        if (pauses < 0).any():
            raise Unreadable("it is discontinuous (EDF+D), and its data records overlap in time")
        n_stored = records.count * per_record
        gaps.check_gaps(n_stored + pauses.sum(), n_stored)
        stored_starts = np.r_[0, np.flatnonzero(pauses) + 1] * per_record
        starts = stored_starts + np.r_[0, pauses[pauses > 0].cumsum()].astype(np.int64)
        fetches[per_record] = gaps.spread(source.fetch, stored_starts, starts, n_stored)
        lengths[per_record] = n_stored + int(pauses.sum())
        n_pieces = max(n_pieces, len(starts))
    for channel, at in zip(source.channels, kept, strict=True):
        channel.n_samples = lengths[records.per_record[at]]
    source.fetch = lambda columns, *span: fetches[records.per_record[kept[columns[0]]]](columns, *span)
    if n_pieces > 1:
        source.warnings.append(f"The file is discontinuous (EDF+D). {gaps.gap_warning(n_pieces)}")


def _date(text: str) -> date | None:
    day, month, year = [*text.upper().split("-"), "", ""][:3]
    return date_of(year, _MONTHS.index(month) + 1, day) if month in _MONTHS else None


def _labels(header: bytes) -> Labels:
    """EDF+ orders the patient field as id, sex, birth date, name. In plain EDF it is free text."""
    patient, recording = _text(header[8:88]).split(), [*_text(header[88:168]).split(), "", ""]
    if len(patient) < 3 or patient[1].upper() not in ("F", "M", "X"):
        return Labels()
    if patient[2].upper() != "X" and not _date(patient[2]):
        return Labels()
    return person(patient[0], patient[1], born=_date(patient[2]), recorded=_date(recording[1]))
