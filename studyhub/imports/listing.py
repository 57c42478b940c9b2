"""From the files of an import to its items. This is the one step that cannot be shared out."""

import secrets
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from django.conf import settings
from django.core.files import File

from studyhub.common.errors import Refused
from studyhub.common.text import storable
from studyhub.imports.options import ImportOptions
from studyhub.imports.pseudonyms import pseudonym
from studyhub.imports.staging import LABELS, UPLOADS, Staging
from studyhub.recordings.models import Import, ImportItem
from transforms.formats import Found, discover


@dataclass(frozen=True)
class Listing:
    batch: Import
    items: list[ImportItem]
    notes: dict[str, list[str]]

    def save(self) -> None:
        ImportItem.objects.bulk_create(self.items, batch_size=1000)
        self.batch.notes, self.batch.listed = self.notes, True
        self.batch.save()


def list_uploads(batch: Import) -> Listing:
    staging = Staging(batch)
    with staging.on_disk("") as root:
        labels = [root / name for name in staging.names(LABELS)]
        return _list(batch, [root / UPLOADS], labels[0] if labels else None, root, in_place=False)


def list_paths(batch: Import, paths: Sequence[Path], labels: Path | None) -> Listing:
    with Staging(batch).on_disk("", files=()) as root:
        # Celery's workers may be on machines that cannot see these paths.
        return _list(batch, paths, labels, root, in_place=not settings.REDIS_URL)


def _list(batch: Import, paths: Sequence[Path], labels: Path | None, root: Path, in_place: bool) -> Listing:
    """``root`` is the staging folder, or a passing local copy of it."""
    staging = Staging(batch)
    # A folder of its own, so that an earlier attempt at this step cannot get in the way.
    attempt = secrets.token_hex(4)
    discovery = discover(paths, root / attempt, labels, ImportOptions.of(batch.options).for_discovery())
    if not discovery.found and not discovery.rejected:
        raise Refused(" ".join(["No recordings were found.", *discovery.warnings]))
    items = [
        ImportItem(
            batch=batch, name=storable(file), outcome=ImportItem.Outcome.REJECTED, reason=storable(reason)
        )
        for file, reason in discovery.rejected
    ]
    places: dict[Path, str | None] = {}
    # The records of a file of many recordings share its copy and its size.
    copies: dict[Path, str] = {}
    sharing = Counter(found.path for found in discovery.found)
    for index, found in enumerate(discovery.found):
        if found.folder not in places:
            places[found.folder] = _reachable(found.folder, root, staging, in_place)
        if not places[found.folder] and found.path not in copies:
            copies[found.path] = _copy(found, f"{attempt}/copies/{index}", staging)
        item = ImportItem(
            batch=batch,
            name=found.name,
            found=found.to_json(partial(pseudonym, batch.study)),
            folder=places[found.folder] or copies[found.path],
            size_bytes=_size(found) // sharing[found.path],
        )
        items.append(item)
    notes = {name: getattr(discovery, name) for name in ("warnings", "unmatched_labels", "unlabelled")}
    return Listing(batch, items, {name: list(map(storable, lines)) for name, lines in notes.items()})


def _reachable(folder: Path, root: Path, staging: Staging, in_place: bool) -> str | None:
    """How workers find a folder, if they can."""
    if folder.is_relative_to(root):
        relative = folder.relative_to(root).as_posix()
        return relative if staging.local or relative.partition("/")[0] == UPLOADS else None
    return str(folder) if in_place and str(folder) == storable(str(folder)) else None


def _copy(found: Found, folder: str, staging: Staging) -> str:
    for name in found.files:
        with suppress(FileNotFoundError, PermissionError), (found.folder / name).open("rb") as file:
            staging.put(f"{folder}/{name}", File(file))
    return folder


def _size(found: Found) -> int:
    try:
        return sum((found.folder / name).stat().st_size for name in found.files)
    except OSError:
        return 0
