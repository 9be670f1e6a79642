"""One robot's state machine. It is the same in simulation and in the field."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from mrta_ros.fleet.protocol import Order, RobotState, RobotStatus
from mrta_ros.fleet.robot.activity import Measuring, Recharging
from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Driver, DriveStatus, Instrument, Telemetry
from mrta_ros.fleet.robot.itinerary import along, fits, next_leg, trip_energy, turning_back
from mrta_ros.fleet.robot.path_tracker import PathTracker
from mrta_ros.model.geometry import Pose, distance, length
from mrta_ros.model.mission import Point, Robot, Task
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading, TaskResult

_FULL = 0.999


@dataclass(frozen=True)
class ExecutorSettings:
    """The executor's parameters of the same names describe these."""

    goal_tolerance: float = 0.5
    max_retries: int = 2
    retry_delay: float = 1.0
    measure_timeout: float = 30.0
    allocator_timeout: float = 5.0
    on_allocator_lost: Literal["continue", "hold", "return_home"] = "continue"
    full_charge: float = 0.95


class Executor:
    """Give it orders and call `tick` often; `status` is its answer to the allocator."""

    def __init__(
        self,
        name: str,
        executor_id: str,
        driver: Driver,
        instrument: Instrument,
        settings: ExecutorSettings,
    ) -> None:
        self.name, self.executor_id = name, executor_id
        self.reported_fault = ""
        self.failed_sensors: set[str] = set()
        self._driver, self._instrument, self._settings = driver, instrument, settings
        self._gauge = EnergyGauge()
        self._track = PathTracker(settings.goal_tolerance / 2)
        self._telemetry = Telemetry(None)
        self._pose: Pose | None = None
        self._sequence = 0
        self._allocator_heard = 0.0
        self._holding = ""

        self._newest: Order | None = None
        self._order: Order | None = None
        self._results: list[TaskResult] = []
        self._done: set[Task] = set()
        self._needs_route = self._remark = ""

        self._stops: list[Stop] = []
        self._leg: Stop | None = None
        self._driving: DriveStatus | None = None
        self._attempts, self._retry_at = 0, 0.0
        self._activity: Measuring | Recharging | None = None
        # The last leg begun. Its way home stays good while the robot is on it or at its end.
        self._last_leg: Stop | None = None
        self._just_recharged = False

    def on_order(self, order: Order, now: float) -> None:
        self.on_allocator_heard(now)
        is_new = self._newest is None or order.revision > self._newest.revision
        if order.executor_id == self.executor_id and is_new:
            self._newest = order
            self._driver.configure(order.robot, order.last_pose, order.last_energy)
            self._gauge.configure(order.robot.battery, order.last_energy)

    def on_allocator_heard(self, now: float) -> None:
        self._allocator_heard = now

    def on_recharged(self) -> None:
        self._driver.recharged()
        self._gauge.refill()

    def tick(self, now: float) -> None:
        self._sense(now)
        if self._newest is None or self._pose is None:
            return
        if self._fault():
            self._stand_down()
        self._continue_activity(now)
        if self._activity is None and self._newest is not self._order:
            self._adopt(self._newest)
        if not self._fault():
            self._heed_holds(now)
            while self._activity is None and self._step(now):
                self._continue_activity(now)
            self._watch_energy()

    def status(self, now: float) -> RobotStatus:
        self._sequence += 1
        state, detail = self._state(now)
        stop = self._activity.stop if self._activity else self._leg
        return RobotStatus(
            self.name,
            self.executor_id,
            self._sequence,
            state,
            mission_id=self._order.mission_id if self._order else "",
            revision=self._order.revision if self._order else 0,
            detail=detail,
            pose=self._pose,
            energy=self._gauge.energy,
            battery=math.inf if self._gauge.battery is None else self._gauge.battery,
            drain=self._gauge.drain,
            failed_sensors=frozenset(self.failed_sensors),
            site=stop.site if stop else "",
            measurements=stop.measurements if stop and state == "measuring" else (),
            busy_for=self._activity.seconds_left(now) if self._activity else 0.0,
            ahead=self._track.ahead if self._leg else (),
            stops_left=len(self._stops) + (stop is not None),
            needs_route=self._needs_route,
            results=tuple(self._results),
        )

    @property
    def _robot(self) -> Robot:
        assert self._newest is not None
        return self._newest.robot

    def _fault(self) -> str:
        return self.reported_fault or self._telemetry.fault

    def _state(self, now: float) -> tuple[RobotState, str]:
        if self._order is None:
            waiting_for = "waiting for a route" if self._newest is None else "waiting for a pose"
            return "starting", self._fault() or self._telemetry.detail or waiting_for
        if fault := self._fault():
            return "fault", fault
        if isinstance(self._activity, Recharging):
            if self._activity.overdue(now):
                return "fault", f"its battery does not charge to {self._activity.level:.0%}"
            return "recharging", ""
        if self._activity is not None:
            return "measuring", ""
        if self._leg is None and not self._stops:
            return "idle", self._remark
        if self._holding:
            return "paused", self._holding
        if self._driving is None or self._driving.state != "driving":
            return "waiting", self._driving.detail if self._driving else self._remark
        return "driving", self._driving.detail

    def _sense(self, now: float) -> None:
        odometer, self._telemetry = self._telemetry.odometer, self._driver.sense(now)
        rate = self._robot.energy_per_meter if self._newest else 0.0
        if self._leg is not None and (metres := length(self._leg.path)) > 0:
            rate = self._leg.travel_energy / metres
        self._gauge.update(self._telemetry, rate)
        if self._telemetry.pose is not None:
            self._pose = self._telemetry.pose
            self._track.advance(self._pose, self._telemetry.odometer - odometer)

    def _adopt(self, order: Order) -> None:
        before, self._order = self._order, order
        if before is None or before.mission_id != order.mission_id:
            self._results, self._done = [], set()
        if order.dismissed:
            self._turn_back("it was dismissed")
        elif before is None or before.stops_revision != order.stops_revision:
            self._halt()
            self._stops, self._leg = list(order.stops), None
            self._needs_route = self._remark = ""

    def _stand_down(self) -> None:
        if isinstance(self._activity, Measuring):
            self._instrument.cancel()
        self._halt()
        self._stops, self._leg, self._last_leg, self._activity = [], None, None, None
        self._needs_route = "it has been out of service"

    def _heed_holds(self, now: float) -> None:
        assert self._order is not None
        alone = now - self._allocator_heard > self._settings.allocator_timeout
        policy = self._settings.on_allocator_lost if alone else "continue"
        if policy == "return_home" and self._activity is None and self._stops:
            self._turn_back("it lost the allocator and turned back")
        self._holding = "the allocator is silent" if policy == "hold" else ""
        if self._order.paused:
            self._holding = "the mission is paused"
        if self._holding:
            self._halt()

    def _halt(self) -> None:
        if self._driving is not None:
            self._driver.halt()
            self._driving = None

    def _step(self, now: float) -> bool:
        """Returns whether there may be more to do at once."""
        if self._leg is None:
            return bool(self._stops) and self._begin_leg()
        if self._holding:
            return False
        if self._driving is None:
            parked = length(self._track.ahead) <= self._settings.goal_tolerance
            if self._leg.kind == "home" and parked and self._is_at(self._leg):
                return self._arrive(self._leg, now)
            if now < self._retry_at:
                return False
            self._driver.drive(self._rest_of(self._leg), now)
        self._driving = driving = self._driver.progress(now)
        if driving.state == "arrived" and self._is_at(self._leg):
            self._driving = None
            return self._arrive(self._leg, now)
        if driving.state == "arrived":
            self._fail(self._leg, f"it stopped {self._gap_to(self._leg):.2f} m away", now)
        elif driving.state == "failed":
            self._fail(self._leg, driving.detail, now)
        elif driving.state == "robot_failed":
            self._halt()
            self._remark, self._retry_at = driving.detail, now + self._settings.retry_delay
        elif driving.state == "off_path":
            self._last_leg = None
            self._turn_back(f"it is off its path: {driving.detail}")
        return False

    def _gap_to(self, leg: Stop) -> float:
        assert self._pose is not None
        return distance(self._pose, leg.path[-1])

    def _is_at(self, leg: Stop) -> bool:
        return (
            self._telemetry.pose is not None and self._gap_to(leg) <= self._settings.goal_tolerance
        )

    def _rest_of(self, leg: Stop) -> Stop:
        return along(leg, self._track.ahead, self._robot.energy_per_meter)

    def _still_wanted(self, stop: Stop) -> Stop | None:
        if stop.kind == "recharge":
            arrives_full = fits(self._robot.battery, self._gauge.energy - stop.travel_energy)
            return None if arrives_full else stop
        measurements = tuple(
            task.measurement
            for task in stop.tasks
            if task not in self._done and task.measurement not in self.failed_sensors
        )
        wanted = measurements or stop.kind == "home"
        return replace(stop, measurements=measurements) if wanted else None

    def _begin_leg(self) -> bool:
        leg, later = next_leg(self._stops, self._still_wanted)
        path = self._track.joined(leg.path)
        if path is None:
            self._turn_back("it is not where its route starts")
            return True
        leg = along(leg, path, self._robot.energy_per_meter)
        needed = (leg.travel_energy + leg.energy_home) * self._gauge.drain
        reserve = self._robot.reserve if leg.kind == "site" else 0.0
        if not fits(needed + reserve, self._gauge.energy):
            self._turn_back(self._shortage(f"{leg.site} and home" if leg.site else "home", needed))
            return True
        self._stops = later
        self._follow(leg)
        return True

    def _follow(self, leg: Stop) -> None:
        self._halt()
        self._leg = self._last_leg = leg
        self._track.ahead = leg.path
        self._attempts, self._retry_at = 0, 0.0

    def _turn_back(self, reason: str) -> None:
        """Give up the route, and head home if a way is known and within the energy."""
        self._stops, self._leg = [], None
        self._needs_route = self._remark = reason
        if self._last_leg is not None:
            home = turning_back(self._rest_of(self._last_leg))
            if fits(home.travel_energy * self._gauge.drain, self._gauge.energy):
                self._follow(home)
                return
        self._halt()

    def _shortage(self, goal: str, needed: float) -> str:
        energy, reserve = self._gauge.energy, self._robot.reserve
        text = f"its battery is low: it needs {needed:.4g} for {goal} and has {energy:.4g}"
        return f"{text}, of which {reserve:.4g} is its reserve" if reserve else text

    def _watch_energy(self) -> None:
        """Ask for a new route as soon as the trip no longer fits, while there is a choice."""
        if self._needs_route or self._leg is None or self._leg.kind != "site":
            return
        needed = trip_energy([self._rest_of(self._leg), *self._stops]) * self._gauge.drain
        if not fits(needed + self._robot.reserve, self._gauge.energy):
            self._needs_route = self._shortage("its trip", needed)

    def _fail(self, leg: Stop, why: str, now: float) -> None:
        self._halt()
        self._attempts += 1
        goal = leg.site or "home"
        attempts = "1 attempt" if self._attempts == 1 else f"{self._attempts} attempts"
        self._remark = f"could not reach {goal} in {attempts}: {why}"
        if self._attempts <= self._settings.max_retries:
            self._retry_at = now + self._settings.retry_delay
            return
        # The paths after this one start at a place that the robot is not at.
        self._stops, self._leg, self._last_leg = [], None, None
        if leg.kind == "site":
            readings = [Reading(m, "unreachable", detail=self._remark) for m in leg.measurements]
            self._record(leg, readings, now)
            self._needs_route = f"it {self._remark}"
        elif leg.kind == "recharge":
            self.reported_fault = f"it {self._remark}"

    def _arrive(self, leg: Stop, now: float) -> bool:
        assert self._order is not None
        self._leg = None
        self._track.arrive()
        self._remark = self._needs_route
        if leg.kind == "site":
            timeout = self._settings.measure_timeout
            self._activity = Measuring(leg, now, self._order.mission_id, self._instrument, timeout)
            self._just_recharged = False
        elif leg.kind == "recharge":
            # Sent to charge again with nothing done between: the next trip needs all of it.
            level = _FULL if self._just_recharged else self._settings.full_charge
            self._activity = Recharging(leg, now, level)
        return True

    def _continue_activity(self, now: float) -> None:
        stay = self._activity
        if isinstance(stay, Measuring) and (readings := stay.readings(now)) is not None:
            self._record(stay.stop, readings, now)
            self._activity = None
        elif isinstance(stay, Recharging) and stay.seconds_left(now) == 0:
            if not stay.had_its_time:
                stay.had_its_time = True
                self.on_recharged()
            elif self._telemetry.charge is None or self._telemetry.charge >= stay.level:
                self._activity, self._just_recharged = None, True

    def _record(self, stop: Stop, readings: list[Reading], now: float) -> None:
        assert self._pose is not None
        for reading in readings:
            result = TaskResult(now, self.name, stop.site, Point(*self._pose[:3]), reading)
            self._results.append(result)
            if reading.done:
                self._done.add(result.task)
            elif reading.outcome == "sensor_lost":
                self.failed_sensors.add(reading.measurement)
