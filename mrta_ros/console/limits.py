"""How much a client may send, and how often. docs/console-api.md states the same figures."""

from __future__ import annotations

from typing import Final, NamedTuple


class Rate(NamedTuple):
    per_second: float
    burst: int


HEADER_BYTES: Final = 16 * 1024
COMMAND_BYTES: Final = 16 * 1024
DOCUMENT_BYTES: Final = 8 * 1024 * 1024
BODY_SECONDS: Final = 30.0
IDLE_SECONDS: Final = 60.0
STALL_SECONDS: Final = 30.0
USUAL_ROWS: Final = 200
MOST_ROWS: Final = 1000
STREAMS_PER_USER: Final = 32
REQUESTS: Final = Rate(50.0, 200)
# The allocator answers these, between its own steps.
QUESTIONS: Final = Rate(10.0, 50)
COMMANDS: Final = Rate(2.0, 30)


class RateLimiter:
    """A token bucket for each user and rate, so that one user cannot use up another's share."""

    def __init__(self) -> None:
        self._buckets: dict[tuple[str, Rate], tuple[float, float]] = {}

    def allows(self, user: str, rate: Rate, now: float) -> bool:
        level, then = self._buckets.get((user, rate), (rate.burst, now))
        level = min(rate.burst, level + (now - then) * rate.per_second)
        allowed = level >= 1
        self._buckets[user, rate] = (level - allowed, now)
        return allowed
