"""What each robot is to drive now, of all that a schedule has booked, and when to plan again."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import islice
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.planning.patrol.memory import Pass
from mrta_ros.planning.patrol.robots import Visits
from mrta_ros.planning.patrol.schedule import Schedule
from mrta_ros.planning.patrol.timeline import Approach, Booking, Timeline

# A robot that is due to leave within this share of its interval leaves now, which saves a plan.
_EARLY_SHARE: Final = 0.015
_SHORTEST_WAIT: Final = 1.0
# A route is extended this long before the robot gets to its end.
_NOTICE: Final = 3.0


class Call(NamedTuple):
    """A visit to a site's node. Without measurements the robot waits there for a new route."""

    node: int
    measurements: tuple[str, ...]
    not_before: float


@dataclass
class Order:
    """The `calls` are the part of the `passes` whose tasks no robot reads before this one."""

    calls: list[Call] = field(default_factory=list)
    passes: list[Pass] = field(default_factory=list)
    is_cut_short: bool = False


class Orders:
    """An order for each of the schedule's robots. A plan has each task once, so a robot that
    follows another gets the stretch up to where that one's route begins, and more as it moves on.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._demand = schedule, schedule.patrol.demand
        demand, now = self._demand, self._demand.now
        self.orders = [Order() for _ in schedule.timelines]
        self._wake = math.inf
        # When each task is read by the robot that has it; NaN while nobody has.
        self._taken = np.where(demand.read > now, demand.read, math.nan)
        self._taken[demand.settled] = np.maximum(demand.read[demand.settled], now)
        # When each is read by a pass that no robot sets out on yet.
        self._awaited = np.full(len(demand.tasks), math.inf)
        booked = []
        for timeline, order in zip(schedule.timelines, self.orders, strict=True):
            number, count = -1, self._count_to_drive(timeline)
            for index, booking in enumerate(timeline.bookings):
                number = max(number, booking.number) if index < count else booking.number
                booked.append((number, index, index < count, timeline, order))
        for _, index, is_due, timeline, order in sorted(booked, key=lambda entry: entry[:2]):
            if is_due and not order.is_cut_short:
                self._extend(order, timeline, index)
            else:
                tasks, readings = timeline.bookings[index].tasks, timeline.bookings[index].readings
                self._awaited[tasks] = np.minimum(self._awaited[tasks], readings)
        self.replan_at = max(self._wake, now + _SHORTEST_WAIT)

    def _wake_by(self, time: float) -> None:
        self._wake = min(self._wake, time)

    def _count_to_drive(self, timeline: Timeline) -> int:
        """The pass that is next, and one more if the robot goes straight on to it."""
        for index, (booking, approach) in enumerate(
            zip(timeline.bookings, timeline.approaches, strict=True)
        ):
            if approach.rests and (index or not self._may_leave(timeline, booking, approach)):
                self._wake_by(approach.departure)
                return index
            if index == 2:
                self._wake_by(timeline.states[2].time - _NOTICE)
                return index
        return len(timeline.bookings)

    def _may_leave(self, timeline: Timeline, booking: Booking, approach: Approach) -> bool:
        robot, state = timeline.robot, timeline.states[0]
        early = max(
            _SHORTEST_WAIT, _EARLY_SHARE * self._schedule.deadlines.scale[booking.tasks].min()
        )
        ready = timeline.earliest(state, booking.errand)
        if robot.chargers:
            early = _SHORTEST_WAIT
        elif timeline.directly(state, booking.errand)[0] > ready + _SHORTEST_WAIT:
            return False
        return bool(approach.departure <= self._demand.now + early)

    def _extend(self, order: Order, timeline: Timeline, index: int) -> None:
        demand = self._demand
        booking, approach = timeline.bookings[index], timeline.approaches[index]
        visits, holds = Visits(demand, booking.tasks), booking.holds.copy()
        in_convoy = self._schedule.survey.spacing[booking.tasks].any()
        if not booking.committed and (in_convoy or not approach.rests):
            holds[0] = max(holds[0], booking.start - approach.charging)
        awaited = self._awaited[booking.tasks]
        is_ahead = awaited < booking.readings
        free_at = np.fmax(self._taken[booking.tasks], np.where(is_ahead, awaited, math.nan))
        taken = ~np.isnan(free_at)
        count = int(visits.of_task[taken.argmax()]) if taken.any() else len(visits)
        routed = visits.tasks_before(count)
        for node, measurements, first in islice(visits.named(demand), count):
            order.calls.append(Call(node, measurements, holds.item(first)))
        # The next schedule books first what robots are on, which would hide the awaited pass.
        kept = booking.tasks[: routed if is_ahead.any() else None].tolist()
        order.passes.append(Pass(tuple(demand.tasks[task] for task in kept), routed, holds.item(0)))
        self._taken[booking.tasks[:routed]] = booking.readings[:routed]
        self._watch_closing(booking, routed)
        if count < len(visits):
            order.is_cut_short = True
            order.calls.append(Call(node := visits.nodes.item(count), (), -math.inf))
            free = (
                np.nanmax(free_at[routed : visits.tasks_before(count + 1)]).item() + _SHORTEST_WAIT
            )
            self._wake_by(wake := max(free, self._soonest_end(order, timeline) - _NOTICE))
            order.calls[-1] = Call(node, (), wake + _NOTICE)

    def _soonest_end(self, order: Order, timeline: Timeline) -> float:
        """When the robot gets to its last call if it is no slower than it should be."""
        robot, demand = timeline.robot, self._demand
        here, time = robot.start, robot.free_at
        for node, measurements, not_before in order.calls:
            time = max(time + robot.mobility.time(here, node), not_before)
            time += demand.sites[node].visit_time(measurements) if measurements else 0.0
            here = node
        return time

    def _watch_closing(self, booking: Booking, routed: int) -> None:
        """A robot that runs late must be called off before it gets to a site that has closed."""
        demand = self._demand
        for task, reading in zip(
            booking.tasks[:routed].tolist(), booking.readings.tolist(), strict=False
        ):
            if task in demand.calendars or task in demand.windows:
                stay = demand.sites[demand.node[task]].visit_time([demand.tasks[task].measurement])
                closes = demand.opening(task, min(reading - stay, booking.start))[1]
                if closes - reading < 2 * (reading - demand.now) + 60.0:
                    self._wake_by(max(closes - _SHORTEST_WAIT, (demand.now + reading) / 2))
