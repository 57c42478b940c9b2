"""CSV: comment lines, a header with units, a time column, then microvolts. Gaps are empty cells."""

import codecs
from collections.abc import Sequence
from typing import IO

import numpy as np

from transforms.formats.provenance import mark_lines
from transforms.formats.writers.source import Marked, blocks
from transforms.spreadsheet import to_csv


def write(signal: Marked, names: Sequence[str], files: Sequence[IO[bytes]]) -> None:
    notes = [f"Sampling rate (Hz): {signal.rate_hz:.12g}", *mark_lines(signal)]
    header = to_csv(["time (s)", *(f"{lead} (uV)" for lead in signal.leads)], [])
    mark = codecs.BOM_UTF8 if header.startswith(codecs.BOM_UTF8) else b""
    files[0].write(mark + "".join(f"# {note}\r\n" for note in notes).encode() + header.removeprefix(mark))
    line = b"%.6f" + b",%.3f" * len(signal.leads) + b"\r\n"
    for start, block in blocks(signal):
        times_s = np.arange(start, start + len(block)) / signal.rate_hz
        table = np.column_stack([times_s, np.where(np.isfinite(block), block, np.nan)])
        files[0].write((line * len(table) % tuple(table.ravel().tolist())).replace(b"nan", b""))
