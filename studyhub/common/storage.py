"""The local file store, and how the failures of any store are recognised."""

import errno
import filecmp
import os
import secrets
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from django import db
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

#: Left free so that the embedded database can still record that a job failed, and why.
RESERVE_BYTES = 64 << 20
DRAFT_SUFFIX = ".draft"

_flushed_later = ContextVar("flushed_later", default=False)


@contextmanager
def flushed_together() -> Iterator[set[str]]:
    """Save files without waiting for the disk. Add the names that rows will refer to, to the given set.

    Those files are flushed at once when the block ends, which takes a fraction of flushing each in turn.
    """
    names: set[str] = set()
    token = _flushed_later.set(True)
    try:
        yield names
    finally:
        _flushed_later.reset(token)
    if names and isinstance(default_storage, AtomicStorage):
        with ThreadPoolExecutor(16) as threads:
            list(threads.map(_flush, map(default_storage.path, names)))


def _flush(path: str) -> None:
    # A file that is missing is reported by whoever reads it.
    with suppress(FileNotFoundError), Path(path).open("rb+") as file:
        os.fsync(file.fileno())


class AtomicStorage(FileSystemStorage):
    """A file is there whole or not at all, and saving under a taken name replaces it, as on S3."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: "File[Any]") -> str:
        target = Path(self.path(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        disk = shutil.disk_usage(target.parent)
        if disk.free - content.size < min(RESERVE_BYTES, disk.total // 10):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), self.location)
        draft = target.with_name(secrets.token_hex(8) + DRAFT_SUFFIX)
        try:
            with draft.open("xb") as file:
                for chunk in content.chunks(1 << 20):
                    file.write(chunk)
                file.flush()
                # The row that names the file must not survive a power cut without it.
                if not _flushed_later.get():
                    os.fsync(file.fileno())
            try:
                draft.replace(target)
            except PermissionError:
                # Windows will not replace a file being read, as when two workers store the same signal.
                if not (target.is_file() and filecmp.cmp(draft, target, shallow=False)):
                    raise
        finally:
            draft.unlink(missing_ok=True)
        return name.replace("\\", "/")


def read_range(stored: "File[Any]", start: int, stop: int) -> bytes:
    """These bytes of an opened file. On S3 only they are fetched, where ``read`` would download it all."""
    if stop <= start:
        return b""
    if remote := getattr(stored, "obj", None):
        return bytes(remote.get(Range=f"bytes={start}-{stop - 1}")["Body"].read())
    stored.seek(start)
    return bytes(stored.read(stop - start))


def is_disk_full(error: BaseException) -> bool:
    if isinstance(error, db.OperationalError):
        postgresql_code = getattr(error.__cause__, "sqlstate", None)
        return postgresql_code == "53100" or "disk is full" in str(error)
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def is_remote_failure(error: BaseException) -> bool:
    """Whether the error comes from S3. Told by its module, since boto3 is installed only where S3 is used."""
    return type(error).__module__.partition(".")[0] in ("boto3", "botocore", "s3transfer")
