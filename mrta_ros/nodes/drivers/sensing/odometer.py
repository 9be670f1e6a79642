"""The distance driven, from poses that jitter, jump and come late."""

from __future__ import annotations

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
    def __init__(self) -> None:
        self.metres = 0.0
        self.speed = 1.0
        self._last: Pose | None = None
        self._stride: _Stride | None = None
        self._updated_at: float | None = None
        self._seconds_driven = 0.0

    def update(self, pose: Pose | None, now: float, *, moving: bool) -> None:
        """A step that the robot cannot have driven is the localiser's correction."""
        if moving and self._updated_at is not None:
            self._seconds_driven += max(0.0, now - self._updated_at)
        self._updated_at = now
        if pose is None or pose == self._last:
            return
        reach = _LONGEST_STEP + _SPEED_MARGIN * self.speed * self._seconds_driven
        if self._last is None or self._stride is None:
            self._stride = _Stride(pose)
        elif distance(self._last, pose) > reach:
            self.metres += self._stride.metres_to(self._last)
            self._stride = _Stride(pose)
        elif distance(self._stride.start, pose) >= _STRIDE:
            self.metres += self._stride.metres_to(pose)
            self._stride = _Stride(pose)
        else:
            self._stride.pass_through(pose)
        self._last, self._seconds_driven = pose, _POSE_DELAY if moving else 0.0


class _Stride:
    """Remembers its farthest point, as a robot often turns back at a stop."""

    def __init__(self, start: Pose) -> None:
        self.start = self._farthest = start

    def pass_through(self, pose: Pose) -> None:
        if distance(self.start, pose) > distance(self.start, self._farthest):
            self._farthest = pose

    def metres_to(self, end: Pose) -> float:
        straight, back = distance(self.start, end), distance(self._farthest, end)
        return distance(self.start, self._farthest) + back if back > straight else straight
