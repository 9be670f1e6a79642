"""The path follower: poses in, velocities out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.fleet.robot.hardware import DriveStatus
from mrta_ros.fleet.robot.steering.motion_check import MotionCheck
from mrta_ros.fleet.robot.steering.neighbours import Neighbour, Neighbours
from mrta_ros.fleet.robot.steering.obstacle_map import ObstacleMap
from mrta_ros.fleet.robot.steering.passing import Passing, horizon
from mrta_ros.fleet.robot.steering.remaining_path import NEAREST_AIM, STEP, Floats, RemainingPath
from mrta_ros.model.geometry import Pose, projections, split
from mrta_ros.model.plan import Stop, Waypoints

DEFAULT_RADIUS: Final = 0.3
"""For a robot whose mission gives it none."""

# The time from a robot's motion, by way of its pose and a command, to the wheels' response.
_REACTION: Final = 0.25
_REVIEW_PERIOD: Final = 0.25
_LOOKAHEAD_TIME: Final = 0.4
_STEERING_GAIN: Final = 3.0
_TURN_ON_THE_SPOT: Final = 0.7
_HEADING_TOLERANCE: Final = 0.05
_CORNER_SPEED: Final = 0.25
_CREEPING: Final = 0.05
_HEADWAY: Final = 0.1
_TEST_TURN: Final = 1.0
# With a tolerance under the noise of its pose, a robot would dither at the end of its path.
_LEAST_TOLERANCE: Final = 0.03


class Command(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0


@dataclass(frozen=True)
class FollowerSettings:
    """The cmd_vel driver's parameters of the same names describe these."""

    max_speed: float = 2.0
    max_turn_rate: float = 2.0
    acceleration: float = 1.5
    tolerance: float = 0.1
    stall_timeout: float = 60.0
    push_timeout: float = 3.0
    max_deviation: float = 0.5


class Follower:
    """Pure pursuit of one leg at a time. Keep its `ground` and its `neighbours` up to date."""

    def __init__(self, settings: FollowerSettings) -> None:
        self.radius = DEFAULT_RADIUS
        self.ground: ObstacleMap | None = None
        self.neighbours = Neighbours()
        self._settings = settings
        self._leg: Stop | None = None
        self._way: RemainingPath | None = None
        self._passing: Passing | None = None
        self._tolerance = settings.tolerance
        self._speed = 0.0
        self._command = Command()
        self._motion: MotionCheck | None = None
        # It did not move when told to. Until it has turned on the spot, it does not push again.
        self._held_up = self._held_up_on_this_leg = False
        self._at_the_end = False
        self._shortest = math.inf
        self._steered_at = self._reviewed_at = self._moved_at = self._gained_at = 0.0

    def follow(self, leg: Stop, now: float, margin: float | None = None) -> None:
        """With a `margin` the path is cleared for it, so it keeps to it and heeds no neighbour."""
        self.halt()
        self._leg, self._way = leg, self._remaining(leg.path)
        self._tolerance = self._settings.tolerance
        if margin is None:
            self._passing = Passing(self._way, self.radius)
        else:
            self._tolerance = min(self._tolerance, max(margin / 2, _LEAST_TOLERANCE))
        self._at_the_end, self._shortest, self._reviewed_at = False, math.inf, -math.inf
        self._steered_at = self._moved_at = self._gained_at = now

    def extend(self, leg: Stop) -> None:
        """Go on into a longer path that is cleared for it, at the speed that it has."""
        assert self._way is not None
        _, along = min(projections(leg.path, Pose(*self._way.points[0, :2])))
        way = self._remaining(split(leg.path, along)[1])
        way.aim = min(self._way.aim, len(way.points) - 1)
        self._shortest += way.length - self._way.length
        self._leg, self._way, self._at_the_end = leg, way, False

    def brake(self) -> None:
        """The robot was stopped in mid-leg, and must gather speed again."""
        self._speed, self._command, self._motion = 0.0, Command(), None

    def halt(self) -> None:
        self.brake()
        self._leg = self._way = self._passing = None
        self._held_up_on_this_leg = False

    def intent(self, pose: Pose) -> Floats:
        """What to tell the other robots: see `Neighbour`."""
        here = np.array([pose[:2]])
        if self._way is None or self._at_the_end:
            return here
        ahead = (self._retreat or self._way).within(horizon(self.radius))[:, :2]
        stride = max(round(self.radius / STEP), 1)
        return np.vstack([here, ahead[stride:-1:stride], ahead[-1]])

    def steer(self, pose: Pose, now: float) -> tuple[Command, DriveStatus]:
        """Call this in each cycle from `follow` until the leg has ended."""
        leg, way = self._leg, self._way
        assert leg is not None and way is not None
        seconds, self._steered_at = min(max(now - self._steered_at, 0.0), _REACTION), now
        deviation = (self._retreat or way).deviation(np.array(pose[:2]))
        if deviation > self._settings.max_deviation:
            # Nobody has checked the straight line from here back to the path.
            return self._end(DriveStatus("off_path", f"it is {deviation:.1f} m off its path"))
        motion = self._motion = self._motion or MotionCheck(pose)
        motion.add(pose, *self._command, seconds)
        if self._held_up:
            self._command, status = self._test_wheels(motion)
            return self._command, status
        if motion.seconds >= self._settings.push_timeout:
            self._motion = None
            if motion.is_held_up:
                self.brake()
                self._held_up = self._held_up_on_this_leg = True
                return Command(), DriveStatus("driving", "it is held up")
        self._command, status = self._pursue(leg, way, pose, now, seconds)
        return self._command, status

    @property
    def _retreat(self) -> RemainingPath | None:
        return self._passing.retreat if self._passing else None

    def _remaining(self, path: Waypoints) -> RemainingPath:
        top = self._settings.max_speed
        return RemainingPath([(point.x, point.y, min(point.speed or top, top)) for point in path])

    def _look_out(self, here: Floats, now: float) -> tuple[list[Neighbour], float, str]:
        """The robots to heed, how far they let this one go, and what holds it up."""
        if (passing := self._passing) is None:
            return [], math.inf, ""
        others = self.neighbours.near(here, 2 * passing.horizon, now)
        if abs(now - self._reviewed_at) >= _REVIEW_PERIOD:
            self._reviewed_at = now
            passing.review(here, others, self.ground, now - self._moved_at)
        if passing.retreat is not None:
            passing.way.lead_back_from(here)
        return others, passing.room, passing.remark

    def _test_wheels(self, motion: MotionCheck) -> tuple[Command, DriveStatus]:
        """A robot that can still turn has met an obstacle. One that cannot, say because its
        emergency stop is pressed, would fail at every site, and so must not give this one up."""
        rate = min(_TEST_TURN, self._settings.max_turn_rate)
        if motion.has_turned:
            self._held_up = False
            if self._held_up_on_this_leg:
                return self._end(DriveStatus("failed", "it pushed against something in its way"))
            self.brake()
            return Command(), DriveStatus("driving")
        if motion.seconds >= max(self._settings.push_timeout, _TEST_TURN / rate):
            return self._end(
                DriveStatus("robot_failed", "it neither drives nor turns when told to")
            )
        return Command(0.0, rate), DriveStatus("driving", "it is held up")

    def _pursue(
        self, leg: Stop, onward: RemainingPath, pose: Pose, now: float, seconds: float
    ) -> tuple[Command, DriveStatus]:
        here = np.array(pose[:2])
        others, room, remark = self._look_out(here, now)
        way = self._retreat or onward
        way.advance(here, NEAREST_AIM + _LOOKAHEAD_TIME * self._speed)
        x, y, _ = way.points[way.aim]
        left = math.dist(here, (x, y)) + (len(way.points) - 1 - way.aim) * STEP
        is_there = left <= self._tolerance
        self._at_the_end |= is_there and way is onward

        if self._has_stalled(leg, onward.length, len(others), now):
            stalled = f"it got no nearer for {now - self._gained_at:.0f} s"
            return self._end(DriveStatus("failed", ", ".join(filter(None, (stalled, remark)))))
        if self._at_the_end:
            return self._face(leg, pose)
        error = _angle(math.atan2(y - pose.y, x - pose.x) - pose.heading)
        speed = min(
            self._speed + self._settings.acceleration * seconds,
            self._to_stop_within(min(left, room)),
            way.speed_limit(self._settings.acceleration, _CORNER_SPEED)
            * max(0.0, 1 - (error / _TURN_ON_THE_SPOT) ** 2),
            *(self._safe_speed(pose, other) for other in others),
        )
        self._speed = 0.0 if is_there else speed
        if self._speed > _CREEPING or abs(error) > _TURN_ON_THE_SPOT:
            self._moved_at = now
        command = Command(self._speed, 0.0 if is_there else self._turn_rate(error))
        return command, DriveStatus("driving", remark)

    def _has_stalled(self, leg: Stop, left: float, robots_near: int, now: float) -> bool:
        if left < self._shortest - _HEADWAY or now < self._gained_at:
            self._shortest, self._gained_at = left, now
        # Each of the others may have to take its measurements at the site first.
        queue = robots_near * leg.dwell if leg.kind == "site" else 0.0
        return now - self._gained_at > self._settings.stall_timeout + queue

    def _face(self, leg: Stop, pose: Pose) -> tuple[Command, DriveStatus]:
        error = _angle(leg.path[-1].heading - pose.heading)
        if leg.face_heading and abs(error) > _HEADING_TOLERANCE:
            return Command(0.0, self._turn_rate(error)), DriveStatus("driving")
        return self._end(DriveStatus("arrived"))

    def _end(self, outcome: DriveStatus) -> tuple[Command, DriveStatus]:
        self.halt()
        return Command(), outcome

    def _turn_rate(self, error: float) -> float:
        limit = self._settings.max_turn_rate
        return min(max(_STEERING_GAIN * error, -limit), limit)

    def _to_stop_within(self, metres: float) -> float:
        lag = self._settings.acceleration * _REACTION
        return math.sqrt(lag**2 + 2 * self._settings.acceleration * max(metres, 0.0)) - lag

    def _safe_speed(self, pose: Pose, other: Neighbour) -> float:
        """Each of two robots can always stop within its half of the gap between them."""
        dx, dy = other.position - pose[:2]
        closing = math.cos(math.atan2(dy, dx) - pose.heading)
        gap = math.hypot(dx, dy) - self.radius - other.radius
        return self._to_stop_within(gap / 2) / closing if closing > 0 else math.inf


def _angle(radians: float) -> float:
    return math.remainder(radians, math.tau)
