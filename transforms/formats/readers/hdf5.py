"""HDF5 files, MATLAB's version 7.3 among them, through h5py. Links to other files are never followed."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Contents, Unreadable, library_errors, truncated
from transforms.formats.readers.variables import Stored, check_variable_count, source_from

NAME = "HDF5"

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SMALL_BYTES = 2**16
# Deflate's limit is 1,032 to 1. A data set that claims more was never written.
_BEST_COMPRESSION = 1100


def recognises(head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def load(path: Path) -> Contents:
    import h5py

    variables: dict[str, np.ndarray | Stored] = {}

    def visit(name: str, item: Any) -> None:
        if name.startswith("#"):
            return
        for key in item.attrs:
            if item.attrs.get_id(key).dtype.kind in "iufbSO" and np.size(value := item.attrs[key]):
                variables[f"{name}/{key}".lstrip("/")] = _plain(value)
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            variables.update(_data_set(path, name, item))
        check_variable_count(len(variables))

    with library_errors("the HDF5 file"):
        try:
            file = h5py.File(path, "r", locking=False)
        except OSError as error:
            if sizes := re.search(r"truncated file: eof = (\d+).*stored_eof = (\d+)", str(error)):
                raise truncated("the file", int(sizes[2]), int(sizes[1]), "bytes") from None
            raise
        with file:
            visit("", file)
            file.visititems(visit)
    return source_from(variables)


def _plain(value: Any) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind != "O":
        return array
    return np.array(
        [item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in array.flat]
    )


def _check(data_set: Any) -> int:
    """Its size in bytes."""
    if data_set.external or data_set.is_virtual:
        raise Unreadable("it keeps data in other files, which is not allowed")
    declared, held = math.prod(data_set.shape) * data_set.dtype.itemsize, data_set.id.get_storage_size()
    if declared > max(_SMALL_BYTES, held * _BEST_COMPRESSION):
        raise truncated("a data set", declared, held, "bytes")
    if math.prod(data_set.chunks or ()) * data_set.dtype.itemsize > limits.MAX_WHOLE_FILE_BYTES:
        raise Unreadable(f"it has chunks past the limit of {limits.MAX_WHOLE_FILE_BYTES // limits.MB} MB")
    return declared


def _data_set(path: Path, name: str, data_set: Any) -> dict[str, np.ndarray | Stored]:
    small = _check(data_set) <= _SMALL_BYTES
    matlab_class = data_set.attrs.get("MATLAB_class")
    if matlab_class in (b"char", "char"):
        return {name: np.array(_matlab_text(data_set))} if small else {}
    if matlab_class in (b"cell", "cell"):
        cells = [data_set.file[cell] for cell in np.ravel(data_set[()])] if small else []
        texts = [cell for cell in cells if cell.attrs.get("MATLAB_class") in (b"char", "char")]
        texts = [cell for cell in texts if _check(cell) <= _SMALL_BYTES]
        return {name: np.array(["".join(_matlab_text(cell)) for cell in texts])} if texts else {}
    if data_set.dtype.names:
        fields = data_set.dtype.names
        return {f"{name}/{field}": _stored(path, name, data_set, field) for field in fields}
    return {name: _plain(data_set[()]) if small else _stored(path, name, data_set, None)}


def _matlab_text(data_set: Any) -> list[str]:
    """MATLAB stores a row of text as a column of UTF-16 code units."""
    rows = np.atleast_2d(data_set[()]).T
    return [row.astype("<u2").tobytes().decode("utf-16-le", errors="replace") for row in rows]


def _stored(path: Path, name: str, data_set: Any, field: str | None) -> Stored:
    def read(key: Any) -> np.ndarray:
        import h5py

        with library_errors("the HDF5 file"), h5py.File(path, "r", locking=False) as file:
            return (file[name].fields(field) if field else file[name])[key]

    return Stored(data_set.shape, read, data_set.dtype[field] if field else data_set.dtype)
