"""What is the same whichever of Nav2's actions drives the robot: sensing, and awaiting Nav2."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Final

from mrta_ros.fleet.robot.hardware import DriveStatus, Telemetry
from mrta_ros.fleet.robot.nav2.blame import Doubt, describe
from mrta_ros.fleet.robot.nav2.goal import POLL_PERIOD, Goal, Server
from mrta_ros.fleet.robot.sensing.estimator import StateEstimator
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Robot

SETTLING_SECONDS: Final = 1.5
"""How long the pose may take to show an arrival that Nav2 has reported."""

# Long enough to hear whether a goal ended because Nav2 was being deactivated.
_VERDICT_SECONDS = 2 * POLL_PERIOD
_LONGEST_CYCLE = 1.0
# Failures with an unknown culprit are the robot's for this many times `server_timeout`.
_DOUBT_TIMEOUTS = 4.0


@dataclass(frozen=True)
class Nav2Settings:
    """The parameters of the same names describe these."""

    goal_tolerance: float
    max_goal_distance: float
    server_timeout: float
    stall_timeout: float
    blocked_wait: float


@dataclass
class Attempt:
    """A goal, and when the driver found that it had ended."""

    goal: Goal
    ended_at: float | None = field(default=None, kw_only=True)


class ActionDriver(ABC):
    """A `Driver` but for `drive`, `progress` and `halt`."""

    def __init__(self, server: Server, sensing: StateEstimator, settings: Nav2Settings) -> None:
        self._server, self._sensing, self._settings = server, sensing, settings
        self._doubt = Doubt(_DOUBT_TIMEOUTS * settings.server_timeout)
        self._telemetry = Telemetry(None)
        self._robot: Robot | None = None
        # Timeouts run on this, as a clock that leaps or a stall of this process is not Nav2's.
        self._uptime = self._available_at = self._ticked_at = 0.0

    @property
    def is_available(self) -> bool:
        return not self._server.trouble

    def configure(self, robot: Robot, last_pose: Pose, last_energy: float) -> None:
        self._robot = robot
        self._sensing.configure(robot)

    def tick(self, now: float) -> None:
        """In place of `sense`, while another action drives the robot."""
        self._uptime += min(max(0.0, now - self._ticked_at), _LONGEST_CYCLE)
        self._ticked_at = now
        self._server.tick(self._uptime)
        if self.is_available:
            self._available_at = self._uptime

    def sense(self, now: float) -> Telemetry:
        self.tick(now)
        server = self._server
        moving = self._is_under_way or not server.idle or server.has_another_goal
        self._telemetry = telemetry = self._sensing.sense(now, moving=moving)
        fault, trouble = telemetry.fault, server.trouble
        if self._uptime - self._available_at > self._settings.server_timeout:
            # Nav2 does not become active without a pose, so a missing one is the cause to name.
            has_pose = telemetry.pose is not None
            fault = f"Nav2 is not available: {trouble}" if has_pose else telemetry.detail
        if self._robot is not None and self._robot.flight is not None:
            fault = "the mission has it fly, and Nav2 drives on the ground"
        return replace(telemetry, fault=fault, detail=telemetry.detail or trouble)

    def halted(self) -> bool:
        return self._server.idle

    def recharged(self) -> None:  # noqa: B027
        """A real battery tells its own charge."""

    def _seconds_since_end(self, attempt: Attempt) -> float:
        if attempt.ended_at is None:
            attempt.ended_at = self._uptime
            self._sensing.refresh()
        return self._uptime - attempt.ended_at

    def _failure_of_nav2(self, attempt: Attempt, meanwhile: DriveStatus) -> DriveStatus | None:
        """None once it is clear that neither another's goal nor a shutdown has ended this one."""
        if self._server.has_another_goal:
            return DriveStatus("robot_failed", "somebody else's goal preempted Nav2's")
        if self._seconds_since_end(attempt) < _VERDICT_SECONDS:
            return meanwhile
        return DriveStatus("robot_failed", describe(attempt.goal)) if self._server.trouble else None

    @property
    @abstractmethod
    def _is_under_way(self) -> bool:
        """Whether the robot has been sent off, and its goal has not been judged yet."""
