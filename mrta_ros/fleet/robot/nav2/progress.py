"""Whether a robot gets nearer to its goal, and what it has done since it last did."""

from __future__ import annotations

import math

from mrta_ros.fleet.robot.nav2.hops import Hop
from mrta_ros.model.geometry import Pose, angle_between, distance, duration

# A goal is overdue after this many times its planned time.
_OVERDUE = 3.0
_NEARER_METRES = 0.1
# Less than Nav2's stock recoveries move a robot, and more than a localiser's jitter.
_MOVED_METRES, _MOVED_RADIANS = 0.2, 0.5
# Within this many metres of its goal, a robot may manoeuvre as if it were this far away.
_LEAST_RADIUS = 1.0


class Progress:
    """`has_moved` and `recoveries` count from when the robot last got nearer."""

    def __init__(self, hop: Hop, pose: Pose, odometer: float, now: float) -> None:
        self._hop, self._overdue_at = hop, now + _OVERDUE * duration(hop.path)
        self._least_left = self._least_gap = math.inf
        self._nearer_pose, self._nearer_at, self._nearer_odometer = pose, now, odometer
        self._nearer_recoveries = 0
        self._driven = self._radius = 0.0
        self.has_moved, self.recoveries = False, 0
        self.update(pose, odometer, 0, now)

    def update(self, pose: Pose, odometer: float, recoveries: int, now: float) -> None:
        # Nav2 finds its own way, so nearer is along the planned path or as the crow flies.
        left, gap = self._hop.left(pose), distance(pose, self._hop.goal)
        if max(self._least_left - left, self._least_gap - gap) > _NEARER_METRES:
            self._least_left, self._least_gap = (
                min(left, self._least_left),
                min(gap, self._least_gap),
            )
            self._nearer_pose, self._nearer_at, self._nearer_odometer = pose, now, odometer
            self._nearer_recoveries, self._radius, self.has_moved = recoveries, _LEAST_RADIUS, False
        turn = angle_between(pose.heading, self._nearer_pose.heading)
        self.has_moved |= distance(pose, self._nearer_pose) > _MOVED_METRES or turn > _MOVED_RADIANS
        self.recoveries = recoveries - self._nearer_recoveries
        self._driven, self._radius = odometer - self._nearer_odometer, max(self._radius, gap)

    def has_stalled(self, timeout: float, now: float) -> bool:
        """A slow robot may take its time, and a detour may lead away for a while."""
        return now > max(self._overdue_at, self._nearer_at + timeout)

    def has_circled(self, radians: float) -> bool:
        """Whether it has driven far enough, without getting nearer, to go so far round the goal.

        A detour is long only if it leads far away, which widens the circle.
        """
        return self._driven > radians * self._radius
