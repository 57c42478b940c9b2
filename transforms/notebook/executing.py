"""Run a protocol's parts here, or in several processes, with a progress bar."""

import mmap
import pickle
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from transforms.errors import SpecError
from transforms.evaluation.protocol import Protocol
from transforms.evaluation.result import Result
from transforms.progress import mapped, with_bar

#: NumPy's fastest routines want their arrays to start at a multiple of this.
_ALIGNMENT = 64


def execute(protocol: Protocol[Any], n_jobs: int | None, progress: bool | None) -> Result:
    """The protocol's result. It does not depend on ``n_jobs``, because the parts do not."""
    protocol.check()
    count = protocol.count_parts()
    is_allowed = isinstance(n_jobs, int) and n_jobs != 0
    if n_jobs in (1, None) or (count == 1 and is_allowed):
        return protocol.finish(_parts_here(protocol, count, progress))
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _share(protocol, Path(folder))
        work = partial(_run_shared_part, Path(folder))
        parts = list(mapped(work, range(count), protocol.title, n_jobs=n_jobs, progress=progress))
    return protocol.finish(parts)


def _parts_here(protocol: Protocol[Any], count: int, progress: bool | None) -> list[Any]:
    bar, shown = with_bar(range(100), protocol.title, progress=progress), 0

    def advance(done: int, share: float) -> None:
        nonlocal shown
        shown += len(list(islice(bar, max(int(100 * (done + share) / count) - shown, 0))))

    parts = []
    for index in range(count):
        parts.append(protocol.run_part(index, partial(advance, index)))
        advance(index, 1)
    list(bar)
    return parts


def _share(protocol: Protocol[Any], folder: Path) -> None:
    """Write the protocol once for all workers, with its arrays in a file that they map instead of copying."""
    import cloudpickle

    places = []
    with (folder / "arrays").open("wb") as file:
        file.write(bytes(_ALIGNMENT))

        def set_aside(buffer: pickle.PickleBuffer) -> None:
            places.append((file.tell(), file.write(buffer.raw())))
            file.write(bytes(-file.tell() % _ALIGNMENT))

        try:
            pickled = cloudpickle.dumps(protocol, protocol=5, buffer_callback=set_aside)
        except (pickle.PicklingError, TypeError) as error:
            raise SpecError(
                f"n_jobs: the model cannot be sent to other processes ({error}); use n_jobs=1"
            ) from error
    (folder / "protocol").write_bytes(pickle.dumps((pickled, places)))


@lru_cache(maxsize=1)
def _shared(folder: Path) -> Protocol[Any]:
    """Only ever reads what ``_share`` has just written to a private folder."""
    pickled, places = pickle.loads((folder / "protocol").read_bytes())
    with (folder / "arrays").open("rb") as file:
        arrays = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    protocol: Protocol[Any] = pickle.loads(pickled, buffers=[arrays[at : at + size] for at, size in places])
    return protocol


def _run_shared_part(folder: Path, index: int) -> Any:
    return _shared(folder).run_part(index, lambda _: None)
