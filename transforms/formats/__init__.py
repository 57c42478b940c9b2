"""Reading and writing ECG files, labels files and public data sets."""

from transforms.formats.discovery import Discovery, Options, Rejected, discover
from transforms.formats.encodings import decode_text
from transforms.formats.facts import Facts, MissingFacts
from transforms.formats.found import Credit, Found, open_found
from transforms.formats.reading import FileSignal, load, open_signal, preview, read
from transforms.formats.signal_file import StoredSignal, fingerprint, write_signal
from transforms.formats.table import Table, read_table
from transforms.formats.writers import WRITE_FORMATS, encode, write

__all__ = [
    "WRITE_FORMATS",
    "Credit",
    "Discovery",
    "Facts",
    "FileSignal",
    "Found",
    "MissingFacts",
    "Options",
    "Rejected",
    "StoredSignal",
    "Table",
    "decode_text",
    "discover",
    "encode",
    "fingerprint",
    "load",
    "open_found",
    "open_signal",
    "preview",
    "read",
    "read_table",
    "write",
    "write_signal",
]
