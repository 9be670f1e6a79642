"""A simulated robot's true state. It has no physics: it follows a path exactly, and in time."""

from __future__ import annotations

import math
from collections import deque

from mrta_ros.fleet.robot.itinerary import energy_per_meter
from mrta_ros.model.geometry import Pose, bearing, between, distance, projections, split
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop, Waypoint

_FARTHEST_FROM_PATH = 0.5
_LEGS_KEPT = 1000
_CHARGERS_REACH = 1.0
_QUEUE = 5.0


class Body:
    """It uses `drain` times the planned energy, at `speedup` times the speed.

    It cannot get to the sites and chargers in `barred`, where "" stands for home. Without `brakes`
    it drives on to the end of its leg. `legs` has the last ones that it was told to drive. It uses
    its `energy_per_second` from setting off until it reaches the end of a leg that is not to a
    site, or stops in the queue for a charger. It charges while it is `plugged_in`.
    """

    def __init__(self, drain: float = 1.0, speedup: float = 1.0) -> None:
        self.drain, self.speedup = drain, speedup
        self.barred: set[str] = set()
        self.brakes = True
        self.pose: Pose | None = None
        self.speed = 0.0
        self.flat = self.ran_flat = self.off_path = False
        self.legs: deque[Stop] = deque(maxlen=_LEGS_KEPT)
        self._battery = math.inf
        self._used = self._energy_per_meter = self._time_in_hand = 0.0
        self._energy_per_second, self._is_out = 0.0, False
        self._ahead: list[Waypoint] = []
        self.plugged_in: Stop | None = None
        self.recharge_time: float | None = None

    @property
    def charge(self) -> float | None:
        if math.isinf(self._battery):
            return None
        return max(0.0, 1 - self._used / self._battery) if self._battery > 0 else 0.0

    @property
    def under_way(self) -> bool:
        return bool(self._ahead)

    def configure(self, robot: Robot, pose: Pose, energy: float) -> None:
        """The first call puts it into the world. Later ones change only its figures."""
        if self.pose is None:
            self.pose = pose
            self._used = robot.battery - energy if energy < robot.battery < math.inf else 0
        elif math.isinf(self._battery):
            self._used = 0.0
        self._battery, self._energy_per_second = robot.battery, robot.energy_per_second
        self.recharge_time = robot.recharge_time

    def follow(self, leg: Stop) -> None:
        self.legs.append(leg)
        self.plugged_in = None
        self._energy_per_meter, self._is_out = energy_per_meter(leg, self._energy_per_second), True
        self.off_path = self.pose is None or distance(self.pose, leg.path[0]) > _FARTHEST_FROM_PATH
        self._ahead = [] if self.off_path or self.is_barred(leg) else list(leg.path)

    def extend(self, part: Stop) -> None:
        """Drive on from the end of the last part, which is on this one."""
        beyond = split(part.path, min(projections(part.path, self.legs[-1].path[-1]))[1])[1]
        self.legs.append(part)
        if not self.off_path and not self.is_barred(part):
            self._ahead += beyond

    def is_barred(self, leg: Stop) -> bool:
        return (leg.site or leg.charger) in self.barred

    def plug_in(self, stop: Stop) -> bool:
        """Returns whether it is near enough to the stop's charger for that."""
        if self.pose is None or distance(self.pose, stop.path[-1]) > _CHARGERS_REACH:
            return False
        self.plugged_in, self._is_out = stop, False
        return True

    def halt(self) -> None:
        if self.brakes:
            if self._ahead and self.pose and self.legs[-1].charger:
                self._is_out &= distance(self.pose, self.legs[-1].path[-1]) > _QUEUE
            self._ahead, self._time_in_hand = [], 0.0

    def carry_to(self, pose: Pose) -> None:
        self.pose, self.off_path, self._ahead = pose, True, []
        self.plugged_in = None

    def recharged(self) -> None:
        self._used, self.flat = 0.0, False

    def stand(self, seconds: float) -> None:
        self.speed = self._time_in_hand = 0.0
        self._run_for(seconds)

    def move(self, seconds: float, pace: float = 1.0) -> list[Pose]:
        """At this share of its speed. Returns the corners that it has passed."""
        self.speed = 0.0
        corners: list[Pose] = []
        if self._ahead and not self.flat:
            left = self._drive(seconds + self._time_in_hand, pace, corners)
            # What is left of the step goes to the next leg, or a coarse clock would slow the robot.
            self._time_in_hand = min(left, seconds)
            if not self._ahead and self.legs[-1].kind != "site":
                self._run_for(seconds - left)
                self._is_out = False
        self._run_for(seconds)
        return corners

    def _run_for(self, seconds: float) -> None:
        # A recharge without a level is over all at once, as a change of batteries is.
        if self.plugged_in and self.plugged_in.charge_to < math.inf and self._used:
            gain = seconds * self._battery / self.recharge_time if self.recharge_time else math.inf
            self._used, self.flat = max(0.0, self._used - gain), False
        if self._is_out and self._energy_per_second and not self.flat:
            self._used += seconds * self._energy_per_second * self.drain
            if self._used > self._battery * (1 + 1e-6) + 1e-9:
                self._used, self.flat, self.ran_flat = self._battery, True, True

    def _drive(self, seconds: float, pace: float, corners: list[Pose]) -> float:
        """Returns the seconds that were not needed."""
        while self._ahead and self.pose is not None:
            goal, rate = self._ahead[0], self._energy_per_meter * self.drain
            gap, speed = distance(self.pose, goal), goal.speed * self.speedup * pace or math.inf
            metres = gap if math.isinf(speed) else min(gap, seconds * speed)
            if self._used + metres * rate > self._battery * (1 + 1e-6) + 1e-9:
                metres = max(0.0, self._battery - self._used) / rate
                self.flat = self.ran_flat = True
            self._used += metres * rate
            if metres < gap - 1e-9:
                reached = between(self.pose, goal, metres / gap)
                self.pose = Pose(*reached[:3], bearing(self.pose, goal))
                self.speed = 0.0 if self.flat else speed
                return 0.0
            self.pose, seconds = Pose(*goal[:4]), max(0.0, seconds - gap / speed)
            corners.append(self.pose)
            del self._ahead[0]
        return seconds
