"""How long the steps of a simulation's clock may be."""

from __future__ import annotations

import math

from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Mission

_STEPS_FOR_A_ROUND_TRIP = 200
_STEPS_FOR_A_PERIOD = 100
_SHORTEST_STEP, _LONGEST_STEP = 0.05, 3600.0
# The robots would take a step that is over four times the last for a fault of their clock.
_GROWTH = 3


class Pace:
    """The clock takes even `step`s while a robot is at work, and longer ones while all rest.

    Heartbeats come every `period`, and a robot is lost after `silence`.
    """

    def __init__(self, mission: Mission) -> None:
        self.step = _clock_step(mission)
        # Many sites make a mission of many steps.
        self.period = max(0.5, self.step * max(1, round(math.sqrt(len(mission.sites)) / 4)))
        self.silence = max(3.0, 2 * self.period + 4 * self.step)
        self._last = self.step

    def next_step(self, rest: float) -> float:
        """`rest` is the time in which nothing will happen."""
        longest = min(_GROWTH * self._last, rest - self.step, _LONGEST_STEP)
        if self._last < self.period:
            # Until every step brings a heartbeat, a longer one could pass for a robot's silence.
            longest = min(longest, self.period + self.step)
        self._last = self.step * max(1, math.floor(longest / self.step + 1e-6))
        return self._last


def rest_ahead(coordinator: Coordinator, now: float) -> float:
    """Seconds until a robot moves or the fleet plans again."""
    if coordinator.run is None or coordinator.replan_queue.busy or coordinator.alarms.busy:
        return 0.0
    until = coordinator.next_wake()
    for link in coordinator.dispatcher.links.values():
        status = link.status
        if link.lost:
            continue
        if status is None or not link.up_to_date or link.owes_results:
            return 0.0
        if status.stops_left or status.state != "idle":
            until = min(until, link.status_at + (status.resting_for or status.busy_for))
    return max(0.0, until - now)


def _clock_step(mission: Mission) -> float:
    """Seconds in a step: a mission of hours takes as many steps as one of minutes."""
    fastest = max((robot.speed for robot in mission.robots), default=1.0)
    farthest = max((distance(mission.depot, site.position) for site in mission.sites), default=0.0)
    trip = 2 * farthest / fastest + max((site.dwell for site in mission.sites), default=0.0)
    if not mission.recurs:
        trip += max((robot.recharge_time or 0.0 for robot in mission.robots), default=0.0)
    for matrix in mission.costs:
        trip = max(trip, 2 * float(matrix.time[matrix.time < math.inf].max(initial=0.0)))
    period = min(mission.periods.values(), default=math.inf)
    step = min(trip / _STEPS_FOR_A_ROUND_TRIP, period / _STEPS_FOR_A_PERIOD, _LONGEST_STEP)
    return _SHORTEST_STEP * max(1, round(step / _SHORTEST_STEP))
