"""What has been worked out on one terrain, kept for the next plan."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Final, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

# Enough for each site's leg and way home, and for those of the plan before.
_ENTRIES_PER_NODE: Final = 6


class LruCache(Generic[Key, Value]):
    """Forgets what was asked for longest ago."""

    def __init__(self) -> None:
        self._values: OrderedDict[Key, Value] = OrderedDict()

    def values(
        self, keys: list[Key], work_out: Callable[[list[Key]], list[Value]], nodes: int
    ) -> list[Value]:
        """`work_out` gets the keys that are not known. The mission's `nodes` bound what is kept."""
        if new := [key for key in dict.fromkeys(keys) if key not in self._values]:
            self._values.update(zip(new, work_out(new), strict=True))
        values = []
        for key in keys:
            self._values.move_to_end(key)
            values.append(self._values[key])
        while len(self._values) > _ENTRIES_PER_NODE * nodes:
            self._values.popitem(last=False)
        return values

    def value(self, key: Key, work_out: Callable[[], Value], nodes: int) -> Value:
        if key in self._values:
            self._values.move_to_end(key)
            return self._values[key]
        return self.values([key], lambda _: [work_out()], nodes)[0]
