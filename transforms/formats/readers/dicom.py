"""DICOM waveforms. pydicom parses the file; the samples are scaled here, as PS3.3 C.10.9 lays down."""

import io
import logging
import re
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import (
    Contents,
    Unreadable,
    check_channel_count,
    library_errors,
    number,
    read_whole,
    truncated,
)
from transforms.formats.people import age_in, iso_date, person
from transforms.formats.readers.binary import inflate, integers, with_gap_value
from transforms.formats.readers.tracks import CODED_LEADS, Track, assemble
from transforms.formats.units import microvolts_per
from transforms.labels import Labels

NAME = "DICOM"
SUFFIXES = (".dcm",)

_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_MEDIAN = re.compile(r"median|averag|representative|template", re.IGNORECASE)
_WAVEFORM_DATA = re.compile(rb"\x00\x54\x10\x10(?:O[BW]\0\0)?(....)", re.DOTALL)
#: Stands in for a missing rate when the starts of channels are compared.
_USUAL_RATE_HZ = 500
_DEFLATED = b"1.2.840.10008.1.2.1.99"


def recognises(head: bytes) -> bool:
    bare = head[:2] in (b"\x02\0", b"\x08\0") and b"1.2.840.10008." in head[:512]
    return head[128:132] == b"DICM" or bare


def load(path: Path) -> Contents:
    import pydicom

    # Its complaints about malformed fields quote them, and those fields include names and birth dates.
    logging.getLogger("pydicom").disabled = True
    data = read_whole(path, limits.MAX_DOCUMENT_BYTES)
    with warnings.catch_warnings(action="ignore"), library_errors("the DICOM file"):
        _check_lengths(data)
        dataset = pydicom.dcmread(io.BytesIO(data), force=True)
        order = ">" if dataset.original_encoding[1] is False else "<"
        groups = dataset.get("WaveformSequence") or []
        if not groups:
            raise Unreadable("it is a DICOM file without a waveform, such as an image or a PDF report")
        return assemble(_joined([list(_tracks(group, order)) for group in groups]), _labels(dataset))


def _joined(groups: list[list[Track]]) -> list[Track]:
    """Multiplex groups make up one waveform, except that a group which repeats a lead starts another."""
    waveforms: list[set[tuple[str, bool]]] = []
    tracks = []
    for group in sorted(groups, key=lambda group: group[0].processed):
        leads = {(track.name, track.median) for track in group if track.name}
        at = next((at for at, taken in enumerate(waveforms) if not taken & leads), len(waveforms))
        if at == len(waveforms):
            waveforms.append(set())
        waveforms[at] |= leads
        tracks += [replace(track, start=at) for track in group]
    return tracks


def _check_lengths(data: bytes) -> None:
    if _DEFLATED in data[:1024]:
        after_meta = 144 + int.from_bytes(data[140:144], "little")
        data = inflate([data[after_meta:]], limits.MAX_DOCUMENT_BYTES, -zlib.MAX_WBITS)
    at = 0
    while element := _WAVEFORM_DATA.search(data, at):
        declared, held = int.from_bytes(element[1], "little"), len(data) - element.end()
        if declared > held:
            raise truncated("its waveform", declared, held, "bytes")
        at = element.end() + declared


def _tracks(group: Any, order: str) -> Iterator[Track]:
    n_channels, n_samples = int(group.NumberOfWaveformChannels), int(group.NumberOfWaveformSamples)
    check_channel_count(n_channels)
    if group.WaveformSampleInterpretation not in _TYPES:
        raise Unreadable("its samples are not stored as linear integers")
    dtype = order + _TYPES[group.WaveformSampleInterpretation]
    if np.dtype(dtype).itemsize * 8 != group.WaveformBitsAllocated:
        raise Unreadable("its sample type and its bits per sample contradict each other")
    stored = integers(group.get("WaveformData") or b"", dtype)
    if len(stored) < n_samples * n_channels:
        raise truncated("its waveform", n_samples, len(stored) // n_channels)
    if len(group.ChannelDefinitionSequence) != n_channels:
        raise Unreadable(
            f"it declares {n_channels} channels but describes {len(group.ChannelDefinitionSequence)}"
        )
    counts = stored[: n_samples * n_channels].reshape(n_samples, n_channels)
    padding = group.get("WaveformPaddingValue")
    # A padding value of 0 cannot be told from the baseline, which every lead crosses.
    if isinstance(padding, bytes) and len(values := integers(padding, dtype)) and values[0]:
        counts = with_gap_value(counts, values[0])
    rate_hz = _number(group, "SamplingFrequency", 0) or None
    label = str(group.get("MultiplexGroupLabel") or "")
    brief = n_samples < 2 * (rate_hz or 0)
    processed = group.get("WaveformOriginality") == "DERIVED"
    median = bool(_MEDIAN.search(label)) or (processed and brief)
    start_s = _number(group, "MultiplexGroupTimeOffset", 0) / 1000
    for channel, samples in zip(group.ChannelDefinitionSequence, counts.T, strict=True):
        units = channel.get("ChannelSensitivityUnitsSequence") or [{}]
        unit = str(units[0].get("CodeValue") or units[0].get("CodeMeaning") or "")
        gain = _number(channel, "ChannelSensitivity", 0) * (
            _number(channel, "ChannelSensitivityCorrectionFactor", 1) or 1
        )
        # The baseline is in the sensitivity's unit, so it is added after scaling.
        values = samples * gain + _number(channel, "ChannelBaseline", 0) if gain else samples
        # A file states the skew in samples or in seconds. The offset comes on top of either.
        per_s = rate_hz or _USUAL_RATE_HZ
        skew = _number(channel, "ChannelSampleSkew", 0) or _number(channel, "ChannelTimeSkew", 0) * per_s
        yield Track(
            _name(channel),
            values,
            rate_hz,
            microvolts_per(unit) if gain else None,
            median,
            unit=unit,
            delay=skew + (start_s + _number(channel, "ChannelOffset", 0)) * per_s,
            per_count=abs(gain) or 1,
            processed=processed,
        )


def _number(item: Any, keyword: str, default: float) -> float:
    value = item.get(keyword)
    return default if value is None or value == "" else number(value, keyword)


def _name(channel: Any) -> str:
    source = (channel.get("ChannelSourceSequence") or [{}])[0]
    code = _LEAD_CODE.fullmatch(str(source.get("CodeValue") or "").strip())
    if code and int(code[1]) in CODED_LEADS:
        return CODED_LEADS[int(code[1])]
    meaning = "" if code and not int(code[1]) else str(source.get("CodeMeaning") or "")
    return re.sub(r"\s*\((?:Einthoven|Goldberger|Wilson)\)", "", meaning) or str(
        channel.get("ChannelLabel") or ""
    )


def _labels(dataset: Any) -> Labels:
    stated = str(dataset.get("PatientAge") or "").strip()
    age = age_in(stated[:-1], stated[-1:])
    born = iso_date(dataset.get("PatientBirthDate"))
    recorded = iso_date(dataset.get("AcquisitionDateTime") or dataset.get("StudyDate"))
    return person(dataset.get("PatientID"), dataset.get("PatientSex"), age, born, recorded)
