"""A driver's telemetry, from a source of poses and a battery's reports."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from mrta_ros.fleet.robot.hardware import Telemetry
from mrta_ros.fleet.robot.sensing.battery import BatteryMonitor
from mrta_ros.fleet.robot.sensing.odometer import Odometer
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Robot


@dataclass(frozen=True)
class SensingSettings:
    """The parameters `pose.timeout`, `battery.step` and so on describe these."""

    pose_timeout: float = 1.0
    pose_fault_timeout: float = 15.0
    battery_timeout: float = 30.0
    battery_step: float = 0.01


class Fix(NamedTuple):
    """A pose's age counts from when it was `heard`. Its own stamp is by another clock."""

    pose: Pose
    frame: str
    heard: float


class PoseSource(Protocol):
    name: str
    fix: Fix | None
    trouble: str
    """Why there is no `fix`."""

    def poll(self, now: float) -> None: ...

    def may_be_silent(self) -> bool:
        """Whether an old fix still holds."""

    def refresh(self) -> None: ...


class StateEstimator:
    """The sensing half of a `Driver`, real or simulated. `frame` gives the mission's frame."""

    def __init__(
        self,
        source: PoseSource,
        battery: BatteryMonitor,
        odometer: Odometer,
        settings: SensingSettings,
        frame: Callable[[], str],
    ) -> None:
        self._source, self._battery, self._odometer = source, battery, odometer
        self._settings, self._frame = settings, frame
        self._blind_since: float | None = None

    def configure(self, robot: Robot) -> None:
        self._odometer.speed = robot.speed

    def sense(self, now: float, *, moving: bool) -> Telemetry:
        """Call this once a cycle. `moving` says whether the robot has been told to drive."""
        self._source.poll(now)
        fix, problem = self._source.fix, self._problem(now)
        pose = None if problem or fix is None else fix.pose
        self._odometer.update(pose, now, moving=moving)
        if pose is not None:
            self._blind_since = None
        elif self._blind_since is None or not 0 < self._blind_since <= now:
            # Simulated time is 0 until the first /clock, and may be set back.
            self._blind_since = now
        blind_for = -1.0 if self._blind_since is None else now - self._blind_since
        return Telemetry(
            pose,
            self._odometer.metres,
            self._battery.charge(now),
            self._settings.battery_step,
            fault=problem if blind_for >= self._settings.pose_fault_timeout else "",
            detail=problem,
            charge_stamp=self._battery.heard,
            odometer_step=self._odometer.stride,
        )

    def on_stop(self) -> None:
        self._odometer.end_stride()

    def pose_age(self, now: float) -> float:
        """Seconds since the last pose came. Whatever steers by a pose topic must watch this."""
        fix = self._source.fix
        return math.inf if fix is None else abs(now - fix.heard)

    def refresh(self) -> None:
        """Ask a localiser that reports only after some motion to report now."""
        self._source.refresh()

    def _problem(self, now: float) -> str:
        source, frame = self._source, self._frame()
        if source.fix is None:
            return f"no pose: {source.trouble}"
        if source.fix.frame.lstrip("/") != frame.lstrip("/"):
            return (
                f"no pose: {source.name} is in the frame {source.fix.frame!r}, and the mission in "
                f"{frame!r}; use pose.source tf, or a topic in the mission's frame"
            )
        if not all(map(math.isfinite, source.fix.pose)):
            return f"no pose: {source.name} has NaN or infinity in it"
        if self.pose_age(now) > self._settings.pose_timeout and not source.may_be_silent():
            return f"no pose: {source.name} has fallen silent"
        return ""
