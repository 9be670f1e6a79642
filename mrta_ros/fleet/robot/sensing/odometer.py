"""The distance driven, from poses that jitter, jump and come late."""

from __future__ import annotations

import math

from mrta_ros.model.geometry import Pose, distance

# Distance is counted in strides of at least this many metres, which jitter does not add up to.
_STRIDE = 0.2
# AMCL reports after 0.25 m along x or y, so two honest poses can be this far apart at any speed.
_LONGEST_STEP = 0.4
# A robot may be this many times faster than its mission says.
_SPEED_MARGIN = 3.0
# A pose may be this many seconds old, so the next can show a step although the robot has stopped.
_POSE_DELAY = 0.2


class Odometer:
    """A `stride` of 0 suits poses without jitter."""

    def __init__(self, stride: float = _STRIDE) -> None:
        self.stride = stride
        self.metres = 0.0
        self.speed = 1.0
        self._last: Pose | None = None
        self._stride_start: Pose | None = None
        self._updated_at: float | None = None
        self._seconds_driven = 0.0

    def update(self, pose: Pose | None, now: float, *, moving: bool) -> None:
        """A step that the robot cannot have driven is the localiser's correction."""
        if moving and self._updated_at is not None:
            self._seconds_driven += max(0.0, now - self._updated_at)
        self._updated_at = now
        if pose is None or pose == self._last:
            return
        driven = self.speed * self._seconds_driven if self.speed < math.inf else math.inf
        reach = _LONGEST_STEP + _SPEED_MARGIN * driven
        if self._last is None or self._stride_start is None:
            self._stride_start = pose
        elif distance(self._last, pose) > reach:
            self.end_stride()
            self._stride_start = pose
        elif (stride := distance(self._stride_start, pose)) >= self.stride:
            self.metres += stride
            self._stride_start = pose
        self._last, self._seconds_driven = pose, _POSE_DELAY if moving else 0.0

    def end_stride(self) -> None:
        """Count the stride under way, which would be lost if the robot turned back."""
        if self._last is not None and self._stride_start is not None:
            self.metres += distance(self._stride_start, self._last)
            self._stride_start = self._last
