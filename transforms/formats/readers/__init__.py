"""One module a format, with ``NAME``, ``recognises(head)`` on a file's first bytes, and ``load(path)``."""

from pathlib import Path
from typing import Protocol

from transforms.formats import limits
from transforms.formats.contents import Contents, Unreadable, check_size
from transforms.formats.readers import (
    aecg,
    cardiosoft,
    dicom,
    edf,
    hdf5,
    ishne,
    matlab,
    muse,
    npy,
    scp,
    sierra,
    text,
    wfdb,
    wfdb_header,
    xml,
)
from transforms.formats.table import OLD_EXCEL

HEAD_BYTES = 65536


class Reader(Protocol):
    NAME: str

    def recognises(self, head: bytes) -> bool: ...

    def load(self, path: Path) -> Contents: ...


#: Tried in this order: sure signatures first, text tables last.
READERS: tuple[Reader, ...] = (
    ishne,
    dicom,
    hdf5,
    npy,
    matlab,
    scp,
    edf,
    aecg,
    muse,
    cardiosoft,
    sierra,
    wfdb,
    text,
)


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def reader_for(head: bytes) -> Reader | None:
    return next((reader for reader in READERS if reader.recognises(head)), None)


def unrecognised(path: Path, head: bytes) -> str:
    """Why no reader takes this file."""
    if not head:
        return "the file is empty"
    if head.startswith(b"PK\x03\x04"):
        return "it is a zip archive or workbook, not one recording"
    if head.startswith(OLD_EXCEL):
        return "it is an old or password-protected Office file; save it as .xlsx or CSV"
    if xml.root_name(head):
        return "it is XML, but not from HL7 aECG, GE MUSE, GE CardioSoft or Philips Sierra"
    if path.suffix.lower() in (".dat", ".xyz"):
        return f"it looks like a WFDB signal file, but its header {path.stem}.hea is missing"
    return f"it is not in a format that can be read ({', '.join(reader.NAME for reader in READERS)})"


def load(path: Path) -> tuple[str, Contents]:
    """The name of the file's format, and its contents."""
    if header := wfdb_header.header_for(path):
        return wfdb.NAME, wfdb.load(header)
    if not path.is_file():
        raise Unreadable("it is a folder, not a file" if path.is_dir() else "there is no such file")
    check_size(path, limits.MAX_FILE_BYTES)
    head = head_of(path)
    if reader := reader_for(head):
        return reader.NAME, reader.load(path)
    raise Unreadable(unrecognised(path, head))
