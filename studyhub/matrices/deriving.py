"""Applying a matrix to a stored or uploaded recording."""

import io
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.text import slugify

import transforms
from studyhub.common.errors import Refused
from studyhub.matrices.bases import reading_only
from studyhub.matrices.models import Matrix
from studyhub.recordings.models import Recording
from studyhub.recordings.signals import load_signal
from studyhub.studies import audit
from transforms import formats
from transforms.methods.onnx_runtime import time_limit

if TYPE_CHECKING:
    from transforms.methods.applying import DerivedSignal

#: Samples times leads. A request holds them in memory: 55 minutes of 12 leads at 500 Hz.
MAX_VALUES = 20_000_000
#: How long an ONNX model may keep a request waiting.
MAX_MODEL_SECONDS = 60
_MEDIA_TYPES = {"csv": "text/csv", "zip": "application/zip"}


@dataclass(frozen=True)
class DerivedRecording:
    name: str
    recorded: transforms.Recording
    derived: transforms.Recording
    #: The recorded leads that were read.
    basis: tuple[str, ...] = ()
    #: By derived lead, the µV that its RMSE stays under nine times in ten. Empty if there are no bounds.
    bounds_uv: dict[str, float] = field(default_factory=dict)


def derive_stored(
    matrix: Matrix, recording: Recording, with_basis: bool = False, basis: str = ""
) -> DerivedRecording:
    """``basis`` names the leads to read, for a network that can read any."""
    _check_size(recording.name, recording.n_samples * len(recording.leads))
    return _derive(matrix, recording.name, load_signal(recording), with_basis, basis)


def derive_uploaded(
    matrix: Matrix,
    files: Sequence[UploadedFile],
    facts: formats.Facts | None = None,
    layout: str = "",
    with_basis: bool = False,
    basis: str = "",
) -> DerivedRecording:
    """The files must hold one recording. They are not kept."""
    with tempfile.TemporaryDirectory() as work:
        folder = Path(work, "upload")
        folder.mkdir()
        for file in files:
            with (folder / PureWindowsPath(file.name or "recording").name).open("wb") as copy:
                copy.writelines(file.chunks())
        options = formats.Options(facts=facts or formats.Facts())
        discovery = formats.discover(sorted(folder.iterdir()), Path(work), options=options)
        if not discovery.found and discovery.rejected:
            raise Refused(f"{discovery.rejected[0].file}: {discovery.rejected[0].reason}")
        if len(discovery.found) != 1:
            raise Refused(f"files: they must hold one recording, but hold {len(discovery.found)}.")
        found = discovery.found[0]
        signal = formats.open_found(found)
        _check_size(found.name, signal.n_samples * len(signal.leads))
        recorded = formats.load(signal)
    recorded = replace(recorded, layout=layout or recorded.layout)
    # A file's name can be a patient's, and this one would reach the audit log.
    return _derive(matrix, "an uploaded recording", recorded, with_basis, basis)


def export_derived(
    matrix: Matrix, user: Any, derivation: DerivedRecording, form: str
) -> tuple[bytes, str, str]:
    """Content, extension and media type. WFDB's two files come as one zip."""
    if form not in formats.WRITE_FORMATS:
        raise Refused(f"format: must be one of {', '.join(formats.WRITE_FORMATS)}.")
    stem = f"{slugify(derivation.name)[:60]}-derived".replace("-", "_")
    files = formats.encode(derivation.derived, form, stem)
    audit.record(matrix.study, user, "applied", matrix, f"to {derivation.name}, as {form.upper()}")
    if len(files) > 1:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return packed.getvalue(), "zip", _MEDIA_TYPES["zip"]
    return next(iter(files.values())), form, _MEDIA_TYPES.get(form, "application/octet-stream")


def warnings_of(fitted: transforms.Transformation, signal: "DerivedSignal") -> tuple[str, ...]:
    """The signal's warnings, and one more if a matrix that has error bounds gives none for this signal."""
    refusal = signal.assessment.refusal if fitted.card.bounds else ""
    return (*signal.warnings, *[f"There are no error bounds: {refusal}."] * bool(refusal))


def _derive(
    matrix: Matrix, name: str, recorded: transforms.Recording, with_basis: bool, basis: str
) -> DerivedRecording:
    fitted = reading_only(matrix.transformation, basis)
    limit = time_limit(MAX_MODEL_SECONDS, "one request; `studyhub derive` takes longer recordings")
    with limit if fitted.model else nullcontext():
        signal = fitted.stream(recorded, with_basis)
        derived = replace(signal.as_recording(), warnings=warnings_of(fitted, signal))
    return DerivedRecording(name, recorded, derived, signal.basis.leads, signal.assessment.bounds_uv)


def _check_size(name: str, values: int) -> None:
    if values > MAX_VALUES:
        raise Refused(
            f"{name}: it has {values:,} samples over all leads, and the site takes at most {MAX_VALUES:,}. "
            "For a recording this long, export the matrix and use the command `studyhub derive`."
        )
