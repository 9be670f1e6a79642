"""Has Nav2's controller follow the planned path, with one FollowPath goal for each stretch."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mrta_ros.fleet.robot.hardware import DriveStatus
from mrta_ros.fleet.robot.nav2.action_driver import (
    SETTLING_SECONDS,
    ActionDriver,
    Attempt,
    Nav2Settings,
)
from mrta_ros.fleet.robot.nav2.blame import PATH_BLOCKED, describe, is_robots_own
from mrta_ros.fleet.robot.nav2.goal import Controller, Goal
from mrta_ros.fleet.robot.nav2.stretches import (
    next_stretch,
    poses_along,
    poses_to_turn,
    setting_off,
    slowest_speed,
)
from mrta_ros.fleet.robot.sensing.estimator import StateEstimator
from mrta_ros.model.geometry import Pose, angle_between, length, projections, split
from mrta_ros.model.plan import Stop, Waypoints

_NO_WAY, _LEAST_NEAR = 0.01, 0.04
_HEADWAY = 0.1
# Pure pursuit sets off at up to 45° to its path and swings wide, so the robot is turned first.
_ASKEW = 0.35
# A goal is replaced by a longer one this early, before the controller slows down for its end.
_EXTEND_METRES, _EXTEND_SECONDS = 1.5, 3.0
# A speed limit takes effect this far before its zone.
_BRAKING_METRES, _BRAKING_SECONDS = 0.2, 1.0
_CREEPING_SPEED = 0.1


@dataclass
class _Attempt(Attempt):
    """A goal, with the metres of path that are `left` of it and that have been `driven`."""

    is_turn: bool = False
    left: float = 0.0
    driven: float = 0.0


class PathDriver(ActionDriver):
    """A `Driver` and a `PathFollower`.

    Nav2 ends a goal as soon as the robot is within its goal checker's tolerance, usually 25 cm
    early. The robot would then stand in another's way, and never drive a clearance shorter than
    that. So each path overruns its end, by as much as Nav2 has been seen to stop short.
    """

    follows_path = True

    def __init__(
        self, controller: Controller, sensing: StateEstimator, settings: Nav2Settings
    ) -> None:
        super().__init__(controller, sensing, settings)
        self.has_been_present = False
        self._controller = controller
        self._part = Stop("home", ())
        self._rest: Waypoints = ()
        self._margin = self._overrun = self._headway = self._gained_at = 0.0
        self._attempt: _Attempt | None = None
        self._has_turned = self._creeps = False
        self._blocked_since: float | None = None
        self._limit: float | None = None

    def tick(self, now: float) -> None:
        super().tick(now)
        self.has_been_present |= self._controller.is_present
        if not self._rest and self._controller.idle:
            self._limit_speed(None)

    def drive(self, leg: Stop, now: float) -> None:
        self.follow(leg, self._settings.goal_tolerance / 2, now)

    def follow(self, part: Stop, margin: float, now: float) -> None:
        self.halt()
        self._part, self._rest, self._margin = part, part.path, margin
        self._has_turned, self._creeps, self._blocked_since = False, False, None

    def extend(self, part: Stop, now: float) -> None:
        _, along = min(projections(part.path, self._rest[0]))
        self._part, self._rest, self._creeps = part, split(part.path, along)[1], False

    def progress(self, now: float) -> DriveStatus:
        pose = self._telemetry.pose
        if pose is None:
            # Without a pose, nobody would notice that the robot leaves its path.
            self._cancel()
            return DriveStatus("waiting", self._telemetry.detail)
        status = self._supervise(self._attempt, pose) if self._attempt else None
        return status or self._begin(pose)

    def halt(self) -> None:
        self._rest = ()
        self._cancel()

    @property
    def _is_under_way(self) -> bool:
        return self._attempt is not None

    @property
    def _near(self) -> float:
        """A robot that is no farther from a place on its path is there."""
        return max(min(self._margin, self._settings.goal_tolerance) / 2, _LEAST_NEAR)

    @property
    def _speed(self) -> float:
        return self._robot.speed if self._robot else 0.0

    @property
    def _braking_metres(self) -> float:
        return _BRAKING_METRES + _BRAKING_SECONDS * self._speed

    def _cancel(self) -> None:
        self._attempt = None
        self._controller.cancel()

    def _begin(self, pose: Pose) -> DriveStatus:
        metres, gap = length(self._rest), math.dist(pose[:2], self._rest[-1][:2])
        is_there = metres < _NO_WAY or max(metres, gap) <= self._near
        if is_there and (self._has_turned or not self._part.face_heading):
            self._rest = self._rest[-1:]
            self._sensing.on_stop()
            return DriveStatus("arrived")
        if trouble := self._controller.trouble:
            return DriveStatus("waiting", f"waiting for Nav2: {trouble}")
        stretch = next_stretch(self._rest, self._margin, self._near)
        heading = self._part.path[-1].heading if is_there else setting_off(stretch)
        if is_there or (not self._has_turned and angle_between(pose.heading, heading) > _ASKEW):
            goal = self._controller.send(poses_to_turn(pose, heading))
            self._attempt = _Attempt(goal, is_turn=True)
        else:
            self._attempt = _Attempt(self._send(stretch), left=length(stretch))
        self._headway, self._gained_at = 0.0, self._uptime
        return self._under_way()

    def _send(self, stretch: Waypoints) -> Goal:
        self._heed_slow_zones(again=True)  # Humble's MPPI forgets a limit while it is idle.
        return self._controller.send(poses_along(stretch, self._overrun))

    def _under_way(self) -> DriveStatus:
        if self._blocked_since is None:
            return DriveStatus("driving")
        return DriveStatus("waiting", "waiting for an obstacle to leave its path")

    def _supervise(self, attempt: _Attempt, pose: Pose) -> DriveStatus | None:
        """None once the attempt is over, and the next may begin."""
        aside = self._advance(attempt, pose)
        if aside > max(self._settings.goal_tolerance, self._margin) + self._overrun:
            self._cancel()
            return DriveStatus("off_path", f"it is {aside:.1f} m off its path")
        if attempt.goal.ending is not None:
            return self._judge(attempt)
        if not attempt.is_turn and attempt.left < 1e-6 and aside > self._near and self._overrun:
            self._overrun = 0.0  # Nav2 no longer stops as short as it did.
            self._cancel()
            return None
        if self._uptime - self._gained_at > self._settings.stall_timeout:
            return self._in_doubt(f"Nav2 got no nearer in {self._settings.stall_timeout:g} s")
        if not attempt.is_turn:
            self._heed_slow_zones()
            self._lengthen(attempt)
        return self._under_way()

    def _advance(self, attempt: _Attempt, pose: Pose) -> float:
        """Drop the path that is behind the robot. Returns how far the robot is from the rest."""
        aside, along = min(projections(split(self._rest, attempt.left)[0], pose._replace(z=0.0)))
        self._rest = split(self._rest, along)[1]
        attempt.left, attempt.driven = max(0.0, attempt.left - along), attempt.driven + along
        self._headway += along
        if self._headway > _HEADWAY:
            self._headway, self._gained_at, self._blocked_since = 0.0, self._uptime, None
        return aside

    def _lengthen(self, attempt: _Attempt) -> None:
        # Feedback shows that the goal has left the server's only slot for a pending one.
        is_due = 2 * self._near < attempt.left < _EXTEND_METRES + _EXTEND_SECONDS * self._speed
        if is_due and attempt.goal.has_feedback:
            stretch = next_stretch(self._rest, self._margin, self._near)
            if length(stretch) > attempt.left + self._near:
                # The old goal now ends as aborted, which is no failure: only the new one counts.
                attempt.goal, attempt.left = self._send(stretch), length(stretch)

    def _heed_slow_zones(self, *, again: bool = False) -> None:
        speed = slowest_speed(self._rest, self._braking_metres)
        if self._creeps:
            speed = min(speed, _CREEPING_SPEED)
        self._limit_speed(speed if speed < 0.999 * self._speed else None, again=again)

    def _limit_speed(self, limit: float | None, *, again: bool = False) -> None:
        """A limit is lifted only if it was ours, as Nav2's speed filter uses the same topic."""
        if limit != self._limit or (again and limit is not None):
            self._limit = limit
            self._controller.limit_speed(limit)

    def _judge(self, attempt: _Attempt) -> DriveStatus | None:
        goal, since = attempt.goal, self._seconds_since_end(attempt)
        if goal.ending == "succeeded":
            return self._confirm(attempt, since)
        if status := self._failure_of_nav2(attempt, self._under_way()):
            return status
        if is_robots_own(goal):
            return DriveStatus("robot_failed", describe(goal))
        # A wall behind the end can bar the overrun. The slower the robot, the nearer it may go.
        at_wall = goal.error_code in (0, *PATH_BLOCKED) and self._overrun and not attempt.is_turn
        if at_wall and not self._creeps and attempt.left <= self._braking_metres:
            self._creeps = True
        elif at_wall and attempt.left <= 2 * self._near:
            return self._complete(attempt)
        elif goal.error_code in PATH_BLOCKED:
            self._blocked_since = self._blocked_since or self._uptime
            if self._uptime - self._blocked_since >= self._settings.blocked_wait:
                return DriveStatus("failed", f"something is on its path; {describe(goal)}")
        # A replaced goal does not reset the progress checker, so that a slow robot can fail it.
        elif attempt.driven <= _HEADWAY:
            return self._in_doubt(describe(goal))
        self._attempt = None
        return None

    def _confirm(self, attempt: _Attempt, since: float) -> DriveStatus | None:
        if attempt.left <= self._near:
            return self._complete(attempt)
        if since < SETTLING_SECONDS:
            return self._under_way()
        overrun = self._overrun + attempt.left - self._near / 2
        if overrun > self._settings.goal_tolerance:
            return DriveStatus("failed", f"Nav2 reported success {attempt.left:.2f} m too early")
        self._overrun, self._attempt = overrun, None
        return None

    def _complete(self, attempt: _Attempt) -> DriveStatus | None:
        self._rest = split(self._rest, attempt.left + 1e-9)[1]
        self._has_turned, self._attempt, self._blocked_since = attempt.is_turn, None, None
        self._creeps = False
        return None

    def _in_doubt(self, why: str) -> DriveStatus:
        culprit = self._doubt.settle(self._part, self._telemetry.odometer, self._uptime)
        return DriveStatus("robot_failed" if culprit == "robot" else "failed", why)
