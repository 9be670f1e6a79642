"""Takes a robot from stop to stop: joins each path, guards the energy, retries and turns back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from mrta_ros.fleet.protocol import DOES_NOT_STOP, RobotState
from mrta_ros.fleet.robot.energy_guard import EnergyGuard
from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Driver, DriveStatus, Telemetry
from mrta_ros.fleet.robot.itinerary import (
    along,
    energy_per_meter,
    next_leg,
    ways_back,
)
from mrta_ros.fleet.robot.path_tracker import PathTracker
from mrta_ros.fleet.robot.retries import Backoff, Retries
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.fleet.robot.stop_monitor import StopMonitor
from mrta_ros.model.geometry import Pose, distance, length
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop, Waypoint, Waypoints


class LegEnd(NamedTuple):
    """The robot is at the stop, or has given it up for the reason in `failure`."""

    stop: Stop
    failure: str = ""


class RouteRunner:
    """The driving half of the executor. Call `sense` at the start of each cycle.

    `leg` leads to the next stop, and `stops` come after it. `pose` is the last one known.
    `needs_route` says why the robot wants a new route.
    """

    def __init__(self, driver: Driver, gauge: EnergyGauge, settings: ExecutorSettings) -> None:
        self.robot = Robot("", ())
        self.telemetry = Telemetry(None)
        self.pose: Pose | None = None
        self.stops: list[Stop] = []
        self.leg: Stop | None = None
        self.needs_route = self._remark = ""
        self._guard = EnergyGuard(gauge, settings.goal_tolerance)
        self._driver, self._gauge, self._settings = driver, gauge, settings
        self._track = PathTracker(settings.goal_tolerance / 2)
        self._retries = Retries(settings)
        self._stop_monitor = StopMonitor(driver, settings.stop_timeout)
        self._driving: DriveStatus | None = None
        self._driver_time = self._time = 0.0
        # The last leg begun. Its way home stays good while the robot is on it or at its end.
        self._last_leg: Stop | None = None
        self._home: Waypoint | None = None
        self._has_got_home = False
        # From setting off until it is home again, which is when it uses its `energy_per_second`.
        self._is_out = False
        self._home_retry_at, self._home_waits = math.inf, Backoff()

    @property
    def ahead(self) -> Waypoints:
        return self._track.ahead if self.leg else ()

    @property
    def fault(self) -> str:
        if self._stop_monitor.overdue:
            cause = self.telemetry.fault or "it is still moving although it was told to stand still"
            return f"{DOES_NOT_STOP}: {cause}"
        return self.telemetry.fault or self._retries.fault

    def state(self, hold: str) -> tuple[RobotState, str]:
        """`hold` is why the robot must stand still, if it must."""
        if hold and self._stop_monitor.moving:
            return "driving", f"stopping, as {hold}"
        if self.leg is None and not self.stops:
            return "waiting" if self._is_away() else "idle", self._remark
        if hold:
            return "paused", hold
        if self._driving is None or self._driving.state != "driving":
            return "waiting", self._driving.detail if self._driving else self._remark
        return "driving", self._driving.detail

    def sense(self, driver_time: float, time: float, *, held: bool) -> None:
        """The driver keeps to the clock that its sensors use. `time` is steady."""
        self._driver_time, self._time = driver_time, time
        odometer, self.telemetry = self.telemetry.odometer, self._sensed()
        rate = self.robot.energy_per_meter
        if self.leg is not None and length(self.leg.path) > 0:
            rate = energy_per_meter(self.leg, self.robot.energy_per_second)
        self._gauge.update(self.telemetry, rate, time, self._standing_rate)
        if self.telemetry.pose is not None:
            self.pose = self.telemetry.pose
            self._locate(self.pose, self.telemetry.odometer - odometer)
        self._retries.tick(time, held=held)
        if self.leg is not None:
            self._retries.on_metres_left(length(self._track.ahead))
        self._stop_monitor.update(self.telemetry.pose, time, held=held and self._driving is None)

    def take(self, stops: Iterable[Stop]) -> None:
        self._interrupt()
        self.stops, self.leg = list(stops), None
        self.needs_route = self._remark = ""
        self._home_retry_at = math.inf
        if self.stops:
            self._home = self.stops[-1].path[-1]

    def advance(self, still_wanted: Callable[[Stop], Stop | None], *, held: bool) -> LegEnd | None:
        """Drive on. `still_wanted` gives what is left to do at a stop, if anything."""
        if held:
            self.halt()
        if self.leg is None and self.stops:
            self._begin_leg(still_wanted)
        if self.leg is None and self._time >= self._home_retry_at:
            self._head_home()
        if self.leg is None:
            return None
        end = self._go_on(self.leg, held=held)
        self._watch_energy()
        return end

    def halt(self) -> None:
        if self._driving is not None and self.pose is not None:
            self._driver.halt()
            self._stop_monitor.on_halt(self.pose, self._time)
            self._driving = None

    def turn_back(self, reason: str) -> None:
        """Give up the route, and head home if a way is known and within the energy."""
        self.stops, self.leg = [], None
        self.needs_route = self._remark = reason
        self._head_home()

    def stand_down(self, reason: str) -> None:
        """Give up the route, and stay until there is a new one."""
        self.halt()
        self.stops, self.leg, self._last_leg = [], None, None
        self.needs_route = reason

    def return_to(self, stop: Stop) -> None:
        """Go back to the stop that the robot was last at, before the others."""
        self.stops.insert(0, replace(stop, path=stop.path[-1:], travel_time=0, travel_energy=0))

    def try_now(self) -> None:
        """Cut short the wait after a failure."""
        self._retries.try_now()
        if self._home_retry_at < math.inf:
            self._home_retry_at = self._time

    def must_leave(self, stop: Stop) -> str:
        """Why the robot cannot stay at this site any longer, if it cannot."""
        return self._guard.for_leaving(stop, self.robot) if self._standing_rate else ""

    @property
    def _standing_rate(self) -> float:
        return self.robot.energy_per_second if self._is_out else 0.0

    def _is_away(self) -> bool:
        """A robot that has got home may then dock, or be pushed aside."""
        if self._has_got_home or self._home is None or self.pose is None:
            return False
        return distance(self.pose, self._home) > self._settings.goal_tolerance

    def _sensed(self) -> Telemetry:
        return self._driver.sense(self._driver_time)

    def _locate(self, pose: Pose, driven: float) -> None:
        self._track.advance(pose, driven)

    def _interrupt(self) -> None:
        """Before the robot is given another path."""
        self.halt()

    def _way_onto(self, leg: Stop, later_stops: int) -> Waypoints | None:
        return self._track.joined(leg.path)

    def _rest_of(self, leg: Stop) -> Stop:
        return along(leg, self._track.ahead, self.robot)

    def _begin_leg(self, still_wanted: Callable[[Stop], Stop | None]) -> None:
        leg, later = next_leg(self.stops, still_wanted)
        path = self._way_onto(leg, len(later))
        if path is None:
            self.turn_back("it is not where its route starts")
            return
        leg = along(leg, path, self.robot)
        if not (shortage := self._guard.for_leg(leg, self.robot)):
            self.stops = later
            self._follow(leg)
            return
        self.turn_back(shortage)
        if leg.kind != "site" and self.leg is None:
            self._give_up_home(lacks_energy=True)

    def _give_up_home(self, *, lacks_energy: bool = False) -> None:
        self.stops, self.leg = [], None
        if lacks_energy:
            self.needs_route = ""  # It is stranded, and another route home would be refused too.
        else:
            self._home_retry_at = self._time + self._home_waits.next_wait()

    def _follow(self, leg: Stop) -> None:
        self._interrupt()
        self.leg = self._last_leg = leg
        self._track.follow(leg.path)
        self._has_got_home, self._home_retry_at = False, math.inf
        self._count_from(leg)

    def _count_from(self, leg: Stop) -> None:
        self._retries.on_new_leg(length(leg.path))

    def _head_home(self) -> None:
        self.halt()
        if self._last_leg is None:
            self._home_retry_at = math.inf
            return
        for way in self._ways_back(self._rest_of(self._last_leg)):
            if self._track.joined(way.path) and not self._guard.for_leg(way, self.robot):
                self._follow(way)
                return
        self._home_retry_at = self._time + self._home_waits.next_wait()

    def _ways_back(self, leg: Stop) -> Iterable[Stop]:
        return ways_back(leg, self.robot)

    def _watch_energy(self) -> None:
        """Ask for a new route as soon as the trip no longer fits, while there is a choice."""
        if self.leg is not None and not self.needs_route:
            self.needs_route = self._shortage(self.leg)

    def _shortage(self, leg: Stop, wait: float = 0.0) -> str:
        if leg.kind == "site":
            return self._guard.for_trip([self._rest_of(leg), *self.stops], self.robot, wait)
        is_draining = self._standing_rate and self._driving is None
        return self._guard.for_leg(self._rest_of(leg), self.robot) if is_draining else ""

    def _go_on(self, leg: Stop, *, held: bool) -> LegEnd | None:
        return None if held else self._drive(leg)

    def _may_set_off(self) -> bool:
        return self._retries.is_due

    def _drive(self, leg: Stop) -> LegEnd | None:
        assert self.pose is not None
        tolerance, gap = self._settings.goal_tolerance, distance(self.pose, leg.path[-1])
        is_there = self.telemetry.pose is not None and gap <= tolerance
        if self._driving is None and is_there and self._is_there_already(leg):
            return self._arrive(leg)
        if self._driving is None and not self._may_set_off():
            return None
        if (driving := self._steer(leg)) is None:
            return None
        match driving.state:
            case "arrived" if is_there:
                self._driving = None
                return self._arrive(leg)
            case "arrived" if self.telemetry.pose is None:
                self._fail_robot("it has no pose to confirm its arrival")
            case "arrived":
                return self._fail_stop(leg, f"it stopped {gap:.2f} m away")
            case "failed":
                return self._fail_stop(leg, driving.detail)
            case "robot_failed":
                self._fail_robot(driving.detail)
            case "off_path":
                self._fail_robot(driving.detail or "it is off its path")
                self.stand_down(f"it needs a route from where it is: {self._remark}")
        return None

    def _is_there_already(self, leg: Stop) -> bool:
        """A robot that uses energy as it stands must still be told that its route has ended."""
        is_near = length(self._track.ahead) <= self._settings.goal_tolerance
        return leg.kind == "home" and is_near and not self._standing_rate

    def _steer(self, leg: Stop) -> DriveStatus | None:
        if self._driving is None:
            self._set_off()
            self._driver.drive(self._rest_of(leg), self._driver_time)
        self._driving = self._driver.progress(self._driver_time)
        return self._driving

    def _set_off(self) -> None:
        self._stop_monitor.reset()
        self._is_out = True

    def _arrive(self, leg: Stop) -> LegEnd | None:
        self.leg, self._remark = None, self.needs_route
        self._track.arrive()
        self._retries.on_progress()
        if leg.kind != "site":
            self._has_got_home, self._is_out = not leg.charger, False
            self._home_waits.reset()
        return LegEnd(leg)

    def _fail_robot(self, why: str) -> None:
        self.halt()
        self._remark = why
        self._retries.on_robot_failure(why)

    def _fail_stop(self, leg: Stop, why: str) -> LegEnd | None:
        self.halt()
        tries_again = self._retries.on_stop_failure()
        count = self._retries.attempts
        attempts = "1 attempt" if count == 1 else f"{count} attempts"
        self._remark = f"could not reach {leg.site or leg.charger or 'home'} in {attempts}: {why}"
        if tries_again:
            return None
        self._give_up(leg, self._remark)
        return LegEnd(leg, self._remark)

    def _give_up(self, leg: Stop, why: str) -> None:
        if leg.site or leg.charger:
            # The paths after this one start at a place that the robot is not at.
            self.stand_down(f"it {why}")
        else:
            self._give_up_home()
