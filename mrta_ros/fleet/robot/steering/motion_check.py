"""Notices that a robot does not move as it is told to."""

from __future__ import annotations

import math
from typing import Final

from mrta_ros.model.geometry import Pose, angle_between

# A robot that gets this far from where it was is moving, however much more it was told to do:
# its base may have a lower speed limit than the mission.
_CLEAR_METRES: Final = 0.2
_CLEAR_RADIANS: Final = 0.3
# It may also just have been told to do little.
_CLEAR_SHARE: Final = 1 / 3


class MotionCheck:
    """Compares the commands since it was made with the motion that the poses show."""

    def __init__(self, start: Pose) -> None:
        self.seconds = 0.0
        self._start = start
        self._told_metres = self._told_radians = self._metres = self._radians = 0.0

    def add(self, pose: Pose, linear: float, angular: float, seconds: float) -> None:
        self.seconds += seconds
        self._told_metres += linear * seconds
        self._told_radians += angular * seconds
        self._metres = max(self._metres, math.dist(pose[:2], self._start[:2]))
        self._radians = max(self._radians, angle_between(pose.heading, self._start.heading))

    @property
    def has_turned(self) -> bool:
        return self._radians >= _CLEAR_RADIANS

    @property
    def is_held_up(self) -> bool:
        """A command for less motion than the noise of a pose proves nothing."""
        if self._told_metres > _CLEAR_METRES:
            return self._metres < min(_CLEAR_METRES, _CLEAR_SHARE * self._told_metres)
        return _CLEAR_SHARE * abs(self._told_radians) > _CLEAR_RADIANS and not self.has_turned
