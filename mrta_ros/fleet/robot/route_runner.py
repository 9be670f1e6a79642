"""Takes a robot from stop to stop: joins each path, guards the energy, retries and turns back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from mrta_ros.fleet.protocol import DOES_NOT_STOP, WAITS_FOR_WINDOW, RobotState
from mrta_ros.fleet.robot.charger_access import ChargerAccess
from mrta_ros.fleet.robot.energy_guard import EnergyGuard
from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Dock, Driver, DriveStatus, Telemetry
from mrta_ros.fleet.robot.itinerary import (
    along,
    energy_per_meter,
    next_leg,
    ways_back,
)
from mrta_ros.fleet.robot.mission_clock import MissionClock
from mrta_ros.fleet.robot.path_tracker import PathTracker
from mrta_ros.fleet.robot.retries import Backoff, Retries
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.fleet.robot.stop_monitor import StopMonitor
from mrta_ros.model.geometry import Pose, distance, length
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop, Waypoint, Waypoints

# A robot asks for a charger, and stops if it is not free, this long before it is at the queue.
_ASKING_SECONDS, _STOPPING_SECONDS = 3.0, 0.5

_UNDOCKS = "it undocks"


class LegEnd(NamedTuple):
    """The robot is at the stop, or has given it up for the reason in `failure`."""

    stop: Stop
    failure: str = ""


class RouteRunner:
    """The driving half of the executor. Call `sense` at the start of each cycle.

    `leg` leads to the next stop, and `stops` come after it. `pose` is the last one known.
    `needs_route` says why the robot wants a new route. A leg lasts until the work at its end may
    start, so a robot that is early still takes a new route or a pause.
    """

    def __init__(
        self, driver: Driver, dock: Dock | None, gauge: EnergyGauge, settings: ExecutorSettings
    ) -> None:
        self.robot = Robot("", ())
        self.telemetry = Telemetry(None)
        self.pose: Pose | None = None
        self.stops: list[Stop] = []
        self.leg: Stop | None = None
        self.needs_route = self._remark = ""
        self.mission_clock = MissionClock()
        self.access = ChargerAccess(dock, settings)
        self._guard = EnergyGuard(gauge, settings.goal_tolerance)
        self._reached: Stop | None = None
        self._to_dock_at: Stop | None = None
        self._waits_for, self._dock_waits = "", Backoff()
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
    def resting_for(self) -> float | None:
        """The seconds that it is early at its stop, if it knows."""
        if self.leg is None or not self._is_early:
            return None
        seconds = self.mission_clock.seconds_until(self.leg.not_before)
        return seconds if 0 < seconds < math.inf else None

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
        if self._is_early:
            return "waiting", self._waits_for
        if self._driving is None or self._driving.state != "driving":
            return "waiting", self._driving.detail if self._driving else self._remark
        return "driving", self._driving.detail

    def sense(self, driver_time: float, time: float, *, held: bool) -> None:
        """The driver keeps to the clock that its sensors use. `time` is steady."""
        self._driver_time, self._time = driver_time, time
        self.mission_clock.tick(time)
        odometer, sensed = self.telemetry.odometer, self._driver.sense(driver_time)
        driving = self._driving is not None
        self.telemetry = self.access.sense(sensed, (driver_time, time), self.leg, driving=driving)
        if self.access.docking.is_docked:
            self._gauge.on_charging()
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
            self.access.docking.interrupt()
        if self.leg is None and self.stops:
            self._begin_leg(still_wanted)
        if self.leg is None and self._time >= self._home_retry_at:
            self._head_home()
        if self.leg is None:
            if self._to_dock_at and not held:
                self._dock_at_home(self._to_dock_at)
            return None
        if self._is_early:
            end = self._wait(self.leg, held=held)
        else:
            end = None if held else self._drive(self.leg)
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
        self.access.docking.interrupt()
        self.stops, self.leg, self._last_leg, self._to_dock_at = [], None, None, None
        self.needs_route = reason

    def return_to(self, stop: Stop) -> None:
        """Go back to the stop that the robot was last at, before the others."""
        self.stops.insert(0, replace(stop, path=stop.path[-1:], travel_time=0, travel_energy=0))

    def try_now(self) -> None:
        """Cut short the wait after a failure."""
        self._retries.try_now()
        self.access.forgive()
        if self._home_retry_at < math.inf:
            self._home_retry_at = self._time

    def must_leave(self, stop: Stop) -> str:
        """Why the robot cannot stay at this site any longer, if it cannot."""
        return self._guard.for_leaving(stop, self.robot) if self._standing_rate else ""

    @property
    def _is_early(self) -> bool:
        return self.leg is not None and self.leg is self._reached

    @property
    def _standing_rate(self) -> float:
        return self.robot.energy_per_second if self._is_out else 0.0

    def _is_away(self) -> bool:
        """A robot that has got home may then dock, or be pushed aside."""
        if self._has_got_home or self._home is None or self.pose is None:
            return False
        return distance(self.pose, self._home) > self._settings.goal_tolerance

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
        if leg.kind != "site" and self.leg is None and not self.access.chargers:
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
        self._has_got_home, self._home_retry_at, self._to_dock_at = False, math.inf, None
        self._count_from(leg)

    def _count_from(self, leg: Stop) -> None:
        self._retries.on_new_leg(length(leg.path))

    def _head_home(self) -> None:
        self.halt()
        if self._last_leg is None:
            self._home_retry_at = math.inf
            return
        for way in ways_back(self._rest_of(self._last_leg), self.robot):
            is_open = way.charger not in self.access.failed and self._track.joined(way.path)
            if is_open and not self._guard.for_leg(way, self.robot):
                self._follow(way)
                return
        self._home_retry_at = self._time + self._home_waits.next_wait()

    def _watch_energy(self) -> None:
        """Ask for a new route as soon as the trip no longer fits, while there is a choice."""
        if self.needs_route or self.leg is None:
            return
        if self.leg.kind == "site":
            stops, wait = [self._rest_of(self.leg), *self.stops], self.resting_for or 0.0
            self.needs_route = self._guard.for_trip(stops, self.robot, wait)
        elif self.access.chargers or (self._standing_rate and self._driving is None):
            self.needs_route = self._guard.for_leg(self._rest_of(self.leg), self.robot)

    def _drive(self, leg: Stop) -> LegEnd | None:
        assert self.pose is not None
        tolerance, gap = self._settings.goal_tolerance, distance(self.pose, leg.path[-1])
        is_there = self.telemetry.pose is not None and gap <= tolerance
        if self._driving is None and is_there and self._is_there_already(leg):
            return self._arrive(leg)
        if self._driving is None and (not self._retries.is_due or self._undocks()):
            return None
        if self._queues(leg) or (driving := self._steer(leg)) is None:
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
        if self.access.docking.berth is not None:
            return is_near and self.access.is_docked_at(leg)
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
        self._reached, self._remark = leg, self.needs_route
        self._track.arrive()
        self._retries.on_progress()
        self.access.on_arrival(leg)
        if leg.kind != "site":
            self._has_got_home, self._is_out = not leg.charger, False
            self._home_waits.reset()
        return self._wait(leg, held=False)

    def _wait(self, leg: Stop, *, held: bool) -> LegEnd | None:
        """At the stop, until its work can start."""
        pose, self._waits_for = self.telemetry.pose, self._delay(leg)
        if self._waits_for or held or pose is None:
            if shortage := self.must_leave(leg):
                self.turn_back(shortage)
            return None
        docking = self.access.docking
        if distance(pose, leg.path[-1]) > self._settings.goal_tolerance and not docking.is_moving:
            self.leg = None
            self.return_to(leg)
            return None
        if leg.kind == "recharge":
            self._waits_for = "it docks"
            done, failure = self.access.enter(leg, pose, self.telemetry.charge)
            if failure:
                self._give_up_charger(leg, f"cannot dock at {leg.charger or 'home'}: {failure}")
            if not done:
                return None
        self.leg, self._to_dock_at = None, leg if leg.kind == "home" else None
        return LegEnd(leg)

    def _delay(self, leg: Stop) -> str:
        """What the work at the stop must wait for. A robot asks for a charger once it is due."""
        is_early = self.mission_clock.seconds_until(leg.not_before) > 0
        if not self.access.has_turn(leg, asks=not is_early):
            return f"it waits for its turn at {leg.charger}"
        if is_early and not leg.charger:
            return WAITS_FOR_WINDOW if leg.site else "it waits for its time to charge"
        return ""

    def _queues(self, leg: Stop) -> bool:
        """It stays short of a charger until its turn has come, and asks for that ahead of time."""
        if not leg.charger:
            return False
        to_go = length(self._track.ahead) - self._settings.queue_distance
        if to_go > self.robot.speed * _ASKING_SECONDS or not (delay := self._delay(leg)):
            return False
        if to_go > self.robot.speed * _STOPPING_SECONDS:
            return False
        self.halt()
        self._remark, self._is_out = delay, False
        return True

    def _undocks(self) -> bool:
        assert self.pose is not None
        done, failure = self.access.leave(self.pose)
        if failure:
            self._fail_robot(f"it could not undock: {failure}")
        elif not done or self._remark == _UNDOCKS:
            self._remark = "" if done else _UNDOCKS
        return not done

    def _dock_at_home(self, home: Stop) -> None:
        """No plan counts on this charge, so one attempt will do."""
        if self.pose is None or any(self.access.enter(home, self.pose, self.telemetry.charge)):
            self._to_dock_at = None

    def _give_up_charger(self, leg: Stop, why: str) -> None:
        if leg.charger:
            self.access.give_up(leg.charger)
        else:
            self._retries.rest(f"it {why}; it will try again", self._dock_waits.next_wait())
        self.stand_down(f"it {why}")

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
        if leg.kind == "site":
            # The paths after this one start at a place that the robot is not at.
            self.stand_down(f"it {self._remark}")
        elif leg.charger:
            self._give_up_charger(leg, self._remark)
        else:
            self._give_up_home()
        return LegEnd(leg, self._remark)
