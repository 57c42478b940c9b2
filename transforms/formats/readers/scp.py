"""SCP-ECG (EN 1064), with its Huffman, difference, reference-beat and bimodal compression."""

import binascii
import struct
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Contents, Unreadable, read_whole, truncated
from transforms.formats.people import CODED_SEXES, age_in, date_of, person
from transforms.formats.readers import scp_huffman
from transforms.formats.readers.binary import integers, summed, text_field
from transforms.formats.readers.tracks import CODED_LEADS, Track, assemble
from transforms.labels import Labels

NAME = "SCP-ECG"
SUFFIXES = (".scp",)

_POINTERS, _PATIENT, _HUFFMAN, _LEADS, _BEATS, _REFERENCE, _RHYTHM = range(7)
_SECTION_HEADER_BYTES = 16
_AGE_UNITS = {1: "years", 2: "months", 3: "weeks", 4: "days"}
_MOST_VALUES = 20_000_000


def recognises(head: bytes) -> bool:
    # Before version 1.3 the mark is absent, but the first pointer always leads to its own section.
    return head[16:22] == b"SCPECG" or (head[8:10] + head[22:24] + head[28:32] == b"\0\0\0\0\7\0\0\0")


class _Samples:
    """Section 5 or 6: a scale, a sampling interval and each lead's coded values."""

    def __init__(self, section: bytes, n_leads: int, tables: list[scp_huffman.CodeTable]) -> None:
        scale_nv, self.interval_us, self._order, self.bimodal = struct.unpack_from("<HHBB", section)
        if self._order > 2:
            raise Unreadable("its samples are stored as differences of an unknown order")
        self.scale_uv, self._tables, self._section = scale_nv / 1000, tables, section
        self._edges = 6 + 2 * n_leads + np.cumsum([0, *struct.unpack_from(f"<{n_leads}H", section, 6)])

    def counts(self, lead: int, declared: int, what: str, may_lack: int = 0) -> np.ndarray:
        data = self._section[self._edges[lead] : self._edges[lead + 1]]
        values = scp_huffman.decode(data, self._tables, declared) if self._tables else integers(data, "<i2")
        if len(values) < declared - may_lack:
            raise truncated(what, declared, len(values))
        return summed(values[:declared], self._order).astype(float)


class _Beats(NamedTuple):
    """Section 4. Sample numbers count from 1 and ranges include their ends."""

    reference_ms: int
    fiducial: int
    #: (type, start, fiducial, end) of each beat. The reference beat was subtracted from those of type 0.
    subtracted: list[tuple[int, ...]]
    #: (start, end) of each stretch that bimodal compression left at the full rate.
    protected: list[tuple[int, ...]]


def load(path: Path) -> Contents:
    data = read_whole(path, limits.MAX_DOCUMENT_BYTES)
    if (declared := int.from_bytes(data[2:6], "little")) > len(data):
        raise truncated("the file", declared, len(data), "bytes")
    try:
        sections, warnings = _sections(data)
        if _LEADS not in sections or _RHYTHM not in sections:
            raise Unreadable("it holds no rhythm data (sections 3 and 6)")
        return assemble(_tracks(sections, warnings), _labels(sections.get(_PATIENT, b"")), warnings)
    except struct.error:
        raise Unreadable("it is damaged: a section ends before its contents do") from None


def _sections(data: bytes) -> tuple[dict[int, bytes], list[str]]:
    (length,) = struct.unpack_from("<I", data, 10)
    pointers = data[6 + _SECTION_HEADER_BYTES : 6 + length]
    places = {
        number: (start - 1, size)
        for number, size, start in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10])
        if number <= _RHYTHM and size and start
    }
    sections, wrong = {}, set()
    for number, (start, size) in places.items():
        if start + size > len(data):
            raise truncated("the file", start + size, len(data), "bytes")
        section = data[start : start + size]
        if binascii.crc_hqx(section[2:], 0xFFFF) != int.from_bytes(section[:2], "little"):
            wrong.add(number)
        sections[number] = section[_SECTION_HEADER_BYTES:]
    if wrong == sections.keys():
        return sections, ["None of the file's checksums is right, so damage would go unnoticed."]
    if damaged := wrong & {_HUFFMAN, _LEADS, _RHYTHM}:
        raise Unreadable(f"it is damaged: section {min(damaged)} does not match its checksum")
    return sections, [f"Section {number} does not match its checksum." for number in sorted(wrong)]


def _tracks(sections: dict[int, bytes], warnings: list[str]) -> list[Track]:
    n_leads, flags = struct.unpack_from("<BB", sections[_LEADS])
    leads = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * at) for at in range(n_leads)]
    if any(last < first for first, last, _ in leads):
        raise Unreadable("it is damaged: a lead ends before it starts")
    tables = scp_huffman.code_tables(sections.get(_HUFFMAN, b""))
    rhythm = _Samples(sections[_RHYTHM], n_leads, tables)
    interval_us, subtracted = rhythm.interval_us, flags & 1
    if subtracted or rhythm.bimodal:
        if not {_BEATS, _REFERENCE} <= sections.keys():
            raise Unreadable("it is compressed around a reference beat, but section 4 or 5 is missing")
        beats, reference = _beats(sections[_BEATS]), _Samples(sections[_REFERENCE], n_leads, tables)
        interval_us = reference.interval_us
        factor, odd = divmod(rhythm.interval_us, interval_us or 1)
        if odd or not (interval_us and rhythm.scale_uv and 0 < factor <= (16 if rhythm.bimodal else 1)):
            raise Unreadable("its reference beat and its rhythm data do not fit together")
        if sum(last - first for first, last, _ in leads) > _MOST_VALUES:
            raise Unreadable(f"it declares more than {_MOST_VALUES:,} compressed values")
    if rhythm.bimodal:
        warnings.append(
            "The cart's compression is lossy: outside the QRS complexes, samples are interpolated."
        )
    tracks = []
    for at, (first, last, code) in enumerate(leads):
        name = CODED_LEADS.get(code, f"ECG code {code}" if code else "")
        what = f"lead {name or at + 1}"
        # Samples count from 1, but some carts write 0 to 10,000 for 10,000 of them, and others 0 to 9,999.
        if first == 0 and last % 2 == 0:
            first = 1
        if rhythm.bimodal:
            times = _stored_times(first, last, beats.protected, factor)
            counts = np.interp(np.arange(first, last + 1), times, rhythm.counts(at, len(times), what))
        else:
            counts = rhythm.counts(at, last - first + 1, what, may_lack=first == 0)
        if subtracted:
            beat = reference.counts(at, beats.reference_ms * 1000 // interval_us, f"the reference of {what}")
            _add_reference(counts, first, beat * reference.scale_uv / rhythm.scale_uv, beats)
        rate_hz = 1e6 / interval_us if interval_us else None
        tracks.append(Track(name, counts, rate_hz, rhythm.scale_uv or None, delay=first))
    if all(first == 0 for first, _, _ in leads) and len({last for _, last, _ in leads}) == 1:
        # The bits that pad a lead's last byte can pass for one more sample.
        shortest = min(len(track.samples) for track in tracks) if tracks else 0
        tracks = [replace(track, samples=track.samples[:shortest]) for track in tracks]
    return tracks


def _beats(section: bytes) -> _Beats:
    reference_ms, fiducial, count = struct.unpack_from("<3H", section)
    subtracted = [struct.unpack_from("<H3I", section, 6 + 14 * at) for at in range(count)]
    rest = section[6 + 14 * count :][: 8 * count]
    return _Beats(
        reference_ms, fiducial, subtracted, list(struct.iter_unpack("<II", rest[: len(rest) // 8 * 8]))
    )


def _stored_times(first: int, last: int, protected: list[tuple[int, ...]], factor: int) -> np.ndarray:
    """The sample number that each stored value stands for: outside the QRS, the middle of its group."""
    times, at = [], first
    for start, end in protected:
        if start <= last and end >= max(start, first):
            start, end = max(start, first), min(end, last)
            if start < at or (start - at) % factor:
                raise Unreadable("its bimodal compression leaves the timing between beats uncertain")
            times += [np.arange(at, start, factor) + (factor - 1) / 2, np.arange(start, end + 1)]
            at = end + 1
    times.append(np.arange(at, last + 2 - factor, factor) + (factor - 1) / 2)
    if not sum(map(len, times)):
        raise Unreadable("it holds no samples")
    return np.concatenate(times)


def _add_reference(residual: np.ndarray, first: int, beat: np.ndarray, beats: _Beats) -> None:
    for kind, start, fiducial, end in beats.subtracted:
        origin = fiducial - beats.fiducial + 1
        low, high = max(start, first, origin), min(end + 1, first + len(residual), origin + len(beat))
        if kind == 0 and low < high:
            residual[low - first : high - first] += beat[low - origin : high - origin]


def _date(field: bytes) -> date | None:
    return date_of(*struct.unpack("<HBB", field)) if len(field) == 4 else None


def _labels(section: bytes) -> Labels:
    fields: dict[int, bytes] = {}
    at = 0
    while at + 3 <= len(section) and section[at] != 255:
        tag, size = struct.unpack_from("<BH", section, at)
        fields.setdefault(tag, section[at + 3 : at + 3 + size])
        at += 3 + size
    stated, unit = struct.unpack_from("<HB", fields.get(4, b"").ljust(3, b"\0"))
    age = age_in(stated, _AGE_UNITS.get(unit, ""))
    dates = _date(fields.get(5, b"")), _date(fields.get(25, b""))
    sex = CODED_SEXES.get(int.from_bytes(fields.get(8, b"")[:1]))
    return person(text_field(fields.get(2, b"")), sex, age, *dates)
