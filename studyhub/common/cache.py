"""Keeps the last few results of work that grows with the study, so that pages do not."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from django.db import connection

T = TypeVar("T")


@dataclass
class _Slot(Generic[T]):
    making: threading.Lock = field(default_factory=threading.Lock)
    made: tuple[T] | None = None


class SmallCache(Generic[T]):
    """Per process. The key must name everything that the result depends on.

    Threads that ask for one key at once wait for the first, so the work is done once.
    """

    def __init__(self, size: int, by_content: bool = False) -> None:
        """Give ``by_content`` if no rollback can change what a key stands for, as with a checksum."""
        self._size, self._by_content = size, by_content
        self._slots: OrderedDict[Hashable, _Slot[T]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if connection.in_atomic_block and not self._by_content:
            # What an open transaction sees may be rolled back, and its revision number used again.
            found = self._slots.get(key)
            return found.made[0] if found and found.made else make()
        slot = self._slot(key)
        with slot.making:
            if slot.made is None:
                slot.made = (make(),)
            return slot.made[0]

    def _slot(self, key: Hashable) -> _Slot[T]:
        with self._lock:
            slot = self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
            if len(self._slots) > self._size:
                self._slots.popitem(last=False)
            return slot
