"""Write files so that a failure leaves nothing half-written."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from transforms.errors import DataError


@contextmanager
def drafted(paths: Sequence[Path]) -> Iterator[list[IO[bytes]]]:
    """An open draft for each path. The drafts take those names, the first one last, if the block succeeds."""
    drafts = [path.parent / f".{uuid.uuid4().hex}.part" for path in paths]
    try:
        with ExitStack() as stack:
            yield [stack.enter_context(draft.open("w+b")) for draft in drafts]
        for draft, path in reversed(list(zip(drafts, paths, strict=True))):
            draft.replace(path)
    except OSError as error:
        raise DataError(f"{paths[0]} cannot be written ({error.strerror})") from None
    finally:
        for draft in filter(Path.exists, drafts):
            draft.unlink()
