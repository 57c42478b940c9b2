"""NumPy's .npy and .npz files. Arrays of Python objects need pickle and are never loaded."""

import math
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Contents, Unreadable, library_errors, truncated
from transforms.formats.readers.variables import Stored, check_variable_count, source_from

NAME = "NumPy"

_MAGIC = b"\x93NUMPY"


def recognises(head: bytes) -> bool:
    first_entry = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return head.startswith(_MAGIC) or (head.startswith(b"PK\x03\x04") and first_entry.endswith(b".npy"))


def load(path: Path) -> Contents:
    with warnings.catch_warnings(action="ignore"), library_errors("the NumPy file"), path.open("rb") as file:
        single = file.read(len(_MAGIC)) == _MAGIC
        file.seek(0)
        variables = _single(path, file) if single else _archive(file)
    return source_from(variables)


def _header(file: IO[bytes], size: int) -> tuple[tuple[int, ...], np.dtype]:
    first_version = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(file)
    declared, held = math.prod(shape), (size - file.tell()) // max(1, dtype.itemsize)
    if declared > held and not dtype.hasobject:
        raise truncated("its array", declared, held, "values")
    return shape, dtype


def _single(path: Path, file: IO[bytes]) -> dict[str, np.ndarray | Stored]:
    shape, dtype = _header(file, path.stat().st_size)
    if dtype.hasobject:
        raise Unreadable("it holds pickled Python objects, which are never loaded; save a numeric array")

    def stored(field: str | None) -> Stored:
        def read(key: Any) -> np.ndarray:
            with library_errors("the NumPy file"):
                array = np.load(path, mmap_mode="r", allow_pickle=False)
                return np.array((array[field] if field else array)[key])

        return Stored(shape, read, dtype[field] if field else dtype)

    return {field or "signal": stored(field) for field in dtype.names or [None]}


def _archive(file: IO[bytes]) -> dict[str, np.ndarray | Stored]:
    variables: dict[str, np.ndarray | Stored] = {}
    with zipfile.ZipFile(file) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        check_variable_count(len(entries))
        if sum(entry.file_size for entry in entries) > limits.MAX_WHOLE_FILE_BYTES:
            raise Unreadable(
                f"it unpacks to more than the limit of {limits.MAX_WHOLE_FILE_BYTES // limits.MB} MB"
            )
        for entry in entries:
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise Unreadable("it is compressed by another method than Deflate")
            with archive.open(entry) as member:
                if not _header(member, entry.file_size)[1].hasobject:
                    member.seek(0)
                    variables[entry.filename[:-4]] = np.lib.format.read_array(member, allow_pickle=False)
    return variables
