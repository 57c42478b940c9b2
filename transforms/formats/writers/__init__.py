"""Recordings as CSV, WFDB or EDF+. Derived and simulated leads stay marked; nothing names the patient."""

import io
import tempfile
from pathlib import Path

from transforms.errors import DataError, SpecError
from transforms.formats.reading import AnyPath
from transforms.formats.writers import csv, edf, wfdb
from transforms.formats.writers.drafts import drafted
from transforms.formats.writers.source import Marked, Spooled
from transforms.recording import Recording

#: Format -> the suffix of its main file.
WRITE_FORMATS = {"csv": ".csv", "wfdb": ".hea", "edf": ".edf"}

#: Each has ``write(signal, names, files)`` for the files that ``_names`` lists.
_WRITERS = {"csv": csv, "wfdb": wfdb, "edf": edf}


def encode(recording: Recording, format: str, stem: str = "recording") -> dict[str, bytes]:
    """File name -> contents, the main file first."""
    _check(recording, format)
    files = {name: io.BytesIO() for name in _names(format, stem)}
    _WRITERS[format].write(recording, list(files), list(files.values()))
    return {name: file.getvalue() for name, file in files.items()}


def write(recording: Marked, path: AnyPath, format: str | None = None) -> list[Path]:
    """Write in the format given or named by the suffix. Returns the files, the main one first.

    The samples are fetched a block at a time, so the recording need not be in memory.
    """
    format, paths = planned_files(path, format)
    _check(recording, format)
    # The scratch file lies beside the output, since the system's temporary folder may be held in memory.
    with drafted(paths) as files, tempfile.TemporaryFile(dir=paths[0].parent) as scratch:
        # EDF and WFDB are scaled to the largest value, so they read the samples more than once.
        if format != "csv" and not isinstance(recording, Recording):
            recording = Spooled(recording, scratch)
        _WRITERS[format].write(recording, [each.name for each in paths], files)
    return paths


def planned_files(path: AnyPath, format: str | None = None) -> tuple[str, list[Path]]:
    """The format and the files that ``write`` would write for this path."""
    path = Path(path)
    by_suffix = {suffix: name for name, suffix in WRITE_FORMATS.items()} | {".dat": "wfdb"}
    named = by_suffix.get(path.suffix.lower())
    if not (format := format or named):
        raise SpecError(f"{path.name}: the name must end in {', '.join(WRITE_FORMATS.values())}")
    if not path.parent.is_dir():
        raise DataError(f"{path} cannot be written (there is no folder {path.parent})")
    if format != "wfdb":
        return format, [path]
    # A WFDB record's file names are fixed by its header.
    return format, [
        path.parent / name for name in _names(format, path.stem if named == format else path.name)
    ]


def _names(format: str, stem: str) -> list[str]:
    return [stem + WRITE_FORMATS[format], *[f"{wfdb.record_name(stem)}.dat"] * (format == "wfdb")]


def _check(recording: Marked, format: str) -> None:
    if format not in _WRITERS:
        raise SpecError(f"format: {format!r} is unknown; allowed: {', '.join(WRITE_FORMATS)}")
    if not recording.n_samples or not recording.leads:
        raise DataError("the recording holds no samples")
    if format == "edf":
        edf.check(recording)
