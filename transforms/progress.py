"""Long work in a notebook or a script: a progress bar, and several processes when the user asks."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TypeVar

from transforms.errors import SpecError

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Work that ends sooner than this shows no bar.
_QUIET_S = 1.0


def with_bar(
    items: Iterable[Item], description: str, total: int | None = None, progress: bool | None = None
) -> Iterator[Item]:
    """Yield the items while a bar on stderr counts them.

    With ``progress=None`` the bar appears only in a terminal or a notebook, and only after a second.
    """
    if not (_someone_watches() if progress is None else progress):
        return iter(items)
    # The text bar, since tqdm's notebook bar warns unless ipywidgets is installed.
    from tqdm import tqdm

    return iter(tqdm(items, description, total, leave=False, delay=0 if progress else _QUIET_S))


def mapped(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    description: str,
    *,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    total: int | None = None,
    threads: bool = False,
) -> Iterator[Result]:
    """Yield ``function(item)`` for each item, in order, with a progress bar.

    ``n_jobs`` counts processes as joblib does: -1 is one for each core. The function and the items are
    then pickled, unless ``threads`` is set. Items are taken a few at a time, so a generator is not drained.
    """
    if n_jobs is not None and (not isinstance(n_jobs, int) or n_jobs == 0):
        raise SpecError(f"n_jobs: {n_jobs!r} is not allowed; give a number of processes, or -1 for all cores")
    if total is None and isinstance(items, Sized):
        total = len(items)
    if n_jobs in (1, None):
        return with_bar(map(function, items), description, total, progress)
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs, return_as="generator", prefer="threads" if threads else None)
    return with_bar(parallel(map(delayed(function), items)), description, total, progress)


def _someone_watches() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
