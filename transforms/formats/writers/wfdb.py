"""WFDB: format 16 at the finest step from 0.1 to 1 µV that fits, or format 32 at 0.1 µV."""

import re
import zlib

import numpy as np

from transforms.errors import DataError
from transforms.formats.channels import lead_name
from transforms.formats.provenance import mark_lines
from transforms.recording import Recording

#: (bits, counts per mV), in order of preference.
_STORAGES = ((16, 10_000), (16, 5000), (16, 2000), (16, 1000), (32, 10_000))


def encode(recording: Recording, stem: str) -> dict[str, bytes]:
    present = np.isfinite(recording.microvolts)
    peak_mv = np.abs(recording.microvolts).max(initial=0, where=present) / 1000
    fitting = [(bits, gain) for bits, gain in _STORAGES if peak_mv * gain <= 2 ** (bits - 1) - 1]
    if not fitting:
        raise DataError(f"a sample of {peak_mv:.3g} mV is too large for WFDB")
    bits, gain = fitting[0]
    counts = np.where(present, np.round(recording.microvolts * (gain / 1000)), -(2 ** (bits - 1)))
    counts = counts.astype(f"<i{bits // 8}")
    record = _record_name(stem)
    lines = [f"{record} {len(recording.leads)} {recording.rate_hz:.12g} {recording.n_samples}"]
    checksums = counts.sum(axis=0, dtype=np.int64).astype(np.int16)
    for lead, first, checksum in zip(recording.leads, counts[0], checksums, strict=True):
        lines.append(f"{record}.dat {bits} {gain}(0)/mV {bits} 0 {first} {checksum} 0 {lead_name(lead)}")
    lines += [f"# {line}" for line in mark_lines(recording)]
    return {f"{stem}.hea": "".join(f"{line}\n" for line in lines).encode(), f"{record}.dat": counts.tobytes()}


def _record_name(stem: str) -> str:
    """Headers allow only plain names. A changed one gets a hash, lest it land on another record's file."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", stem)
    return stem if plain == stem else f"{plain}_{zlib.crc32(stem.encode(errors='replace')):08x}"
