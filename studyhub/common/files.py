"""Stored files, named by their SHA-256. Each study has its own folder, so erasing touches no other.

Whatever is read is checked. A small file is compared with its name. A large one has the checksums of its
blocks beside it, in NAME.sums, which is made again from the file whenever it is missing.
"""

import errno
import hashlib
import io
import logging
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO, Any, cast

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from studyhub.common.block_sums import BLOCK_BYTES, BlockSums, CheckedFile, sums_of
from studyhub.common.errors import Refused
from studyhub.common.storage import read_range
from transforms.errors import DataError

logger = logging.getLogger(__name__)

NAME = re.compile(r"[0-9]+/[0-9a-f]{2}/[0-9a-f]{64}")
SUMS_SUFFIX = ".sums"
#: A file of up to this size is always read whole. Ten seconds of 12 leads at 1 kHz take half as much.
SMALL_BYTES = 1 << 20

_CHUNK_BYTES = 128 * BLOCK_BYTES


class Unreadable(Refused, DataError):
    """A stored file is lost, or does not hold what was stored."""

    def __init__(self, what: str, fault: str, remedy: str) -> None:
        super().__init__(what, fault, remedy)
        self.what, self.fault, self.remedy = what, fault, remedy

    def __str__(self) -> str:
        return f"{self.what[:1].upper()}{self.what[1:]} is {self.fault}. {self.remedy}".strip()


def sha256(content: IO[bytes]) -> str:
    """The digest of all that is left to read, in hexadecimal."""
    digest = hashlib.sha256()
    while chunk := content.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


def name_of(study_id: int, content: IO[bytes]) -> str:
    """The name that a seekable file's content has, or would have, in the storage."""
    content.seek(0)
    digest = sha256(content)
    return f"{study_id}/{digest[:2]}/{digest}"


def store(study_id: int, content: IO[bytes]) -> str:
    """Keep a seekable file's content and return its name in the storage. A damaged copy is replaced."""
    name = name_of(study_id, content)
    if fault_of(name):
        write(name, content, content.tell())
    return name


def write(name: str, content: IO[bytes], size_bytes: int) -> None:
    """Save a seekable file under a name that the caller knows to be its own."""
    if size_bytes > SMALL_BYTES:
        content.seek(0)
        sums = b"".join(map(sums_of, iter(partial(content.read, _CHUNK_BYTES), b"")))
        _keep_sums(name, BlockSums(size_bytes, sums))
    file = File(content)
    file.size = size_bytes
    content.seek(0)
    default_storage.save(name, file)


def fault_of(name: str) -> str | None:
    """Read the whole file, and return "missing", "damaged", "unreadable", or None if it is sound."""
    try:
        with _faults_named(name, ""), default_storage.open(name, "rb") as stored:
            return None if _check_whole(name, stored) else "damaged"
    except Unreadable as error:
        return error.fault


def open_stored(name: str, what: str = "", remedy: str = "") -> IO[bytes]:
    """A seekable file. Opening it or reading from it raises Unreadable rather than give wrong bytes.

    ``what`` names the file for the user, as in "the model file of X", and ``remedy`` says how to mend it.
    """
    what = what or f"the stored file {name}"
    remedy = remedy or "Restore it from a backup. 'studyhub verify' lists every file that is affected."
    damaged = Unreadable(what, "damaged", remedy)
    with _faults_named(what, remedy), ExitStack() as stack:
        stored = stack.enter_context(default_storage.open(name, "rb"))
        if stored.size <= SMALL_BYTES:
            content = read_range(stored, 0, stored.size)
            if not name.endswith(hashlib.sha256(content).hexdigest()):
                raise damaged
            return io.BytesIO(content)
        sums = _kept_sums(name) or _check_whole(name, stored)
        if sums is None or sums.size_bytes != stored.size:
            raise damaged

        def fetch(start: int, stop: int) -> bytes:
            with _faults_named(what, remedy):
                return read_range(stored, start, stop)

        return cast(IO[bytes], CheckedFile(fetch, sums, damaged, stack.pop_all().close))


def erase(name: str) -> None:
    default_storage.delete(name)
    if NAME.fullmatch(name):
        default_storage.delete(name + SUMS_SUFFIX)


def names_below(folder: str) -> Iterator[str]:
    """Every file at or below a folder of the storage, half-written ones and block checksums included."""
    with suppress(FileNotFoundError):
        folders, names = default_storage.listdir(folder)
        yield from (f"{folder}/{name}" for name in names)
        for inner in folders:
            yield from names_below(f"{folder}/{inner}")


@contextmanager
def _faults_named(what: str, remedy: str) -> Iterator[None]:
    """Turn the errors that concern one file into Unreadable. Those of the whole store pass through."""
    try:
        yield
    except FileNotFoundError:
        raise Unreadable(what, "missing", remedy) from None
    except OSError as error:
        if error.errno not in (errno.EIO, errno.EACCES):
            raise
        raise Unreadable(what, "unreadable", f"The system says: {error.strerror}. {remedy}") from error


def _check_whole(name: str, stored: "File[Any]") -> BlockSums | None:
    """The block checksums of a sound file, which are kept if it is large. None for a damaged file."""
    digest, sums = hashlib.sha256(), []
    for start in range(0, stored.size, _CHUNK_BYTES):
        chunk = read_range(stored, start, min(start + _CHUNK_BYTES, stored.size))
        digest.update(chunk)
        sums.append(sums_of(chunk))
    if not name.endswith(digest.hexdigest()):
        return None
    found = BlockSums(stored.size, b"".join(sums))
    if stored.size > SMALL_BYTES and _kept_sums(name) != found:
        try:
            _keep_sums(name, found)
        except OSError as error:
            logger.warning("The block checksums of %s cannot be saved: %s", name, error)
    return found


def _kept_sums(name: str) -> BlockSums | None:
    try:
        with default_storage.open(name + SUMS_SUFFIX, "rb") as stored:
            return BlockSums.from_bytes(read_range(stored, 0, stored.size), name)
    except OSError:
        return None


def _keep_sums(name: str, sums: BlockSums) -> None:
    default_storage.save(name + SUMS_SUFFIX, ContentFile(sums.to_bytes(name)))
