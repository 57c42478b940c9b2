"""WFDB: format 16 at the finest step from 0.1 to 1 µV that fits, or format 32 at 0.1 µV."""

import re
import zlib
from collections.abc import Sequence
from typing import IO

import numpy as np

from transforms.errors import DataError
from transforms.formats.channels import lead_name
from transforms.formats.provenance import mark_lines
from transforms.formats.writers.source import Marked, blocks, peaks_uv

#: (bits, counts per mV), in order of preference.
_STORAGES = ((16, 10_000), (16, 5000), (16, 2000), (16, 1000), (32, 10_000))


def write(signal: Marked, names: Sequence[str], files: Sequence[IO[bytes]]) -> None:
    (header, samples), record = files, names[1].removesuffix(".dat")
    peak_mv = peaks_uv(signal).max() / 1000
    fitting = [(bits, gain) for bits, gain in _STORAGES if peak_mv * gain <= 2 ** (bits - 1) - 1]
    if not fitting:
        raise DataError(f"a sample of {peak_mv:.3g} mV is too large for WFDB")
    bits, gain = fitting[0]
    sums = np.zeros(len(signal.leads), np.int64)
    for start, block in blocks(signal):
        counts = np.where(np.isfinite(block), np.round(block * (gain / 1000)), -(2 ** (bits - 1)))
        counts = counts.astype(f"<i{bits // 8}")
        samples.write(counts.tobytes())
        sums += counts.sum(axis=0, dtype=np.int64)
        if not start:
            firsts = counts[0]
    lines = [f"{record} {len(signal.leads)} {signal.rate_hz:.12g} {signal.n_samples}"]
    for lead, first, checksum in zip(signal.leads, firsts, sums.astype(np.int16), strict=True):
        lines.append(f"{record}.dat {bits} {gain}(0)/mV {bits} 0 {first} {checksum} 0 {lead_name(lead)}")
    lines += [f"# {line}" for line in mark_lines(signal)]
    header.write("".join(f"{line}\n" for line in lines).encode())


def record_name(stem: str) -> str:
    """Headers allow only plain names. A changed one gets a hash, lest it land on another record's file."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", stem)
    return stem if plain == stem else f"{plain}_{zlib.crc32(stem.encode(errors='replace')):08x}"
