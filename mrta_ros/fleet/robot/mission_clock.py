"""The mission's time, as a robot knows it from the allocator's replies."""

from __future__ import annotations

import math

from mrta_ros.fleet.protocol import MissionTime

# Between replies the robot's own clock counts, which may run a little fast.
_SLOWEST_RATE = 0.9999


class MissionClock:
    """It is never ahead of the allocator's, however long a reply was under way.

    `mission_id` is the mission whose time is wanted.
    """

    def __init__(self) -> None:
        self.mission_id = ""
        self._told: MissionTime | None = None
        self._told_at: float | None = None
        self._time = 0.0

    def hear(self, told: MissionTime) -> None:
        self._told, self._told_at = told, None

    def tick(self, time: float) -> None:
        """`time` is steady."""
        self._time = time
        if self._told_at is None:
            self._told_at = time

    def seconds_until(self, mission_time: float) -> float:
        """Infinity while the robot has not been told the time."""
        if mission_time <= 0:
            return 0.0
        if self._told is None or self._told.mission_id != self.mission_id:
            return math.inf
        since = 0.0 if self._told_at is None else self._time - self._told_at
        return max(0.0, mission_time - self._told.seconds - since * _SLOWEST_RATE)
