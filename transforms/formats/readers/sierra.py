"""Philips Sierra XML, versions 1.03 and 1.04.

Only sierraecg's decompressor is used. Its reader ignores the resolution, fails on UTF-16 that is declared
as something else, and never returns from a block of negative size.
"""

import struct
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from transforms.formats.channels import lead_name
from transforms.formats.checks import limb_misfit
from transforms.formats.contents import Contents, Unreadable, check_channel_count, library_errors, truncated
from transforms.formats.people import age_in, iso_date, person
from transforms.formats.readers import xml
from transforms.formats.readers.binary import integers, summed
from transforms.formats.readers.tracks import Track, assemble
from transforms.labels import Labels
from transforms.leads import FRONTAL, STANDARD_12

NAME = "Philips Sierra XML"
SUFFIXES = (".xml",)

_BLOCK = struct.Struct("<Ihh")
_TWELVE_LEAD_TYPES = ("STD-12", "10-WIRE", "MASON-LIKAR")
_ECG_S, _STORED_S, _STILL_S = 10, 11, 0.1
_MOST_VALUES = 10_000_000


def recognises(head: bytes) -> bool:
    return xml.root_name(head) == "restingecgdata"


def load(path: Path) -> Contents:
    root = xml.parse(path)
    waveforms = root.find(".//parsedwaveforms")
    if waveforms is None:
        raise Unreadable("it holds no waveform")

    def setting(attribute: str, *tags: str) -> float:
        """Version 1.04 describes the samples in attributes; 1.03 only describes the acquisition."""
        stated = (
            waveforms.get(attribute),
            *(xml.text(root, f".//signalcharacteristics/{tag}") for tag in tags),
        )
        return xml.optional_number(next(filter(None, stated), ""), attribute)

    rate_hz = setting("samplespersecond", "samplingrate")
    n_samples = round(setting("durationperchannel") * rate_hz / 1000)
    n_leads = int(setting("numberofleads", "numberchannelsvalid", "numberchannelsallocated"))
    check_channel_count(n_leads)
    if not 0 < n_samples * n_leads <= _MOST_VALUES or rate_hz < 0:
        raise Unreadable("its duration or sampling rate is missing or impossible")
    names = [lead_name(name) for name in waveforms.get("leadlabels", "").split()]
    if not names and xml.text(root, ".//acquisitiontype").upper() in _TWELVE_LEAD_TYPES:
        names = list(STANDARD_12)
    names = (names + [""] * n_leads)[:n_leads]
    counts, compressed = _counts(waveforms, n_leads, n_samples)
    if tuple(names[:6]) == FRONTAL:
        restored = _restored(counts)
        if compressed or limb_misfit(FRONTAL, restored.T) < limb_misfit(FRONTAL, counts.T):
            counts = restored
    counts = _without_calibration(counts, rate_hz) - setting("signaloffset", "signaloffset")
    scale_uv = setting("resolution", "resolution", "signalresolution") or None
    tracks = [Track(name, lead, rate_hz, scale_uv) for name, lead in zip(names, counts, strict=True)]
    return assemble(tracks, _labels(root))


def _counts(waveforms: Element, n_leads: int, n_samples: int) -> tuple[np.ndarray, bool]:
    """Leads x samples as stored, and whether they were compressed."""
    method = (waveforms.get("compression") or waveforms.get("compressmethod") or "").upper()
    if waveforms.get("compressflag", "").lower() == "false" or method in ("", "UNCOMPRESSED", "NONE"):
        if waveforms.get("dataencoding", "").lower() == "plain":
            values = xml.numbers(waveforms.text, "its waveform")
        else:
            values = integers(xml.from_base64(waveforms.text, "its waveform"), "<i2")
        if len(values) < n_leads * n_samples:
            raise truncated("its waveform", n_samples, len(values) // n_leads)
        return values[: n_leads * n_samples].reshape(n_leads, n_samples).astype(float), False
    if method != "XLI":
        raise Unreadable("it is compressed by another method than XLI")
    data, at, leads = xml.from_base64(waveforms.text, "its waveform"), 0, []
    for lead in range(n_leads):
        if at + _BLOCK.size > len(data):
            raise truncated("its waveform", n_leads, lead, "leads")
        size, _, first = _BLOCK.unpack_from(data, at)
        at += _BLOCK.size + size
        if at > len(data):
            raise truncated("its waveform", at, len(data), "bytes")
        leads.append(_expand(data[at - size : at], first, n_samples))
    return np.array(leads, dtype=float), True


def _expand(block: bytes, first: int, n_samples: int) -> np.ndarray:
    """One XLI block: LZW over the high and then the low bytes of negated second differences."""
    from sierraecg.lzw import LzwDecoder

    with library_errors("its compressed waveform"):
        data = bytes(islice(iter(LzwDecoder(block, bits=10).read, -1), 2 * n_samples + 2))
    data += bytes(len(data) % 2)
    if len(data) > 2 * n_samples:
        raise Unreadable(f"a lead holds more than the {n_samples:,} samples declared")
    if len(data) < 2 * n_samples:
        raise truncated("a lead", n_samples, len(data) // 2)
    words = np.frombuffer(data, np.uint8).reshape(2, -1).T.copy().view(">i2").ravel().astype(np.int64)
    return summed(np.r_[words[:2], -first, 64 - words[2:-1]][:n_samples], order=2)


def _restored(counts: np.ndarray) -> np.ndarray:
    """III, aVR, aVL and aVF are stored as their departures from what I and II imply."""
    one, two, three, right, left, foot = counts[:6]
    three = two - one - three
    augmented = [-right - (one + two) // 2, (one - three) // 2 - left, (two + three) // 2 - foot]
    return np.vstack([one, two, three, *augmented, counts[6:]])


def _without_calibration(counts: np.ndarray, rate_hz: float) -> np.ndarray:
    """An eleventh second in which all leads stand still holds a calibration pulse or padding, not ECG."""
    end = round(_ECG_S * rate_hz)
    if not end + 1 < counts.shape[1] <= _STORED_S * rate_hz:
        return counts
    still = (np.diff(counts[:, end:]) == 0).all(axis=0)
    return counts[:, :end] if still.sum() >= _STILL_S * rate_hz else counts


def _labels(root: Element) -> Labels:
    patient = "patient/generalpatientdata"
    ages = (
        age_in(xml.text(root, f"{patient}/age/{unit}"), unit) for unit in ("years", "months", "weeks", "days")
    )
    born = iso_date(xml.text(root, f"{patient}/age/dateofbirth"))
    recorded = iso_date(xml.attribute(root, "dataacquisition", "date"))
    age = next((age for age in ages if age is not None), None)
    return person(
        xml.text(root, f"{patient}/patientid"), xml.text(root, f"{patient}/sex"), age, born, recorded
    )
