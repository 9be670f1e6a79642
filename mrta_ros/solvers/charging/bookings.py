"""When a charger is taken."""

from __future__ import annotations

from bisect import insort
from typing import Final

_ROUNDING: Final = 1e-9


class Bookings:
    def __init__(self) -> None:
        self._taken: list[tuple[float, float]] = []

    def add(self, start: float, seconds: float) -> None:
        if seconds > 0:
            insort(self._taken, (start, start + seconds))

    def first_free(self, earliest: float, seconds: float) -> float:
        """When a charge of this length can start."""
        for start, end in self._taken if seconds > 0 else ():
            if earliest + seconds <= start * (1 + _ROUNDING):
                break
            if earliest < end * (1 - _ROUNDING):
                earliest = end
        return earliest
