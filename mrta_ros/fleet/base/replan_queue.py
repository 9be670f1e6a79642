"""The reasons for a new plan, gathered so that a burst of events makes one replan."""

from __future__ import annotations

import math
from enum import IntEnum

# Inputs that never rest must not cancel every search, or no plan would ever come.
_MOST_CANCELLATIONS = 2


class Effort(IntEnum):
    """How long a replan may search. The most urgent of its causes decides."""

    QUICK = 0
    THOROUGH = 1


class ReplanQueue:
    def __init__(self) -> None:
        self._causes: dict[str, Effort] = {}
        self._due = math.inf
        self._in_hand: dict[str, Effort] | None = None
        self._cancellations = 0

    @property
    def has_causes(self) -> bool:
        return bool(self._causes)

    @property
    def busy(self) -> bool:
        """Whether a plan is being made or is still to be made."""
        return self.has_causes or self._in_hand is not None

    @property
    def is_searching(self) -> bool:
        return self._in_hand is not None

    def add(self, cause: str, due: float, effort: Effort = Effort.QUICK) -> None:
        self._causes[cause] = effort
        self._due = min(self._due, due)

    def is_due(self, now: float) -> bool:
        return self._in_hand is None and now >= self._due

    def overtaken(self, now: float) -> bool:
        """Whether the search in hand should be cancelled for newer input."""
        patient = self._cancellations < _MOST_CANCELLATIONS
        return self._in_hand is not None and now >= self._due and patient

    def take(self) -> dict[str, Effort]:
        self._in_hand, self._causes, self._due = self._causes, {}, math.inf
        return self._in_hand

    def settle(self) -> None:
        self._in_hand, self._cancellations = None, 0

    def put_back(self, due: float) -> None:
        self._causes = (self._in_hand or {}) | self._causes
        self._in_hand, self._due = None, min(self._due, due)
        self._cancellations += 1

    def shift(self, seconds: float) -> None:
        self._due += seconds
