"""Where an import's files wait: a folder of the storage that every worker can reach."""

import re
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

from studyhub.common.errors import Refused
from studyhub.jobs.models import Job
from studyhub.recordings.models import Import, ImportItem
from studyhub.studies.models import Study
from transforms.formats.archive import WINDOWS_FORBIDS

UPLOADS, LABELS = "uploads", "labels"


def upload_name(path: str) -> str:
    """The path that a browser gave for a file, made fit to lie below a folder on any system."""
    parts = [part for part in re.split(r"[/\\]", path) if part not in ("", ".")]
    if not parts or ".." in parts:
        raise Refused(f"{path[:200]!r} is not the path of a file within the upload.")
    if len(path) > 700 or any(len(part.encode(errors="replace")) > 250 for part in parts):
        raise Refused(f"The name of {path[:200]!r} is too long.")
    return "/".join(WINDOWS_FORBIDS.sub("_", part) for part in parts)


class Staging:
    """Names are relative to the import's folder, with forward slashes."""

    def __init__(self, batch: Import) -> None:
        self._prefix = f"staging/{batch.staging}"
        on_disk = isinstance(default_storage, FileSystemStorage)
        #: The folder itself, unless the storage is an object store.
        self.local = Path(default_storage.path(self._prefix)) if on_disk else None

    def exists(self, name: str) -> bool:
        return default_storage.exists(f"{self._prefix}/{name}")

    def put(self, name: str, content: File) -> None:
        if self.local is None:
            default_storage.delete(f"{self._prefix}/{name}")
            default_storage.save(f"{self._prefix}/{name}", content)
            return
        (self.local / name).parent.mkdir(parents=True, exist_ok=True)
        with (self.local / name).open("wb") as file:
            file.writelines(content.chunks(2**20))

    def names(self, folder: str = "") -> list[str]:
        """Every file at or below a folder."""
        found, pending = [], [folder]
        while pending:
            at = pending.pop()
            with suppress(FileNotFoundError):
                folders, files = default_storage.listdir(f"{self._prefix}/{at}")
                found += [f"{at}/{name}".lstrip("/") for name in files]
                pending += [f"{at}/{name}".lstrip("/") for name in folders]
        return found

    @contextmanager
    def on_disk(self, folder: str, files: Iterable[str] | None = None) -> Iterator[Path]:
        """A local folder that holds these files of a staged one, or all of them."""
        if Path(folder).is_absolute():
            yield Path(folder)
        elif self.local:
            yield self.local / folder
        else:
            names = (
                self.names(folder) if files is None else [f"{folder}/{name}".lstrip("/") for name in files]
            )
            with tempfile.TemporaryDirectory(prefix="studyhub-") as copy:
                for name in names:
                    self._fetch(name, Path(copy, name))
                yield Path(copy, folder)

    def _fetch(self, name: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        # The reader says which file of a record is missing.
        with (
            suppress(FileNotFoundError),
            default_storage.open(f"{self._prefix}/{name}") as stored,
            target.open("wb") as file,
        ):
            shutil.copyfileobj(stored, file)

    def clear(self, keep: Collection[str] = ()) -> None:
        if self.local and not keep:
            shutil.rmtree(self.local, ignore_errors=True)
            return
        for name in self.names():
            if name not in keep:
                default_storage.delete(f"{self._prefix}/{name}")


def clear_ended_imports(study: Study) -> None:
    """Delete the staged files that a crash kept from being deleted when their import ended."""
    ended = study.imports.filter(job__isnull=False).exclude(job__state__in=Job.ACTIVE)
    for batch in ended.exclude(items__outcome=ImportItem.Outcome.WAITING).only("study", "staging"):
        Staging(batch).clear()
