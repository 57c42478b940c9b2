"""The file formats to which a matrix can be exported."""

import json
from collections.abc import Callable
from typing import NamedTuple

from transforms.errors import SpecError
from transforms.matrices import array_files, c_header, latex, onnx_export, table_file
from transforms.methods.transformation import Transformation


class Format(NamedTuple):
    title: str
    extension: str
    media_type: str


FORMATS = {
    "json": Format("JSON (lossless)", ".json", "application/json"),
    "csv": Format("CSV", ".csv", "text/csv"),
    "npz": Format("NumPy", ".npz", "application/octet-stream"),
    "mat": Format("MATLAB", ".mat", "application/x-matlab-data"),
    "c": Format("C header", ".h", "text/x-c"),
    "latex": Format("LaTeX table", ".tex", "application/x-tex"),
    "onnx": Format("ONNX", ".onnx", "application/octet-stream"),
}


def _write_json(fitted: Transformation) -> bytes:
    """The matrix as JSON with one line for each field, so that files are easy to read and compare."""
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in fitted.to_dict().items()]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


_WRITERS: dict[str, Callable[[Transformation], bytes]] = {
    "json": _write_json,
    "csv": table_file.write,
    "npz": array_files.write_npz,
    "mat": array_files.write_mat,
    "c": c_header.write,
    "latex": latex.write,
}


def refusal(fitted: Transformation, format: str) -> str:
    """Why the format cannot hold this matrix, or "" if it can."""
    if format not in FORMATS:
        return f"There is no format {format!r}; choose from {', '.join(FORMATS)}."
    reason = ""
    if format in ("csv", "c", "latex") and fitted.coefficient_table() is None:
        reason = fitted.fitted_by.why_no_table
    elif format == "c":
        reason = c_header.obstacle(fitted)
    elif format == "onnx":
        reason = onnx_export.obstacle(fitted)
    if not reason:
        return ""
    return (
        f"{FORMATS[format].title} cannot hold this {fitted.method} transformation: {reason}. "
        "JSON, NumPy and MATLAB can."
    )


def export(fitted: Transformation, format: str, rate_hz: float | None = None) -> bytes:
    """The file's content. ``rate_hz`` is the rate for which an ONNX model with lags is written."""
    if reason := refusal(fitted, format):
        raise SpecError(reason)
    return onnx_export.write(fitted, rate_hz) if format == "onnx" else _WRITERS[format](fitted)
