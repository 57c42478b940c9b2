"""HDF5 files, MATLAB's version 7.3 among them, through h5py. Links to other files are never followed."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Unreadable, library_errors, truncated
from transforms.formats.encodings import decode_field
from transforms.formats.readers import matlab_objects
from transforms.formats.readers.stored import Array, Stored, Variables, check_variable_count

NAME = "HDF5"
SUFFIXES = (".h5", ".hdf5")

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SMALL_BYTES = 2**16
#: Enough for the ids of a file of many recordings.
_MOST_TEXT_BYTES = 2**24
# Deflate's limit is 1,032 to 1. A data set that claims more was never written.
_BEST_COMPRESSION = 1100


def recognises(head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def load(path: Path) -> Variables:
    import h5py

    variables: dict[str, Array] = {}

    def visit(name: str, item: Any) -> None:
        if name.startswith("#"):
            return
        for key in (key for key in item.attrs if not key.startswith(("MATLAB_", "H5PATH"))):
            stored = item.attrs.get_id(key)
            if (
                stored.dtype.kind in "iufbSO"
                and stored.shape is not None
                and np.size(value := item.attrs[key])
            ):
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
    return variables


def _plain(value: Any) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind != "O":
        return array
    return np.array([decode_field(item) for item in array.flat]).reshape(array.shape)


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


def _data_set(path: Path, name: str, data_set: Any) -> dict[str, Array]:
    size = _check(data_set)
    if "MATLAB_class" in data_set.attrs:
        return _from_matlab(path, name, data_set, size)
    if data_set.dtype.names:
        fields = data_set.dtype.names
        return {f"{name}/{field}": _stored(path, name, data_set, field) for field in fields}
    return {name: _plain(data_set[()]) if size <= _SMALL_BYTES else _stored(path, name, data_set)}


def _from_matlab(path: Path, name: str, data_set: Any, size: int) -> dict[str, Array]:
    """A MATLAB variable under its name; the numeric arrays of a cell array under their numbers."""
    kind = _matlab_class(data_set)
    if kind == "empty" or (kind != "numbers" and size > _MOST_TEXT_BYTES):
        return {}
    if kind == "numbers":
        # MATLAB stores by columns, so HDF5 shows its axes in reverse.
        small = size <= _SMALL_BYTES
        return {
            name: _plain(data_set[()]).T if small else _stored(path, data_set.name, data_set).transposed()
        }
    if kind != "cell":
        return {name: np.array(_matlab_texts(data_set))}
    cells = [data_set.file[cell] for cell in np.ravel(data_set[()])]
    cells = [cell for cell in cells if hasattr(cell, "dtype")]
    if numbers := [(at, cell) for at, cell in enumerate(cells, 1) if _matlab_class(cell) == "numbers"]:
        check_variable_count(len(numbers))
        parts = (_from_matlab(path, f"{name}/{at}", cell, _check(cell)) for at, cell in numbers)
        return {key: array for part in parts for key, array in part.items()}
    return {
        name: np.array(
            ["".join(_matlab_texts(cell)) if _check(cell) <= _SMALL_BYTES else "" for cell in cells]
        )
    }


def _matlab_class(data_set: Any) -> str:
    """One of "empty", "numbers", "char", "cell", or the class of an object such as a string."""
    # An empty value stores its shape, and an object a reference. Neither is a number to be read.
    if data_set.attrs.get("MATLAB_empty"):
        return "empty"
    kind = decode_field(data_set.attrs.get("MATLAB_class", ""))
    return kind if kind in ("char", "cell") or "MATLAB_object_decode" in data_set.attrs else "numbers"


def _matlab_texts(data_set: Any) -> list[str]:
    """The rows of a char array or the texts of an object, and nothing of any other variable."""
    if (kind := _matlab_class(data_set)) in ("empty", "cell"):
        return []
    if kind == "char":
        # A row of text is stored as a column of UTF-16 code units.
        rows = np.atleast_2d(data_set[()]).T
        return [row.astype("<u2").tobytes().decode("utf-16-le", errors="replace") for row in rows]

    def subsystem(at: int) -> np.ndarray:
        import h5py

        links = (data_set.file.get(part, getlink=True) for part in ("#subsystem#", "#subsystem#/MCOS"))
        if not all(isinstance(link, h5py.HardLink) for link in links):
            raise LookupError(at)
        cell = data_set.file[np.ravel(data_set.file["#subsystem#/MCOS"][()])[at]]
        return np.ravel(cell[()]) if _check(cell) <= _MOST_TEXT_BYTES else np.empty(0)

    return matlab_objects.texts_of(kind, data_set[()], subsystem)


def _stored(path: Path, name: str, data_set: Any, field: str | None = None) -> Stored:
    def read(key: Any) -> np.ndarray:
        import h5py

        with library_errors("the HDF5 file"), h5py.File(path, "r", locking=False) as file:
            return (file[name].fields(field) if field else file[name])[key]

    return Stored(data_set.shape, read, data_set.dtype[field] if field else data_set.dtype)
