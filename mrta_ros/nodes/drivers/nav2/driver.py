"""Takes a robot through the hops of a leg, and sees to it that every wait has an end."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from mrta_ros.fleet.robot.hardware import DriveStatus, Telemetry
from mrta_ros.fleet.robot.nav2.hops import Hop, hops, is_rest_of
from mrta_ros.model.geometry import Pose, distance, duration
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop
from mrta_ros.nodes.drivers.nav2.navigator import POLL_PERIOD, Goal, Navigator
from mrta_ros.nodes.drivers.sensing import Sensing

# A goal is overdue after this many times its planned time.
_OVERDUE = 3.0
_PROGRESS_METRES = 0.1
# How long the pose may take to show an arrival that Nav2 has reported.
_SETTLING_SECONDS = 1.5
# Long enough to hear whether a rejection came from a node that had just been deactivated.
_RESEND_SECONDS = 2 * POLL_PERIOD
_LONGEST_CYCLE = 1.0


@dataclass(frozen=True)
class Nav2Settings:
    """The parameters of the same names describe these."""

    goal_tolerance: float
    max_goal_distance: float
    server_timeout: float
    stall_timeout: float


@dataclass
class _Attempt:
    goal: Goal
    sent_at: float
    nearer_at: float
    least_left: float = math.inf
    ended_at: float | None = None


class Nav2Driver:
    """A `Driver`. What is wrong with Nav2 is the robot's fault; what is wrong with a goal fails it.

    The difference matters: a robot gives a failed stop up for good, but comes back from a fault.
    """

    def __init__(self, navigator: Navigator, sensing: Sensing, settings: Nav2Settings) -> None:
        self._navigator, self._sensing, self._settings = navigator, sensing, settings
        self._near = settings.goal_tolerance / 2
        self._telemetry = Telemetry(None)
        self._robot: Robot | None = None
        self._hops: list[Hop] = []
        self._leg: Stop | None = None
        self._attempt: _Attempt | None = None
        self._rejected_at: float | None = None
        # Timeouts run on this, as a clock that leaps or a stall of this process is not Nav2's.
        self._uptime = self._available_at = self._sensed_at = 0.0

    def configure(self, robot: Robot, last_pose: Pose, last_energy: float) -> None:
        self._robot = robot
        self._sensing.configure(robot)

    def sense(self, now: float) -> Telemetry:
        self._uptime += min(max(0.0, now - self._sensed_at), _LONGEST_CYCLE)
        self._sensed_at = now
        navigator = self._navigator
        navigator.tick(self._uptime)
        moving = self._attempt is not None or not navigator.idle or navigator.has_another_goal
        self._telemetry = telemetry = self._sensing.sense(now, moving=moving)
        fault, trouble = telemetry.fault, navigator.trouble
        if not trouble:
            self._available_at = self._uptime
        elif self._uptime - self._available_at > self._settings.server_timeout:
            fault = f"Nav2 is not available: {trouble}"
        if self._robot is not None and self._robot.flight is not None:
            fault = "the mission has it fly, and Nav2 drives on the ground"
        return replace(telemetry, fault=fault, detail=telemetry.detail or trouble)

    def drive(self, leg: Stop, now: float) -> None:
        self.halt()
        # The executor finds the rest of a leg by the nearest point of its path. Nav2 strays from
        # that path, so after a pause or a failure via-points could pass for done that are not.
        if not (self._hops and self._leg and is_rest_of(leg, self._leg)):
            self._leg, self._hops = leg, hops(leg, self._settings.max_goal_distance, self._near)

    def progress(self, now: float) -> DriveStatus:
        while self._hops:
            attempt = self._attempt
            state = self._follow(attempt, self._hops[0]) if attempt else self._begin(self._hops[0])
            if state.state != "arrived":
                return state
            self._hops, self._attempt, self._rejected_at = self._hops[1:], None, None
            self._sensing.on_stop()
        return DriveStatus("arrived")

    def halt(self) -> None:
        self._attempt = self._rejected_at = None
        self._navigator.cancel()

    def halted(self) -> bool:
        return self._navigator.idle

    def recharged(self) -> None:
        """A real battery tells its own charge."""

    def _begin(self, hop: Hop) -> DriveStatus:
        pose = self._telemetry.pose
        if pose is None:
            return DriveStatus("waiting", self._telemetry.detail)
        if trouble := self._navigator.trouble:
            self._rejected_at = None
            return DriveStatus("waiting", f"waiting for Nav2: {trouble}")
        must_turn = self._leg and self._leg.face_heading and len(self._hops) == 1
        if distance(pose, hop.goal) <= self._near and not must_turn:
            return DriveStatus("arrived")
        self._attempt = _Attempt(self._navigator.send(hop.goal), self._uptime, self._uptime)
        return self._under_way(self._attempt.goal)

    def _under_way(self, goal: Goal) -> DriveStatus:
        if self._rejected_at is not None and not goal.accepted:
            return DriveStatus("waiting", "waiting for Nav2: it rejects the goal")
        vias = len(self._hops) - 1
        return DriveStatus("driving", f"via-points left: {vias}" if vias else "")

    def _follow(self, attempt: _Attempt, hop: Hop) -> DriveStatus:
        goal = attempt.goal
        if goal.ending is None:
            if self._has_stalled(attempt, hop):
                seconds = self._settings.stall_timeout
                return DriveStatus("failed", f"Nav2 got no nearer in {seconds:g} s")
            return self._under_way(goal)
        if attempt.ended_at is None:
            attempt.ended_at = self._uptime
            self._sensing.refresh()
        since = self._uptime - attempt.ended_at
        if goal.ending == "succeeded":
            return self._confirm(hop, since)
        if goal.ending == "rejected":
            return self._after_rejection(goal, hop, since)
        if goal.ending == "aborted" and self._navigator.has_another_goal:
            return DriveStatus("failed", "somebody else's goal preempted Nav2's")
        ending = f"Nav2 {goal.ending} the goal"
        return DriveStatus("failed", f"{ending}: {goal.error}" if goal.error else ending)

    def _has_stalled(self, attempt: _Attempt, hop: Hop) -> bool:
        """A slow robot may take its time, and a detour may lead away for a while."""
        pose = self._telemetry.pose
        if pose is not None and (left := hop.left(pose)) < attempt.least_left - _PROGRESS_METRES:
            attempt.least_left, attempt.nearer_at = left, self._uptime
        overdue_at = attempt.sent_at + _OVERDUE * duration(hop.path)
        return self._uptime > max(overdue_at, attempt.nearer_at + self._settings.stall_timeout)

    def _confirm(self, hop: Hop, since: float) -> DriveStatus:
        """Nav2's planner settles for a place near a blocked goal, and calls that success."""
        pose = self._telemetry.pose
        if pose is None:
            return DriveStatus("waiting", self._telemetry.detail)
        gap = distance(pose, hop.goal)
        if gap <= self._settings.goal_tolerance:
            return DriveStatus("arrived")
        if since < _SETTLING_SECONDS:
            return DriveStatus("driving")
        place = "the stop" if len(self._hops) == 1 else "a via-point"
        return DriveStatus("failed", f"Nav2 reported success {gap:.2f} m from {place}")

    def _after_rejection(self, goal: Goal, hop: Hop, since: float) -> DriveStatus:
        if self._rejected_at is None:
            self._rejected_at = self._uptime
        if since < _RESEND_SECONDS:
            return self._under_way(goal)
        # A server whose state is unknown may just not be active yet.
        patience = 0.0 if self._navigator.lifecycle.active else self._settings.server_timeout
        if not self._navigator.trouble and self._uptime - self._rejected_at > patience:
            return DriveStatus("failed", "Nav2 rejected the goal")
        self._attempt = None
        return self._begin(hop)
