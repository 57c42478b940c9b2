"""Zip archives, unpacked within limits and never outside their folder."""

import re
import shutil
import stat
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from transforms.formats import limits
from transforms.formats.contents import Unreadable, check_size, library_errors

WINDOWS_FORBIDS = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))', re.I)
_UTF8_FLAG = 0x800


@dataclass
class Allowance:
    """What is left of the limits, which all the archives of one import share."""

    entries: int
    size: int


def is_clutter(name: str) -> bool:
    """What operating systems and editors leave in folders."""
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def is_archive(path: Path, head: bytes) -> bool:
    """Workbooks, documents and NumPy's .npz files are zips too, but not archives of recordings."""
    suffix = path.suffix.lower()
    if suffix == ".zip" or not head.startswith(b"PK\x03\x04"):
        return suffix == ".zip"
    return suffix not in (".npz", ".xlsx", ".xlsm", ".docx", ".pptx", ".ods", ".odt")


def unpack(path: Path, folder: Path, allowance: Allowance) -> list[tuple[str, str]]:
    """Unpack into an empty folder. Returns the entries that were refused, with the reasons."""
    check_size(path, limits.MAX_FILE_BYTES)
    with library_errors("the zip archive"):
        _check_listing(path, allowance)
        archive = zipfile.ZipFile(path)
    refused = []
    with archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        _charge(allowance, len(entries), sum(entry.file_size for entry in entries), folder)
        for entry in entries:
            try:
                _extract(archive, entry, folder)
            except Unreadable as error:
                refused.append((_name(entry), str(error)))
    return refused


def _check_listing(path: Path, allowance: Allowance) -> None:
    """Refuse by the closing record, since ZipFile loads the whole listing before it can be counted."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 66_000))
        tail = file.read()
    # Archives of more than 65,535 entries keep the count in a ZIP64 record.
    at = tail.rfind(b"PK\x06\x06")
    if at >= 0 and tail[at + 56 : at + 60] == b"PK\x06\x07":
        _check_entries(allowance, int.from_bytes(tail[at + 32 : at + 40], "little"))


def _check_entries(allowance: Allowance, entries: int) -> None:
    if entries > allowance.entries:
        raise Unreadable(f"its {entries:,} entries take the import past the limit of {limits.MAX_ENTRIES:,}")


def _charge(allowance: Allowance, entries: int, size: int, folder: Path) -> None:
    _check_entries(allowance, entries)
    if size > allowance.size:
        raise Unreadable(
            f"it unpacks to {limits.size_over(size, allowance.size, limits.GB)}, which takes the import "
            f"past the limit of {limits.MAX_UNPACKED_BYTES // limits.GB} GB"
        )
    if size > (free := shutil.disk_usage(folder).free):
        raise Unreadable(
            f"it unpacks to {limits.size_over(size, free)}, but only {free // limits.MB:,} MB of disk is free"
        )
    allowance.entries -= entries
    allowance.size -= size


def _name(entry: zipfile.ZipInfo) -> str:
    """The entry's path. macOS and Linux write UTF-8 without setting the flag that says so."""
    if not entry.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename


def _extract(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, folder: Path) -> None:
    name = _name(entry).replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if ".." in parts or re.match(r"/|[A-Za-z]+:", name):
        raise Unreadable("its path leads out of the archive")
    if not parts or name.endswith("/") or any(map(is_clutter, parts)):
        return
    if stat.S_ISLNK(entry.external_attr >> 16):
        raise Unreadable("it is a link, not a file")
    if entry.flag_bits & 1:
        raise Unreadable("it is protected by a password; unpack the archive first")
    # Only these two are inflated in bounded steps, and so stop at the size that the listing declares.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("it is compressed by another method than Deflate; unpack the archive first")
    target = folder.joinpath(*(WINDOWS_FORBIDS.sub("_", part) for part in parts))
    with library_errors("the entry"):
        if target.exists():
            raise Unreadable("the archive holds two entries of this name")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with archive.open(entry) as packed, target.open("wb") as file:
                shutil.copyfileobj(packed, file)
        except Exception:
            target.unlink(missing_ok=True)
            raise
