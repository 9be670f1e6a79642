"""The latest of an endless stream, for readers that each go at their own pace."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Generic, TypeVar

T = TypeVar("T")

_KEPT = 5000


class Backlog(Generic[T]):
    """`total` counts all items ever. While a journal counts those `stored`, no other is dropped."""

    def __init__(self) -> None:
        self.total = 0
        self.stored: int | None = None
        self._items: deque[T] = deque()

    def append(self, item: T) -> None:
        self._items.append(item)
        self.total += 1
        while len(self._items) > max(_KEPT, self.unstored):
            self._items.popleft()

    @property
    def unstored(self) -> int:
        return 0 if self.stored is None else self.total - self.stored

    @property
    def is_whole(self) -> bool:
        return len(self._items) == self.total

    def after(self, count: int) -> list[T]:
        """Those that came after the first `count`."""
        return list(islice(reversed(self._items), self.total - count))[::-1]

    def numbered(self) -> Iterator[tuple[int, T]]:
        return enumerate(self._items, self.total - len(self._items) + 1)
