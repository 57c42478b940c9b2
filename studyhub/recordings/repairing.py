"""Mending a recording's lost or damaged files from a second import of its original."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

from studyhub.common import files
from studyhub.recordings.models import Recording


def repair(recording: Recording, signal_file: IO[bytes], originals: Iterable[Path]) -> str:
    """Replace the faulty files of which these are exact copies, and return a note, or "" if none was faulty.

    ``signal_file`` is what ``write_signal`` made of the record that repeats the recording.
    """
    stored = [name for name in (recording.signal_file, *recording.originals.values()) if name]
    faults = {name: fault for name in stored if (fault := files.fault_of(name))}
    if not faults:
        return ""
    mended = {_mend(recording, signal_file, faults)}
    for path in originals:
        with path.open("rb") as original:
            mended.add(_mend(recording, original, faults))
    notes = (
        f"{'Its stored signal' if name == recording.signal_file else 'An original file of it'} "
        + (
            f"was {fault}, and is repaired."
            if name in mended
            else f"is {fault}; only the file that was first imported can repair it."
        )
        for name, fault in faults.items()
    )
    return " ".join(dict.fromkeys(notes))


def _mend(recording: Recording, content: IO[bytes], faults: dict[str, str]) -> str | None:
    """The name under which the content was stored, if one of the faulty files should hold it."""
    return (
        files.store(recording.study_id, content)
        if files.name_of(recording.study_id, content) in faults
        else None
    )
