"""One robot's booked passes, and how it gets from each to the next with the energy for it."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import Final, NamedTuple

from mrta_ros.planning.patrol.demand import Floats, Indices
from mrta_ros.planning.patrol.robots import Patroller

_ROUNDING: Final = 1e-6
_SHORTEST_REST: Final = 10.0
_IDLE_REST_RATIO: Final = 3.0
"""Of a rest to the detour for it, from which a robot goes home though it saves no energy."""


class State(NamedTuple):
    node: int
    time: float
    level: float


class Errand(NamedTuple):
    """A pass as a whole. It takes `seconds` and `energy`, and the robot must bring `need` to it.

    A robot that has less can charge on the way, for a `detour` of so many seconds.
    """

    first: int
    last: int
    seconds: float
    energy: float
    need: float
    detour: float


class Approach(NamedTuple):
    """The way to a pass. A robot that `rests` at home first leaves it at `departure`.

    It has `level` at the first site, counting what it gains in `charging` seconds on the way.
    """

    rests: bool
    departure: float
    level: float
    charging: float = 0.0


@dataclass(eq=False)
class Booking:
    """A pass from `start` on. For each task, `readings` has its time, and `holds` the time before
    which its visit must not begin. A `committed` pass is one that the robot has set out on.
    `number` rises in the order of booking, which for one task is the order of its readings.
    """

    errand: Errand
    start: float
    tasks: Indices
    readings: Floats
    holds: Floats
    number: int
    committed: bool = False


class Timeline:
    """`states[i]` is the robot's before `bookings[i]`, and the last one is that after them all."""

    def __init__(self, robot: Patroller) -> None:
        self.robot = robot
        self.bookings: list[Booking] = []
        self.approaches: list[Approach] = []
        self.states = [State(robot.start, robot.free_at + robot.stall, robot.level)]
        self.fixed = 0

    def gap_at(self, time: float) -> int:
        """The index at which a pass that starts then would be booked."""
        return max(self.fixed, bisect_right(self.bookings, time, key=lambda each: each.start))

    def is_idle(self, errand: Errand, start: float) -> bool:
        """Whether the robot could be at this pass, and has no other, when it is half done."""
        gap, halfway = self.gap_at(start), start + errand.seconds / 2
        return self.gap_at(halfway) == gap and self.earliest(self.states[gap], errand) <= halfway

    def earliest(self, state: State, errand: Errand) -> float:
        direct = self.directly(state, errand)[0]
        return min(direct, self._by_home(state, errand)[0]) if self.robot.charge_rate else direct

    def directly(self, state: State, errand: Errand) -> tuple[float, float]:
        """The earliest start without going home, and the level on arrival."""
        robot = self.robot
        level = state.level - robot.energy(state.node, errand.first)
        arrival = state.time + robot.time(state.node, errand.first)
        return arrival + self._charging_away(errand.need - level, errand.detour), level

    def approach(self, state: State, errand: Errand, start: float) -> Approach | None:
        """None if the robot cannot be there by `start` with enough energy."""
        robot, need = self.robot, errand.need
        arrival, level = self.directly(state, errand)
        level -= max(0.0, start - arrival) * robot.robot.energy_per_second
        direct = start >= arrival - _ROUNDING and (
            level >= need - _ROUNDING or bool(robot.chargers)
        )
        if not robot.robot.return_home:
            departure = state.time + start - arrival
            level = self.directly(state, errand)[1]
            rests = departure > state.time + _SHORTEST_REST
            return Approach(rests, departure, level) if start >= arrival - _ROUNDING else None
        ready, home, way_out = self._by_home(state, errand)
        rest = start - way_out - home.time
        gains = robot.charge_rate or robot.robot.energy_per_second
        worth_it = (home.time + way_out - arrival) * (1.0 if gains else _IDLE_REST_RATIO)
        if start >= ready - _ROUNDING and (not direct or rest >= max(worth_it, _SHORTEST_REST)):
            full = min(robot.capacity, home.level + rest * robot.charge_rate)
            level = max(home.level, full) - robot.energy(robot.home, errand.first)
            return Approach(True, start - way_out, max(level, need))
        if direct:
            charging = self._charging_away(need - level, errand.detour)
            return Approach(False, state.time, max(level, need), charging)
        return None

    def fits(self, gap: int, errand: Errand, start: float) -> Approach | None:
        """The approach, if the pass can be driven and leaves all later ones possible."""
        if (first := self.approach(self.states[gap], errand, start)) is None:
            return None
        state = after(errand, start, first)
        for index in range(gap, len(self.bookings)):
            later = self.bookings[index]
            if (approach := self.approach(state, later.errand, later.start)) is None:
                return None
            if approach.level >= self.approaches[index].level:
                break
            state = after(later.errand, later.start, approach)
        return first

    def book(self, gap: int, booking: Booking, approach: Approach) -> None:
        self.bookings.insert(gap, booking)
        self.approaches.insert(gap, approach)
        self.states.insert(gap + 1, after(booking.errand, booking.start, approach))
        self.fixed += booking.committed
        for index in range(gap + 1, len(self.bookings)):
            later, before = self.bookings[index], self.approaches[index]
            found = self.approach(self.states[index], later.errand, later.start) or before
            self.approaches[index] = found
            if found.level == before.level:
                break
            self.states[index + 1] = after(later.errand, later.start, found)

    def _by_home(self, state: State, errand: Errand) -> tuple[float, State, float]:
        """The earliest start by way of home, the state there, and the time from there."""
        robot = self.robot
        level = state.level - robot.energy(state.node, robot.home)
        time = state.time + robot.time(state.node, robot.home)
        if level < 0 and robot.chargers:
            time, level = time + self._charging_away(-level, errand.detour), 0.0
        wanted = errand.need + robot.energy(robot.home, errand.first)
        way_out = robot.time(robot.home, errand.first)
        way_out += self._charging_away(wanted - max(level, robot.capacity), errand.detour)
        lack = min(wanted, robot.capacity) - level if wanted > level + _ROUNDING else 0.0
        charging = 0.0 if lack <= 0 else lack / robot.charge_rate if robot.charge_rate else math.inf
        return time + charging + way_out, State(robot.home, time, level), way_out

    def _charging_away(self, lack: float, detour: float) -> float:
        """The seconds that it takes to make up for a lack at chargers."""
        robot = self.robot
        if not lack > _ROUNDING:
            return 0.0
        if not robot.chargers:
            return math.inf
        return lack / robot.charge_rate + detour * math.ceil(lack / max(robot.capacity, _ROUNDING))


def after(errand: Errand, start: float, approach: Approach) -> State:
    return State(errand.last, start + errand.seconds, approach.level - errand.energy)
