"""A recording's signal and original files, for download."""

import io
import shutil
import tempfile
import zipfile
from typing import IO, Any

from django.utils.text import slugify

from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.recordings.layouts import get_layout
from studyhub.recordings.models import Recording
from studyhub.recordings.signals import REPAIR, load_signal
from studyhub.studies import audit
from transforms import formats
from transforms.layouts import derive_layout

#: Samples x leads. The file is made in memory while the browser waits.
MAX_EXPORT_VALUES = 10_000_000


def export_signal(
    recording: Recording, user: Any, format_name: str, layout: str = ""
) -> tuple[str, IO[bytes]]:
    """A file's name and content: the corrected signal, or the leads of ``layout`` derived from a map."""
    if format_name not in formats.WRITE_FORMATS:
        raise Refused(f"format: allowed are {', '.join(formats.WRITE_FORMATS)}")
    if recording.n_samples * len(recording.leads) > MAX_EXPORT_VALUES:
        raise Refused(f"{recording} has more than the {MAX_EXPORT_VALUES:,} values that can be exported.")
    if layout and not recording.is_map:
        raise Refused("Only a body-surface map gives the leads of another layout.")
    signal = load_signal(recording)
    if layout:
        own, other = (get_layout(recording.study, name) for name in (recording.layout, layout))
        signal = derive_layout(signal, own, other)
    stem = _stem(recording, layout)
    written = formats.encode(signal, format_name, stem)
    audit.record(recording.study, user, "exported", recording, f"{layout or 'Signal'} as {format_name}")
    if len(written) == 1:
        [(name, content)] = written.items()
        return name, io.BytesIO(content)
    return f"{stem}.zip", _zipped({name: io.BytesIO(content) for name, content in written.items()})


def export_originals(recording: Recording, user: Any) -> tuple[str, IO[bytes]]:
    """The files as they were imported, which may name the patient."""
    if not recording.originals:
        raise Refused(f"No original files are kept for {recording}.")
    what = f"an original file of {recording}"
    # Checked whole beforehand, since a download that has begun can no longer become an error page.
    if fault := next(filter(None, map(files.fault_of, recording.originals.values())), None):
        raise files.Unreadable(what, fault, REPAIR)
    originals = sorted(recording.originals.items())
    opened = {name: files.open_stored(stored, what, REPAIR) for name, stored in originals}
    audit.record(recording.study, user, "downloaded", recording, "Original files")
    if len(opened) == 1:
        [(name, content)] = opened.items()
        # The response reads a few kilobytes at a time, and on S3 each read would be a request.
        return name, io.BufferedReader(content, 8 << 20)  # type: ignore[type-var]
    return f"{_stem(recording, 'originals')}.zip", _zipped(opened)


def _stem(recording: Recording, suffix: str) -> str:
    return slugify(f"{recording.name.rpartition('/')[2][:60]} {suffix}").replace("-", "_") or "recording"


def _zipped(contents: dict[str, IO[bytes]]) -> IO[bytes]:
    packed = tempfile.SpooledTemporaryFile(2**24)  # noqa: SIM115  (the response closes it)
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in contents.items():
            with content, archive.open(name, "w", force_zip64=True) as entry:
                shutil.copyfileobj(content, entry, 8 << 20)
    packed.seek(0)
    return packed
