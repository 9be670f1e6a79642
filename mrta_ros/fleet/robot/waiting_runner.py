"""Has a robot wait before the work at a stop: for a window, for its turn at a charger, to dock."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from mrta_ros.fleet.protocol import WAITS_FOR_WINDOW, RobotState
from mrta_ros.fleet.robot.charger_access import ChargerAccess
from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Dock, Driver, DriveStatus, Telemetry
from mrta_ros.fleet.robot.itinerary import fits, trip_energy
from mrta_ros.fleet.robot.mission_clock import MissionClock
from mrta_ros.fleet.robot.retries import Backoff
from mrta_ros.fleet.robot.route_runner import LegEnd, RouteRunner
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.model.geometry import distance, length
from mrta_ros.model.plan import Stop

# A robot asks for a charger, and stops if it is not free, this long before it is at the queue.
_ASKING_SECONDS, _STOPPING_SECONDS = 3.0, 0.5

_UNDOCKS = "it undocks"


class WaitingRunner(RouteRunner):
    """A leg lasts until the work at its end can start, so a new route or a pause is still taken."""

    def __init__(
        self, driver: Driver, dock: Dock | None, gauge: EnergyGauge, settings: ExecutorSettings
    ) -> None:
        super().__init__(driver, gauge, settings)
        self.mission_clock = MissionClock()
        self.access = ChargerAccess(dock, settings)
        self._reached: Stop | None = None
        self._to_dock_at: Stop | None = None
        self._waits_for, self._dock_waits = "", Backoff()

    @property
    def resting_for(self) -> float | None:
        """The seconds that it is early at its stop, if it knows."""
        if self.leg is None or not self._is_early:
            return None
        seconds = self.mission_clock.seconds_until(self.leg.not_before)
        return seconds if 0 < seconds < math.inf else None

    def state(self, hold: str) -> tuple[RobotState, str]:
        return ("waiting", self._waits_for) if self._is_early and not hold else super().state(hold)

    def advance(self, still_wanted: Callable[[Stop], Stop | None], *, held: bool) -> LegEnd | None:
        if held:
            self.access.docking.interrupt()
        elif self._to_dock_at and self.leg is None and not self.stops:
            self._dock_at_home(self._to_dock_at)
        return super().advance(still_wanted, held=held)

    def stand_down(self, reason: str) -> None:
        super().stand_down(reason)
        self.access.docking.interrupt()
        self._to_dock_at = None

    def try_now(self) -> None:
        super().try_now()
        self.access.forgive()

    def level_for(self, stop: Stop) -> float:
        """Where a partial charge ends. The robot may have found that it uses more than planned."""
        robot = self.robot
        need = trip_energy(self.stops, robot.energy_per_second) * self._gauge.drain + robot.reserve
        return min(robot.battery, max(stop.charge_to, need))

    @property
    def _is_early(self) -> bool:
        return self.leg is not None and self.leg is self._reached

    def _sensed(self) -> Telemetry:
        self.mission_clock.tick(self._time)
        times, driving = (self._driver_time, self._time), self._driving is not None
        telemetry = self.access.sense(super()._sensed(), times, self.leg, driving=driving)
        if self.access.docking.is_docked:
            self._gauge.on_charging()
        return telemetry

    def _follow(self, leg: Stop) -> None:
        super()._follow(leg)
        self._to_dock_at = None

    def _ways_back(self, leg: Stop) -> Iterable[Stop]:
        return (way for way in super()._ways_back(leg) if way.charger not in self.access.failed)

    def _shortage(self, leg: Stop, wait: float = 0.0) -> str:
        if leg.kind != "site" and self.access.chargers:  # Another one may be nearer.
            return self._guard.for_leg(self._rest_of(leg), self.robot)
        return super()._shortage(leg, self.resting_for or 0.0)

    def _give_up_home(self, *, lacks_energy: bool = False) -> None:
        if not (lacks_energy and self.access.chargers):
            super()._give_up_home(lacks_energy=lacks_energy)

    def _give_up(self, leg: Stop, why: str) -> None:
        if leg.charger:
            self.access.give_up(leg.charger)
        super()._give_up(leg, why)

    def _go_on(self, leg: Stop, *, held: bool) -> LegEnd | None:
        return self._wait(leg, held=held) if self._is_early else super()._go_on(leg, held=held)

    def _is_there_already(self, leg: Stop) -> bool:
        if self.access.docking.berth is None:
            return super()._is_there_already(leg)
        is_near = length(self._track.ahead) <= self._settings.goal_tolerance
        return is_near and self.access.is_docked_at(leg)

    def _may_set_off(self) -> bool:
        return super()._may_set_off() and not self._undocks()

    def _steer(self, leg: Stop) -> DriveStatus | None:
        return None if self._queues(leg) else super()._steer(leg)

    def _arrive(self, leg: Stop) -> LegEnd | None:
        super()._arrive(leg)
        self.leg = self._reached = leg
        self.access.on_arrival(leg)
        return self._wait(leg, held=False)

    def _can_pass(self, leg: Stop) -> bool:
        """Docking takes long, and may keep another robot waiting."""
        is_partial = leg.kind == "recharge" and leg.charge_to < math.inf
        if not is_partial or self.mission_clock.seconds_until(leg.not_before):
            return False
        return fits(self.level_for(leg), self._gauge.energy)

    def _wait(self, leg: Stop, *, held: bool) -> LegEnd | None:
        """At the stop, until its work can start."""
        if self._can_pass(leg):
            self.leg = None
            return None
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
                self._fail_docking(leg, f"cannot dock at {leg.charger or 'home'}: {failure}")
            if not done:
                return None
            self._dock_waits.reset()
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
        """It stays short of a charger until its turn has come, and asks for that ahead of time.

        On a track it does not: clearances bring robots there in an order that a queue might block.
        """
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

    def _fail_docking(self, leg: Stop, why: str) -> None:
        if leg.charger:
            self._give_up(leg, why)
        else:
            self._retries.rest(f"it {why}; it will try again", self._dock_waits.next_wait())
            self.stand_down(f"it {why}")
