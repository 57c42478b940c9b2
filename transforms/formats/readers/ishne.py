"""The ISHNE Holter format: a 522-byte header, then 16-bit samples, lead after lead within each instant."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transforms.formats.contents import Channel, Contents, Unreadable, read_span, truncated
from transforms.formats.people import CODED_SEXES, date_of, person
from transforms.formats.readers.binary import text_field, with_gap_value
from transforms.leads import FRANK, STANDARD_12

NAME = "ISHNE"
SUFFIXES = (".ecg",)

_HEADER_BYTES = 522
_MOST_LEADS = 12
#: Codes 0 and 1 are "unknown" and "generic bipolar".
_LEADS = dict(enumerate((*FRANK, *STANDARD_12, "ES", "AS", "AI"), start=2))


def recognises(head: bytes) -> bool:
    return head.startswith(b"ISHNE1.0")


def load(path: Path) -> Contents:
    header = read_span(path, 0, _HEADER_BYTES)
    _, declared, _, offset = struct.unpack_from("<4i", header, 10)
    sex, _, *dates = struct.unpack_from("<8h", header, 128)
    n_leads, *per_lead = struct.unpack_from("<37h", header, 156)
    codes, resolutions_nv = per_lead[:n_leads], per_lead[24 : 24 + n_leads]
    (rate_hz,) = struct.unpack_from("<h", header, 272)
    if not 0 < n_leads <= _MOST_LEADS:
        raise Unreadable(f"it declares {n_leads:,} leads; the format allows 1 to {_MOST_LEADS}")
    if offset < _HEADER_BYTES:
        raise Unreadable("its header puts the samples inside itself")
    n_samples = max(0, path.stat().st_size - offset) // (2 * n_leads)
    warnings = []
    # Recorders differ in whether they count the samples of one lead or of all.
    if declared > 0 and declared not in (n_samples, n_samples * n_leads):
        if declared > n_samples:
            raise truncated("the file", declared, n_samples)
        warnings.append(f"The file holds {n_samples:,} samples; the {declared:,} declared were read.")
        n_samples = declared

    def fetch(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        data = read_span(path, offset + 2 * n_leads * start, 2 * n_leads * (stop - start))
        return with_gap_value(np.frombuffer(data, "<i2").reshape(-1, n_leads).take(columns, axis=1))

    channels = [
        Channel(
            _LEADS.get(code, f"ECG{at + 1}" if code == 1 else ""),
            n_samples,
            rate_hz if rate_hz > 0 else None,
            resolution_nv / 1000 if resolution_nv > 0 else None,
        )
        for at, (code, resolution_nv) in enumerate(zip(codes, resolutions_nv, strict=True))
    ]
    born, recorded = date_of(*dates[2::-1]), date_of(*dates[:2:-1])
    labels = person(text_field(header[108:128]), CODED_SEXES.get(sex), None, born, recorded)
    return Contents(channels, fetch, labels, warnings)
