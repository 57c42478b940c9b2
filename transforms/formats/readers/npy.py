"""NumPy's .npy and .npz files. Arrays of Python objects need pickle and are never loaded."""

import math
import struct
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Unreadable, library_errors, read_span, truncated
from transforms.formats.readers.stored import (
    UNREAD,
    Array,
    ReadBytes,
    Stored,
    Variables,
    bytes_in,
    bytes_unpacked,
    check_variable_count,
    raw_array,
)

NAME = "NumPy"
SUFFIXES = (".npy", ".npz")

_MAGIC = b"\x93NUMPY"
_ZIP_HEADER_BYTES = 30


def recognises(head: bytes) -> bool:
    first_entry = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return head.startswith(_MAGIC) or (head.startswith(b"PK\x03\x04") and first_entry.endswith(b".npy"))


def load(path: Path) -> Variables:
    with warnings.catch_warnings(action="ignore"), library_errors("the NumPy file"), path.open("rb") as file:
        single = file.read(len(_MAGIC)) == _MAGIC
        file.seek(0)
        return _single(path, file) if single else _archive(path, file)


def _header(file: IO[bytes], size: int) -> tuple[tuple[int, ...], np.dtype, bool]:
    """The array's shape, its type and whether it is stored by columns."""
    first_version = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    shape, by_columns, dtype = read(file)
    declared, held = math.prod(shape), (size - file.tell()) // max(1, dtype.itemsize)
    if declared > held and not dtype.hasobject:
        raise truncated("its array", declared, held, "values")
    return shape, dtype, by_columns


def _single(path: Path, file: IO[bytes]) -> Variables:
    shape, dtype, by_columns = _header(file, path.stat().st_size)
    if dtype.hasobject:
        raise Unreadable("it holds pickled Python objects, which are never loaded; save a numeric array")
    array = raw_array(bytes_in(path, file.tell()), shape or (1,), dtype, by_columns)

    def column(field: str) -> Stored:
        return Stored(array.shape, lambda key: array[key][field], dtype[field])

    return {field: column(field) for field in dtype.names} if dtype.names else {"signal": array}


def _archive(path: Path, file: IO[bytes]) -> Variables:
    """Arrays of three or more axes hold many recordings, and stay in the file. The rest are loaded."""
    variables: dict[str, Array] = {}
    room = limits.MAX_WHOLE_FILE_BYTES
    with zipfile.ZipFile(file) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        check_variable_count(len(entries))
        for entry in entries:
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise Unreadable("it is compressed by another method than Deflate")
            with archive.open(entry) as member:
                shape, dtype, by_columns = _header(member, entry.file_size)
                if len(shape) > 2 and dtype.kind in "iuf":
                    values = _entry_bytes(path, entry, member.tell())
                    variables[entry.filename[:-4]] = raw_array(values, shape, dtype, by_columns)
                elif dtype.hasobject:
                    variables[entry.filename[:-4]] = np.array([f"{UNREAD}pickled Python object"])
                else:
                    if (room := room - entry.file_size) < 0:
                        most_mb = limits.MAX_WHOLE_FILE_BYTES // limits.MB
                        raise Unreadable(f"it unpacks to more than the limit of {most_mb} MB")
                    member.seek(0)
                    variables[entry.filename[:-4]] = np.lib.format.read_array(member, allow_pickle=False)
    return variables


def _entry_bytes(path: Path, entry: zipfile.ZipInfo, start: int) -> ReadBytes:
    if entry.compress_type == zipfile.ZIP_STORED:
        name_and_extra = struct.unpack("<HH", read_span(path, entry.header_offset + _ZIP_HEADER_BYTES - 4, 4))
        return bytes_in(path, entry.header_offset + _ZIP_HEADER_BYTES + sum(name_and_extra) + start)

    def pieces() -> Iterator[bytes]:
        with (
            library_errors("the NumPy file"),
            zipfile.ZipFile(path) as archive,
            archive.open(entry) as member,
        ):
            while piece := member.read(limits.MB):
                yield piece

    return bytes_unpacked(pieces, entry.file_size, start)
