"""The best robot and time for one pass, or for as much of it as fits between other passes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.planning.patrol.demand import Deadlines, Floats
from mrta_ros.planning.patrol.robots import NEVER, NO_WAY, Costs, Patroller, Visits
from mrta_ros.planning.patrol.timeline import Approach, Errand, Timeline, after

# A score of 1 is the energy of the pass. Being early by a whole interval wastes just that.
_USING_THE_MARGIN: Final = 3.0
_LATE: Final = 4.0
_LATE_BY_A_PERIOD: Final = 20.0
_EMPTY_BATTERY: Final = 0.3
_SPLIT: Final = 0.5
_OTHER_SENSORS: Final = 0.3
_BEYOND_SIGHT: Final = 1e6

_ENOUGH_CHOICE: Final = 4
"""The search ends when so many robots could take the whole pass at its best time."""
_LONG_SHARE: Final = 0.2
"""Of its period: a pass that is late throughout is worth sharing if it is longer than this."""
_EARLIEST_SHARE: Final = 0.7
"""Of its interval: a pass that is booked earlier than this gains next to nothing."""
# A robot sets out with this share of its battery to spare, but waits for no more than _NEARLY_FULL.
_SPARE: Final = 0.05
_NEARLY_FULL: Final = 0.93


class Slot(NamedTuple):
    """The robot in `row` does the visits up to `last` from `start` on, in its timeline's `gap`."""

    score: float
    row: int
    gap: int
    last: int
    start: float
    errand: Errand
    approach: Approach
    late: bool
    beyond_sight: bool


def errand_of(costs: Costs, row: int, visits: Visits, last: int) -> Errand:
    return Errand(
        visits.nodes.item(0),
        visits.nodes.item(last),
        costs.done.item(row, last),
        costs.spent.item(row, last) - costs.charged.item(row, last),
        costs.need.item(row, last),
        costs.detour[row],
    )


class Placement:
    """Looks for a slot. `sensors` are those of the robots that the circuit was designed for.
    A pass that is due before `until` runs beyond that only if no part of it fits anywhere else.

    The arrays have a row a robot, and in column `j` a start of the pass if it ends with visit `j`.
    """

    def __init__(
        self,
        timelines: Sequence[Timeline],
        visits: Visits,
        deadlines: Deadlines,
        sensors: frozenset[str],
        until: float,
    ) -> None:
        self._until = until
        self._timelines, self._visits, self._sensors = timelines, visits, sensors
        robots = [timeline.robot for timeline in timelines]
        self.costs = costs = Costs(robots, visits)
        tasks, least = visits.tasks, np.minimum.accumulate
        self._interval = float(np.minimum(deadlines.interval[tasks], NEVER).min())
        self._scale = float(deadlines.scale[tasks].min())
        prompt = deadlines.prompt
        timed = visits.least(np.where(prompt, math.inf, deadlines.target)) - costs.done
        wanted = np.minimum(timed, visits.least(np.where(prompt, deadlines.target, math.inf)))
        deadline = visits.least(np.maximum(deadlines.deadline, deadlines.target))
        self._best: Floats = least(wanted, 1)
        self._deadline: Floats = least(deadline - costs.done, 1)
        opens = np.maximum.accumulate(visits.most(deadlines.opens) - costs.arrived, 1)
        self._earliest: Floats = np.maximum(opens, self._best - _EARLIEST_SHARE * self._interval)
        home_by = np.array([robot.home_by for robot in robots])[:, None]
        closes = np.minimum(visits.least(deadlines.closes), NEVER) - costs.arrived
        self._latest: Floats = least(np.minimum(closes, home_by - costs.done - costs.time_home), 1)
        self._efforts = [
            self._effort(row, len(visits) - 1, _base(robot)) for row, robot in enumerate(robots)
        ]
        self._least_effort = min(self._efforts)

    def best(self) -> Slot | None:
        best: Slot | None = None
        good = 0
        for row in sorted(range(len(self._timelines)), key=self._efforts.__getitem__):
            if good >= _ENOUGH_CHOICE:
                break
            timeline, whole = self._timelines[row], len(self._visits) - 1
            wanted = self._best.item(row, whole)
            first = timeline.gap_at(wanted)
            for gaps in (
                range(first, timeline.fixed - 1, -1),
                range(first + 1, len(timeline.states)),
            ):
                for gap in gaps:
                    if best and self._least_for_time(row, gap, first) >= best.score - 0.5:
                        break
                    if (slot := self._in_gap(row, gap)) and (not best or slot.score < best.score):
                        best = slot
                    if slot and slot.last == whole:
                        good += slot.start == wanted and not slot.beyond_sight
                        break
                if best and best.row == row and best.last == whole and best.start == wanted:
                    break
        return best

    def share_of(self, slot: Slot, rivals: int) -> int:
        """How many visits of a late slot to keep, if the `rivals` leave an idle robot; else 0."""
        others = (each for row, each in enumerate(self._timelines) if row != slot.row)
        if sum(each.is_idle(slot.errand, slot.start) for each in others) <= rivals:
            return 0
        in_time = int((self._deadline[slot.row, : slot.last] >= slot.start).sum())
        is_long = slot.errand.seconds > _LONG_SHARE * self._scale
        # The robot that takes over has its own way to go, so it gets no less than a fair share.
        return min(in_time, (slot.last + 1) // 2) or (slot.last + 1) // 2 * is_long

    def _least_for_time(self, row: int, gap: int, first: int) -> float:
        """What the time alone adds to the score of any slot in this gap."""
        timeline = self._timelines[row]
        if gap < first:
            return (self._best.item(row, -1) - timeline.bookings[gap].start) / self._interval
        time = timeline.states[gap].time
        return self._for_time(row, 0, time) if time > self._best.item(row, 0) else 0.0

    def _in_gap(self, row: int, gap: int) -> Slot | None:
        timeline, costs = self._timelines[row], self.costs
        robot, state, first = timeline.robot, timeline.states[gap], self._visits.nodes.item(0)
        last = len(self._visits) - 1
        if not robot.chargers:
            rested = robot.capacity - robot.energy(robot.home, first) if robot.charge_rate else 0.0
            most = max(rested, state.level - robot.energy(state.node, first)) + 1e-9
            if costs.need.item(row, last) > most:
                last = int(costs.need[row].searchsorted(most, "right")) - 1
        arrival = state.time + robot.time(state.node, first)
        end = timeline.bookings[gap].start if gap < len(timeline.bookings) else math.inf
        if last >= 0 and (slot := self._up_to(row, gap, last)):
            return slot
        if last < 0 or arrival >= end:
            return None
        start = np.maximum(self._earliest[row], arrival)
        room = (start <= self._latest[row]) & (start + costs.done[row] <= end)
        last = min(last, int(room.sum())) - 1
        while last >= 0:
            if slot := self._up_to(row, gap, last):
                return slot
            last = min(last - 1, last * 3 // 4)
        return None

    def _up_to(self, row: int, gap: int, last: int) -> Slot | None:
        timeline = self._timelines[row]
        robot, state = timeline.robot, timeline.states[gap]
        errand = errand_of(self.costs, row, self._visits, last)
        if robot.charge_rate:
            most = _NEARLY_FULL * robot.capacity - robot.energy(robot.home, errand.first)
            spare = min(_SPARE * robot.capacity, most - errand.need)
            errand = errand._replace(need=errand.need + max(0.0, spare))
        earliest = max(timeline.earliest(state, errand), self._earliest.item(row, last))
        latest = self._latest.item(row, last)
        following = timeline.bookings[gap] if gap < len(timeline.bookings) else None
        if following:
            way = robot.time(errand.last, following.errand.first)
            latest = min(latest, following.start - way - errand.seconds)
        if earliest > latest or errand.seconds >= NO_WAY:
            return None
        start = max(earliest, min(latest, self._best.item(row, last)))
        if following and (approach := timeline.approach(state, errand, start)):
            ready = timeline.earliest(after(errand, start, approach), following.errand)
            start = max(earliest, start - max(0.0, ready - following.start))
        if not (approach := timeline.fits(gap, errand, start)):
            return None
        origin = _base(robot) if approach.rests else state.node
        effort = self._effort(row, last, origin) + self._effort_after(row, last)
        score = effort / self._least_effort
        if left := len(self._visits) - 1 - last:
            score += _SPLIT * (1 + left / len(self._visits))
        score += self._for_time(row, last, start)
        score += _OTHER_SENSORS * (self._sensors != frozenset(robot.robot.sensors))
        if 0 < robot.capacity < math.inf:
            score += _EMPTY_BATTERY * max(0.0, 1 - approach.level / robot.capacity)
        is_due = self._best.item(row, -1) + 2 * errand.seconds < self._until
        beyond = is_due and start + errand.seconds > self._until
        score += _BEYOND_SIGHT * beyond
        late = start > self._deadline.item(row, last)
        return Slot(score, row, gap, last, start, errand, approach, late, beyond)

    def _effort(self, row: int, last: int, origin: int) -> float:
        """The energy that the pass adds to going home. Time decides where that is free."""
        robot, costs, first = self._timelines[row].robot, self.costs, self._visits.nodes.item(0)
        energy = costs.spent.item(row, last) + costs.energy_home.item(row, last)
        energy += robot.energy(origin, first) - robot.energy(origin, robot.home)
        seconds = robot.time(origin, first) + costs.done.item(row, last)
        return max(0.0, energy) + 1e-6 * (1 + seconds)

    def _effort_after(self, row: int, last: int) -> float:
        """Of a pass from home for the visits that this one leaves."""
        if last + 1 == len(self._visits):
            return 0.0
        costs, robot = self.costs, self._timelines[row].robot
        energy = costs.spent.item(row, -1) - costs.spent.item(row, last + 1)
        energy += robot.energy(_base(robot), self._visits.nodes.item(last + 1))
        return min(energy + costs.energy_home.item(row, -1), self._least_effort)

    def _for_time(self, row: int, last: int, start: float) -> float:
        best, deadline = self._best.item(row, last), self._deadline.item(row, last)
        if start <= best and start <= deadline:
            return (best - start) / self._interval
        if start <= deadline:
            # What is wanted at once has no margin to measure the wait by, only a far deadline.
            patience = 4 * self.costs.done.item(row, -1) + 0.12 * self._scale
            wait = start - best
            return _USING_THE_MARGIN * wait / min(deadline - best, wait + patience)
        return _LATE + _LATE_BY_A_PERIOD * (start - deadline) / self._scale


def _base(robot: Patroller) -> int:
    """Where it sets out from after a rest."""
    return robot.home if robot.robot.return_home else robot.start
