"""CSV: comment lines, a header with units, a time column, then microvolts. Gaps are empty cells."""

import codecs
import io

import numpy as np

from transforms.formats.provenance import mark_lines
from transforms.recording import Recording
from transforms.spreadsheet import to_csv


def encode(recording: Recording, stem: str) -> dict[str, bytes]:
    notes = [f"Sampling rate (Hz): {recording.rate_hz:.12g}", *mark_lines(recording)]
    header = to_csv(["time (s)", *(f"{lead} (uV)" for lead in recording.leads)], [])
    mark = codecs.BOM_UTF8 if header.startswith(codecs.BOM_UTF8) else b""
    microvolts = np.where(np.isfinite(recording.microvolts), recording.microvolts, np.nan)
    times_s = np.arange(recording.n_samples) / recording.rate_hz
    rows = io.BytesIO()
    formats = ["%.6f"] + ["%.3f"] * len(recording.leads)
    np.savetxt(rows, np.column_stack([times_s, microvolts]), formats, ",", newline="\r\n")
    comments = "".join(f"# {note}\r\n" for note in notes).encode()
    return {f"{stem}.csv": mark + comments + header.removeprefix(mark) + rows.getvalue().replace(b"nan", b"")}
