"""The collections that results hand out. Each prints in one line, however much it holds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, Generic, TypeVar

from transforms.wording import counted, listed

Item = TypeVar("Item")


class Rows(list[dict[str, Any]]):
    """A plain list of result rows with a short repr. ``pandas.DataFrame(rows)`` makes a table of it."""

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'row')}, such as {self[0]}>" if self else "[]"


class Named(Sequence[Item], Generic[Item]):
    """Items in order, which can also be looked up by name. Each is made when it is first asked for.

    A part of a name will do if it is all that one item has between two commas, as "ridge" is in
    "ridge, I-II-V2-V5".
    """

    def __init__(self, noun: str, makers: Iterable[tuple[str, Callable[[], Item]]]) -> None:
        self._noun = noun
        self._makers: dict[str, Callable[[], Item]] = {}
        for name, make in makers:
            free, number = name, 1
            while free in self._makers:
                free = f"{name} ({(number := number + 1)})"
            self._makers[free] = cache(make)

    def __len__(self) -> int:
        return len(self._makers)

    def __iter__(self) -> Iterator[Item]:
        return (make() for make in self._makers.values())

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return [self._makers[name]() for name in self.keys()[key]]
        if not isinstance(key, str):
            return self._makers[self.keys()[key]]()
        if len(found := self._matching(key)) != 1:
            problem = "fits several" if found else "is not one"
            raise KeyError(
                f"{key!r} {problem} of the {self._noun}: {listed(map(repr, found or self.keys()))}"
            )
        return self._makers[found[0]]()

    def __contains__(self, key: object) -> bool:
        return len(self._matching(key)) == 1 if isinstance(key, str) else super().__contains__(key)

    def keys(self) -> list[str]:
        """The names, in order."""
        return list(self._makers)

    def values(self) -> list[Item]:
        """The items, in order."""
        return list(self)

    def items(self) -> list[tuple[str, Item]]:
        """Each name with its item."""
        return list(zip(self._makers, self, strict=True))

    def __repr__(self) -> str:
        names = listed((repr(name[:50]) for name in self._makers), 3)
        return f"<{self._noun}: {names or 'none'}>"

    def _matching(self, key: str) -> list[str]:
        if key in self._makers:
            return [key]
        return [name for name in self._makers if f", {key}, " in f", {name.replace(': ', ', ')}, "]
