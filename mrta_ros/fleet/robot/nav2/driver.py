"""Takes a robot through the hops of a leg, and sees to it that every wait has an end."""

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
from mrta_ros.fleet.robot.nav2.blame import (
    GOAL_OCCUPIED,
    Culprit,
    culprit_of,
    describe,
    may_be_occupied,
)
from mrta_ros.fleet.robot.nav2.goal import Navigator
from mrta_ros.fleet.robot.nav2.hops import Hop, hops_clear_of_zones, is_rest_of, past_obstacle
from mrta_ros.fleet.robot.nav2.progress import Progress
from mrta_ros.fleet.robot.sensing.estimator import StateEstimator
from mrta_ros.model.geometry import distance
from mrta_ros.model.plan import Stop

# A robot that fails within this many metres of its goal may have met an obstacle on it.
_CLOSE_METRES = 2.0
# How far round a goal the robot may drive where an obstacle on it is likely, in radians.
_SHORT_ARC = 1.0


@dataclass
class _Attempt(Attempt):
    progress: Progress


class Nav2Driver(ActionDriver):
    """A `Driver`. `blame` decides whether a failure is the robot's or the stop's."""

    def __init__(
        self, navigator: Navigator, sensing: StateEstimator, settings: Nav2Settings
    ) -> None:
        super().__init__(navigator, sensing, settings)
        self._navigator = navigator
        self._near = settings.goal_tolerance / 2
        self._hops: list[Hop] = []
        self._leg = Stop("home", ())
        self._attempt: _Attempt | None = None
        # When something was last found standing on the goal of the first hop.
        self._blocked_at: float | None = None

    def drive(self, leg: Stop, now: float) -> None:
        self.halt()
        # The executor finds the rest of a leg by the nearest point of its path. Nav2 strays from
        # that path, so after a pause or a failure via-points could pass for done that are not.
        if not (self._hops and is_rest_of(leg, self._leg)):
            self._leg = leg
            self._head_for(hops_clear_of_zones(leg, self._settings.max_goal_distance, self._near))

    def progress(self, now: float) -> DriveStatus:
        while self._hops:
            attempt = self._attempt
            state = self._follow(attempt, self._hops[0]) if attempt else self._begin(self._hops[0])
            if state.state != "arrived":
                return state
            self._head_for(self._hops[1:])
            self._sensing.on_stop()
        return DriveStatus("arrived")

    def halt(self) -> None:
        self._attempt = None
        self._navigator.cancel()

    @property
    def _is_under_way(self) -> bool:
        return self._attempt is not None

    @property
    def _via_points(self) -> int:
        return len(self._hops) - 1

    @property
    def _place(self) -> str:
        return "a via-point" if self._via_points else "the stop"

    def _head_for(self, remaining: list[Hop]) -> None:
        self._hops, self._attempt, self._blocked_at = remaining, None, None

    def _begin(self, hop: Hop) -> DriveStatus:
        pose, blocked_at = self._telemetry.pose, self._blocked_at
        if pose is None:
            return DriveStatus("waiting", self._telemetry.detail)
        if trouble := self._navigator.trouble:
            return DriveStatus("waiting", f"waiting for Nav2: {trouble}")
        must_turn = self._leg.face_heading and not self._via_points
        if distance(pose, hop.goal) <= self._near and not must_turn:
            return DriveStatus("arrived")
        if blocked_at is not None and self._uptime - blocked_at < self._settings.blocked_wait:
            return DriveStatus("waiting", f"waiting for an obstacle to leave {self._place}")
        progress = Progress(hop, pose, self._telemetry.odometer, self._uptime)
        self._attempt = _Attempt(self._navigator.send(hop.goal), progress)
        return self._under_way()

    def _under_way(self) -> DriveStatus:
        left = self._via_points
        return DriveStatus("driving", f"via-points left: {left}" if left else "")

    def _follow(self, attempt: _Attempt, hop: Hop) -> DriveStatus:
        goal, pose = attempt.goal, self._telemetry.pose
        if pose is not None:
            attempt.progress.update(pose, self._telemetry.odometer, goal.recoveries, self._uptime)
        if goal.ending is None:
            return self._supervise(attempt, hop)
        since = self._seconds_since_end(attempt)
        if goal.ending == "succeeded":
            return self._confirm(hop, since)
        if status := self._failure_of_nav2(attempt, DriveStatus("waiting", describe(goal))):
            return status
        if pose is None:
            return DriveStatus("robot_failed", describe(goal))
        if goal.error_code == GOAL_OCCUPIED:
            return self._blocked(hop, describe(goal))
        return self._fail(attempt, hop, describe(goal))

    def _supervise(self, attempt: _Attempt, hop: Hop) -> DriveStatus:
        pose = self._telemetry.pose
        if pose is not None and hop.is_cut_by(pose) and self._move_via_point(hop):
            return self._under_way()
        # A lidar sees only the near side of a crate, so Nav2 looks for a way in from behind, and
        # again after each recovery. Round a via-point, that would lead through the zone beside it.
        expects_obstacle = self._blocked_at is not None or (
            self._via_points and self._is_close(hop)
        )
        if attempt.progress.has_circled(_SHORT_ARC if expects_obstacle else math.tau):
            return self._blocked(hop, f"Nav2 circled {self._place}; something may stand on it")
        seconds = self._settings.stall_timeout
        if attempt.progress.has_stalled(seconds, self._uptime):
            return self._fail(attempt, hop, f"Nav2 got no nearer in {seconds:g} s")
        return self._under_way()

    def _confirm(self, hop: Hop, since: float) -> DriveStatus:
        """Nav2's planner settles for a place near a blocked goal, and calls that success."""
        pose = self._telemetry.pose
        if pose is None:
            return DriveStatus("waiting", self._telemetry.detail)
        gap = distance(pose, hop.goal)
        if gap <= self._settings.goal_tolerance:
            return DriveStatus("arrived")
        if since < SETTLING_SECONDS:
            return self._under_way()
        return self._blocked(hop, f"Nav2 reported success {gap:.2f} m from {self._place}")

    def _is_close(self, hop: Hop) -> bool:
        pose = self._telemetry.pose
        return pose is not None and distance(pose, hop.goal) <= _CLOSE_METRES

    def _fail(self, attempt: _Attempt, hop: Hop, why: str) -> DriveStatus:
        culprit: Culprit = culprit_of(attempt.goal, attempt.progress)
        if culprit == "unknown":
            culprit = self._doubt.settle(self._leg, self._telemetry.odometer, self._uptime)
        if culprit == "robot":
            return DriveStatus("robot_failed", why)
        if (may_be_occupied(attempt.goal) or self._is_close(hop)) and self._move_via_point(hop):
            return self._under_way()
        return DriveStatus("failed", why)

    def _blocked(self, hop: Hop, why: str) -> DriveStatus:
        if self._move_via_point(hop):
            return self._under_way()
        self._blocked_at = self._uptime
        return DriveStatus("failed", why)

    def _move_via_point(self, hop: Hop) -> bool:
        """Returns whether the goal was a via-point, and there is another to try in its place."""
        pose = self._telemetry.pose
        if pose is None or not self._via_points:
            return False
        instead = past_obstacle(hop, self._hops[1], pose, self._near)
        if instead is not None:
            self._navigator.cancel()
            self._head_for([*instead, *self._hops[2:]])
        return instead is not None
