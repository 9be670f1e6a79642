"""What has been worked out on one terrain, kept for the next plan."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Final, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

# Enough for each site's leg and way home, and for those of the plan before.
_ENTRIES_PER_NODE: Final = 6


@dataclass(slots=True)
class _Entry(Generic[Value]):
    value: Value
    used_at: int


class LruCache(Generic[Key, Value]):
    """Forgets what was asked for longest ago. Its keys are large, so it looks each up once."""

    def __init__(self) -> None:
        self._entries: dict[Key, _Entry[Value]] = {}
        self._requests = 0

    def values(
        self, keys: list[Key], work_out: Callable[[list[Key]], list[Value]], nodes: int
    ) -> list[Value]:
        """`work_out` gets the keys that are not known. The mission's `nodes` bound what is kept."""
        self._requests += 1
        known = [(key, self._entries.get(key)) for key in keys]
        if new := list(dict.fromkeys(key for key, entry in known if entry is None)):
            for key, value in zip(new, work_out(new), strict=True):
                self._entries[key] = _Entry(value, 0)
        values = []
        for key, entry in known:
            entry = entry or self._entries[key]
            entry.used_at = self._requests
            values.append(entry.value)
        if len(self._entries) > (most := _ENTRIES_PER_NODE * nodes):
            latest = sorted(self._entries.items(), key=lambda item: -item[1].used_at)
            self._entries = dict(latest[: most - nodes])
        return values

    def value(self, key: Key, work_out: Callable[[], Value], nodes: int) -> Value:
        if (entry := self._entries.get(key)) is None:
            return self.values([key], lambda _: [work_out()], nodes)[0]
        entry.used_at = self._requests
        return entry.value
