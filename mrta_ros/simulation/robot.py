"""A robot without physics: it follows its path exactly, in time, and drains its battery."""

from __future__ import annotations

import math

from mrta_ros.fleet.robot.hardware import DriveStatus, Telemetry
from mrta_ros.model.geometry import Pose, bearing, between, distance, length
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop, Waypoint


class SimulatedRobot:
    """A `Driver`. It uses `drain` times the planned energy, at `speedup` times the speed."""

    def __init__(self, drain: float = 1.0, speedup: float = 1.0) -> None:
        self.drain = drain
        self._speedup = speedup
        self.pose: Pose | None = None
        self.speed = 0.0
        self._battery = math.inf
        self._used = 0.0
        self._odometer = 0.0
        self._energy_per_meter = 0.0
        self._ahead: list[Waypoint] = []
        self._moved_until = 0.0
        self._time_in_hand = 0.0
        self._flat = False

    @property
    def charge(self) -> float | None:
        if math.isinf(self._battery):
            return None
        return max(0.0, 1 - self._used / self._battery) if self._battery > 0 else 0.0

    def configure(self, robot: Robot, last_pose: Pose, last_energy: float) -> None:
        if self.pose is None:
            self.pose = last_pose
            self._used = (
                robot.battery - last_energy if last_energy < robot.battery < math.inf else 0
            )
        elif math.isinf(self._battery):
            self._used = 0.0
        self._battery = robot.battery

    def sense(self, now: float) -> Telemetry:
        seconds, self._moved_until = max(0.0, now - self._moved_until), now
        self.speed = 0.0
        if self._ahead and not self._flat:
            left = self._move(seconds + self._time_in_hand)
            # What is left of the step goes to the next leg, or a coarse clock would slow the robot.
            self._time_in_hand = min(left, seconds)
        fault = "its battery is empty" if self._flat else ""
        return Telemetry(self.pose, self._odometer, self.charge, charge_step=0.0, fault=fault)

    def drive(self, leg: Stop, now: float) -> None:
        metres = length(leg.path)
        self._energy_per_meter = leg.travel_energy / metres if metres > 0 else 0.0
        self._ahead, self._moved_until = list(leg.path), now

    def progress(self, now: float) -> DriveStatus:
        return DriveStatus("driving" if self._ahead else "arrived")

    def halt(self) -> None:
        self._ahead, self._time_in_hand = [], 0.0

    def halted(self) -> bool:
        return not self._ahead

    def recharged(self) -> None:
        self._used, self._flat = 0.0, False

    def _move(self, seconds: float) -> float:
        """Returns the seconds that were not needed."""
        while self._ahead and self.pose is not None:
            goal, rate = self._ahead[0], self._energy_per_meter * self.drain
            gap, speed = distance(self.pose, goal), goal.speed * self._speedup or math.inf
            metres = gap if math.isinf(speed) else min(gap, seconds * speed)
            if self._used + metres * rate > self._battery * (1 + 1e-6) + 1e-9:
                metres, self._flat = max(0.0, self._battery - self._used) / rate, True
            self._used += metres * rate
            self._odometer += metres
            if metres < gap - 1e-9:
                reached = between(self.pose, goal, metres / gap)
                self.pose = Pose(*reached[:3], bearing(self.pose, goal))
                self.speed = 0.0 if self._flat else speed
                return 0.0
            self.pose, seconds = Pose(*goal[:4]), max(0.0, seconds - gap / speed)
            del self._ahead[0]
        return seconds
