"""One module a format: ``NAME``, ``SUFFIXES``, ``recognises(head)`` on the first bytes and ``load(path)``."""

from importlib import import_module
from pathlib import Path
from typing import Protocol, cast, get_type_hints

from transforms.formats import limits
from transforms.formats.contents import Contents, Unreadable, check_size
from transforms.formats.readers import stacks, text, variables, wfdb, wfdb_header, xml
from transforms.formats.readers.stored import Variables
from transforms.formats.table import OLD_EXCEL
from transforms.wording import listed

HEAD_BYTES = 65536


class Reader(Protocol):
    NAME: str

    @property
    def SUFFIXES(self) -> tuple[str, ...]:
        """The usual endings of its files' names. Files are recognised by their content, not by these."""

    def recognises(self, head: bytes) -> bool: ...

    def load(self, path: Path) -> Contents | Variables:
        """The recording or, for a format that is a collection of named arrays, those arrays."""


#: The readers' modules, in the order in which they are tried: sure signatures first, text tables last.
_MODULES = (
    "ishne",
    "dicom",
    "hdf5",
    "npy",
    "matlab",
    "scp",
    "edf",
    "aecg",
    "muse",
    "cardiosoft",
    "sierra",
    "mortara",
    "wfdb",
    "text",
)
READERS = tuple(cast(Reader, import_module(f"{__name__}.{module}")) for module in _MODULES)
SUFFIXES = tuple(dict.fromkeys(suffix for reader in READERS for suffix in reader.SUFFIXES))
#: The readers whose files are collections of named arrays, and so may hold many recordings.
ARRAY_READERS = tuple(reader for reader in READERS if get_type_hints(reader.load)["return"] is not Contents)


def formats() -> list[str]:
    """Every format with its usual suffixes, such as "EDF (.edf, .bdf)", in alphabetical order."""
    return sorted((f"{reader.NAME} ({', '.join(reader.SUFFIXES)})" for reader in READERS), key=str.lower)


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
        known = (reader.NAME for reader in READERS if ".xml" in reader.SUFFIXES)
        return f"it is XML, but not {listed(known, last='or')}"
    if path.suffix.lower() in (".dat", ".xyz"):
        return f"it looks like a WFDB signal file, but its header {path.stem}.hea is missing"
    if cause := text.why_not(head):
        return cause
    return f"it is not in a format that can be read ({', '.join(reader.NAME for reader in READERS)})"


def load(path: Path, array: str | None = None, record: str | int | None = None) -> tuple[str, Contents]:
    """The name of the file's format, and its contents. ``array`` and ``record`` are as in Facts."""
    reader, loaded = _loaded(path, array)
    if isinstance(loaded, stacks.Stack):
        return reader.NAME, loaded.contents(record)
    if record is not None:
        raise Unreadable(f"it holds one recording, so there is no record {record} to choose")
    return reader.NAME, loaded if isinstance(loaded, Contents) else variables.contents_of(loaded, array)


def stack_in(path: Path, array: str | None) -> stacks.Stack | None:
    """The many recordings of a MATLAB, NumPy or HDF5 file, or None if it holds just one."""
    loaded = _loaded(path, array)[1]
    return loaded if isinstance(loaded, stacks.Stack) else None


def _loaded(path: Path, array: str | None) -> tuple[Reader, Contents | Variables | stacks.Stack]:
    if header := wfdb_header.header_for(path):
        return wfdb, wfdb.load(header)
    if not path.is_file():
        raise Unreadable("it is a folder, not a file" if path.is_dir() else "there is no such file")
    check_size(path, limits.MAX_FILE_BYTES)
    head = head_of(path)
    if not (reader := reader_for(head)):
        raise Unreadable(unrecognised(path, head))
    if stack := stacks.recall(path, array):
        return reader, stack
    loaded = reader.load(path)
    return reader, loaded if isinstance(loaded, Contents) else stacks.find(path, loaded, array) or loaded
