"""One robot's state machine. It is the same in simulation and in the field."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

from mrta_ros.fleet.clock import SteadyClock
from mrta_ros.fleet.protocol import (
    DOES_NOT_STOP,
    TAKEN_OUT_OF_SERVICE,
    Order,
    Reply,
    RobotState,
    RobotStatus,
    Service,
)
from mrta_ros.fleet.robot.activity import Measuring, PartialCharging, Recharging
from mrta_ros.fleet.robot.cleared_runner import ClearedRunner
from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Dock, Driver, Instrument
from mrta_ros.fleet.robot.itinerary import fits
from mrta_ros.fleet.robot.outbox import Outbox
from mrta_ros.fleet.robot.route_runner import LegEnd
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Point, Task
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading, TaskResult

_FULL = 0.999


class Executor:
    """Give it orders and call `tick` often; `status` is its answer to the allocator.

    It takes the orders and does the work at each stop. Its `ClearedRunner` does the driving.
    """

    def __init__(
        self,
        name: str,
        executor_id: str,
        driver: Driver,
        instrument: Instrument,
        settings: ExecutorSettings,
        dock: Dock | None = None,
    ) -> None:
        self.name, self.executor_id = name, executor_id
        self.reported_fault = ""
        self.service: Service = ""
        self.outbox = Outbox()
        self.failed_sensors: set[str] = set()
        self._driver, self._instrument, self._settings = driver, instrument, settings
        self._gauge = EnergyGauge()
        dock = dock or (driver if isinstance(driver, Dock) else None)
        self._route = ClearedRunner(driver, dock, self._gauge, settings)
        self._clock = SteadyClock()
        self._stamp = 0.0
        self._sequence = 0
        self._allocator_heard = 0.0
        self._holding = ""

        self._newest: Order | None = None
        self._order: Order | None = None
        # The number of the last result by which each task was done.
        self._done: dict[Task, int] = {}

        self._activity: Measuring | Recharging | None = None
        self._departures: Counter[str] = Counter()
        self._just_recharged = False

    def on_order(self, order: Order, now: float) -> None:
        self.on_allocator_heard(now)
        is_new = self._newest is None or order.revision > self._newest.revision
        if order.executor_id == self.executor_id and is_new:
            self._newest, self._route.robot = order, order.robot
            if order.out_of_service and not self.service:
                self.set_out_of_service(True)
            self._driver.configure(order.robot, order.last_pose, order.last_energy)
            self._gauge.configure(order.robot.battery, order.last_energy)
            self._route.access.chargers = {charger.name: charger for charger in order.chargers}
            self._route.on_order(order)

    def on_reply(self, reply: Reply) -> None:
        if reply.executor_id == self.executor_id:
            self.outbox.on_reply(reply)
            if reply.clearance is not None:
                self._route.on_clearance(reply.clearance)
            if reply.grant is not None:
                self._route.access.on_grant(reply.grant)
            if reply.time is not None:
                self._route.mission_clock.hear(reply.time)

    def set_out_of_service(self, out: bool) -> None:
        """Putting the robot back also clears its other faults and its failed sensors."""
        self.service = "out" if out else "in"
        self.reported_fault = TAKEN_OUT_OF_SERVICE if out else ""
        if not out:
            self.failed_sensors.clear()
            self._route.access.forgive()

    def on_allocator_heard(self, now: float) -> None:
        self._allocator_heard = self._clock.read(now)

    def on_recharged(self) -> None:
        self._driver.recharged()
        self._gauge.refill()

    def tick(self, now: float, stamp: float | None = None) -> None:
        """`now` may step. Results are dated with `stamp` if there is one, or else with `now`."""
        route, time = self._route, self._clock.read(now)
        self._stamp = now if stamp is None else stamp
        docking = isinstance(self._activity, Recharging)
        route.sense(now, time, held=bool(self._holding) and not docking)
        if self._newest is None or route.pose is None:
            return
        if self._fault():
            self._stand_down()
        left_site = self._interrupt_if_moved(route.pose)
        self._continue_activity(time)
        if isinstance(self._activity, PartialCharging) and self._has_new_stops():
            self._activity = None
        if self._activity is None and self._newest is not self._order:
            self._adopt(self._newest)
        # A route that was planned while the robot measured takes that work for done.
        route.needs_route = route.needs_route or left_site
        self._heed_holds(time)
        while self._activity is None and not self._fault():
            if (end := route.advance(self._still_wanted, held=bool(self._holding))) is None:
                break
            self._on_leg_end(end, route.pose, time)
            self._continue_activity(time)

    def status(self, now: float) -> RobotStatus:
        self._sequence += 1
        route, time = self._route, self._clock.read(now)
        state, detail = self._state(time)
        stop = self._activity.stop if self._activity else route.leg
        busy_for = self._activity.seconds_left(time) if self._activity else 0.0
        resting_for, progress = route.resting_for, route.progress
        if isinstance(self._activity, PartialCharging):
            # Ground that it is cleared for would bind its next route.
            busy_for, resting_for, progress = 0.0, busy_for, replace(progress, wanted=0.0)
        return RobotStatus(
            self.name,
            self.executor_id,
            self._sequence,
            state,
            mission_id=self._order.mission_id if self._order else "",
            revision=self._order.revision if self._order else 0,
            detail=detail,
            pose=route.pose,
            energy=self._gauge.energy,
            battery=math.inf if self._gauge.battery is None else self._gauge.battery,
            drain=self._gauge.drain,
            failed_sensors=frozenset(self.failed_sensors),
            site=stop.site if stop else "",
            measurements=stop.measurements if stop and state == "measuring" else (),
            busy_for=busy_for,
            ahead=route.ahead,
            stops_left=len(route.stops) + (stop is not None),
            needs_route=route.needs_route,
            page=self.outbox.page(),
            service=self.service,
            progress=progress,
            stamp=self._stamp,
            resting_for=resting_for,
            ticket=route.access.ticket,
            failed_chargers=route.access.failed,
        )

    def _fault(self) -> str:
        fault = self._route.fault
        return fault if fault.startswith(DOES_NOT_STOP) else self.reported_fault or fault

    def _state(self, time: float) -> tuple[RobotState, str]:
        telemetry = self._route.telemetry
        if self._order is None:
            waiting_for = "waiting for a route" if self._newest is None else "waiting for a pose"
            return "starting", self._fault() or telemetry.detail or waiting_for
        if fault := self._fault():
            return "fault", fault
        if isinstance(self._activity, Recharging):
            trouble = self._activity.trouble(time, telemetry.charge)
            return "fault" if trouble else "recharging", trouble
        if self._activity is not None:
            return "measuring", ""
        return self._route.state(self._holding)

    def _has_new_stops(self) -> bool:
        """A robot that is given nothing to do may as well charge on."""
        new, old = self._newest, self._order
        assert new is not None and old is not None
        return bool(new.stops) and not new.dismissed and new.stops_revision != old.stops_revision

    def _adopt(self, order: Order) -> None:
        before, self._order = self._order, order
        if before is None or before.mission_id != order.mission_id:
            self.outbox.begin_mission(order.mission_id)
            self._done = {}
            self._route.mission_clock.mission_id = order.mission_id
        if order.dismissed:
            self._route.turn_back("it was dismissed")
        elif before is None or before.stops_revision != order.stops_revision:
            self._route.take(order.stops)
        elif not order.paused:
            self._route.try_now()  # The same stops again are the operator's resume.

    def _stand_down(self) -> None:
        if isinstance(self._activity, Measuring):
            self._instrument.cancel()
        self._activity = None
        self._route.stand_down("it has been out of service")

    def _heed_holds(self, time: float) -> None:
        assert self._order is not None
        alone = time - self._allocator_heard > self._settings.allocator_timeout
        policy = self._settings.on_allocator_lost if alone else "continue"
        # On a track nothing but the way ahead is cleared.
        may_turn = self._activity is None and self._order.track is None
        if policy == "return_home" and may_turn and self._route.stops:
            self._route.turn_back("it lost the allocator and turned back")
        self._holding = "the allocator is silent" if policy == "hold" else ""
        if self._order.paused:
            self._holding = "the mission is paused"

    def _still_wanted(self, stop: Stop) -> Stop | None:
        if stop.kind == "recharge":
            if stop.charge_to < math.inf:
                return stop
            arrives_full = fits(self._route.robot.battery, self._gauge.energy - stop.travel_energy)
            return None if arrives_full else stop
        known = self._order.results_known if self._order else 0
        measurements = tuple(
            task.measurement
            for task in stop.tasks
            if self._done.get(task, 0) <= known and task.measurement not in self.failed_sensors
        )
        wanted = measurements or not stop.measurements
        return replace(stop, measurements=measurements) if wanted else None

    def _on_leg_end(self, end: LegEnd, pose: Pose, time: float) -> None:
        assert self._order is not None
        stop, failure = end
        if failure:
            self._record(
                stop, [Reading(m, "unreachable", detail=failure) for m in stop.measurements]
            )
        elif stop.measurements:
            mission_id, timeout = self._order.mission_id, self._settings.measure_timeout
            self._activity = Measuring(stop, time, pose, mission_id, self._instrument, timeout)
            self._just_recharged = False
        elif stop.kind == "recharge":
            # Sent to charge again with nothing done between: the next trip needs all of it.
            level = _FULL if self._just_recharged else self._settings.full_charge
            self._activity = self._charging(stop, time, level)

    def _charging(self, stop: Stop, time: float, level: float) -> Recharging:
        robot, gauge = self._route.robot, self._gauge
        if stop.charge_to == math.inf or not 0 < robot.battery < math.inf:
            return Recharging(stop, time, level, gauge)
        stop = replace(stop, charge_to=self._route.level_for(stop))
        return PartialCharging(stop, time, level, gauge, robot)

    def _interrupt_if_moved(self, pose: Pose) -> str:
        """No reading counts if the robot leaves its site meanwhile. Returns what happened."""
        activity, settings = self._activity, self._settings
        if not (
            isinstance(activity, Measuring) and activity.has_left(pose, settings.goal_tolerance)
        ):
            return ""
        self._instrument.cancel()
        self._activity, stop = None, activity.stop
        reason = f"it moved {distance(pose, stop.path[-1]):.2f} m from {stop.site} while measuring"
        self._departures[stop.site] += 1
        if self._departures[stop.site] <= settings.max_retries:
            self._route.return_to(stop)
        else:
            self._record(stop, [Reading(m, "failed", detail=reason) for m in stop.measurements])
        return reason

    def _continue_activity(self, time: float) -> None:
        activity, telemetry = self._activity, self._route.telemetry
        if isinstance(activity, Measuring):
            readings = activity.readings(time, located=telemetry.pose is not None)
            if readings is not None:
                self._record(activity.stop, readings)
                self._activity = None
            elif shortage := self._route.must_leave(activity.stop):
                self._instrument.cancel()
                self._activity = None
                self._route.turn_back(shortage)
        elif isinstance(activity, Recharging):
            if self._route.access.is_away and isinstance(activity, PartialCharging):
                self._activity = None
                self._route.stand_down(f"it was moved off {activity.stop.charger or 'its charger'}")
            elif activity.is_over(time, telemetry.charge, self._driver):
                self._activity, self._just_recharged = None, True

    def _record(self, stop: Stop, readings: list[Reading]) -> None:
        assert self._route.pose is not None and self._order is not None
        position, simulated = Point(*self._route.pose[:3]), self._settings.simulated
        self._departures.pop(stop.site, None)
        for reading in readings:
            result = TaskResult(self._stamp, self.name, stop.site, position, reading, simulated)
            self.outbox.add(self._order.mission_id, result)
            if reading.done:
                self._done[result.task] = self.outbox.total
            elif reading.outcome == "sensor_lost":
                self.failed_sensors.add(reading.measurement)
