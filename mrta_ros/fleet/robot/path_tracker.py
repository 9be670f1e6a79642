"""Where a robot has been and what is left of its leg, so that it can join a new path safely.

A route is planned from a pose that the robot reported, and the robot may have driven on since.
A straight line to the new path could cross an obstacle; its own trail cannot.
"""

from __future__ import annotations

import math
from collections import deque

from mrta_ros.model.geometry import (
    Pose,
    bearing,
    concatenate,
    distance,
    projections,
    split,
    waypoint_at,
)
from mrta_ros.model.plan import Waypoint, Waypoints

_TRAIL_POINTS = 1000
_SAME_PLACE = 1e-6
_JITTER = 0.15
# A pose has jumped if it moves this many metres more than the robot has driven, or this many
# across its path at once.
_JUMP, _JUMP_ACROSS = 0.6, 0.4


class PathTracker:
    def __init__(self, tolerance: float) -> None:
        self.ahead: Waypoints = ()
        self._tolerance = tolerance
        self._trail: deque[Waypoint] = deque(maxlen=_TRAIL_POINTS)
        self._gap: float | None = None

    def follow(self, path: Waypoints) -> None:
        self.ahead, self._gap = path, None

    def advance(self, pose: Pose, driven: float) -> None:
        """Note that the robot is at `pose`, `driven` metres after the last one."""
        trail = self._trail
        step = distance(trail[-1], pose) if trail else math.inf
        if step < _SAME_PLACE:
            return
        if driven == 0 and len(trail) > 1 and max(step, distance(trail[-2], pose)) < _JITTER:
            trail.pop()  # The jitter of a robot that stands is no way to drive back along.
        jumped = step > driven + _JUMP
        if len(self.ahead) > 1:
            # Where a path doubles back, only the distance driven tells the two ways apart.
            gap, along = min(
                projections(self.ahead, pose), key=lambda p: (round(p[0], 6), abs(p[1] - driven))
            )
            passed, self.ahead = split(self.ahead, along)
            trail.extend(passed[1:-1])
            jumped |= self._gap is not None and abs(gap - self._gap) > _JUMP_ACROSS
            self._gap = gap
        if jumped:
            trail.clear()  # Nothing says that the way back across a jump is clear.
        trail.append(Waypoint(*pose))

    def arrive(self) -> None:
        """The robot is near enough to the end of its leg, where the next path will start."""
        self.ahead = self.ahead[-1:]
        here = self._trail[-1]
        if distance(here, self.ahead[0]) > self._tolerance:
            self._trail.extend((self.ahead[0], here))

    def joined(self, path: Waypoints) -> Waypoints | None:
        """The way from the robot onto `path` and along it; None if it has never been near."""
        way_back: list[Waypoint] = []
        for point in reversed(self._trail):
            heading = bearing(way_back[-1], point) if way_back else point.heading
            way_back.append(
                waypoint_at(point, path[min(1, len(path) - 1)])._replace(heading=heading)
            )
            # The last of equally near points, which skips a detour out and back.
            gap, along = min(projections(path, point), key=lambda p: (round(p[0], 6), -p[1]))
            if gap <= self._tolerance:
                return concatenate(tuple(way_back), split(path, along)[1])
        return None
