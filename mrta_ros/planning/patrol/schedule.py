"""Books the coming passes of every circuit, each as late as keeps its readings fresh."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.planning.patrol.convoy import spread
from mrta_ros.planning.patrol.demand import Deadlines, Demand, Flags, Floats, Indices
from mrta_ros.planning.patrol.placement import Placement, errand_of
from mrta_ros.planning.patrol.robots import NEVER, Costs, Patroller, Visits
from mrta_ros.planning.patrol.timeline import Approach, Booking, Timeline

_LOOKAHEAD_ROUNDS: Final = 2.0
_MOST_PASSES: Final = 60
# Periods within this ratio count as the same.
_ALIKE: Final = 1.25


class Circuit(NamedTuple):
    """Tasks in the order of their readings, for robots with these `sensors`."""

    tasks: Indices
    sensors: frozenset[str]


class Commitment(NamedTuple):
    """What is left of a pass that a robot has set out on."""

    tasks: Indices
    not_before: float


@dataclass(frozen=True)
class Patrol:
    """What a schedule is made from. `delay` is how much later than planned a robot may be."""

    demand: Demand
    robots: Sequence[Patroller]
    circuits: Sequence[Circuit]
    delay: float


class _Job(NamedTuple):
    """A pass to be booked. `rest` says that it is what an earlier booking left over."""

    rank: tuple[float, ...]
    number: int
    circuit: int
    tasks: Indices
    rest: bool = False


class Schedule:
    """The robots' `timelines` up to `until`, and at least to the next reading of each task.

    Circuits with short periods are booked first, and the others fill the gaps. With `by_priority`
    the important ones come before all. The circuits in `promoted` go first for one pass.
    `lateness` has each task's worst in periods, and `first_lateness` that of its next reading.
    """

    def __init__(
        self,
        patrol: Patrol,
        commitments: Mapping[str, Sequence[Commitment]],
        *,
        by_priority: bool = False,
        promoted: frozenset[int] = frozenset(),
        seconds: float = 0.0,
        most_passes: int = _MOST_PASSES,
    ) -> None:
        self.patrol, self.by_priority, self._promoted = patrol, by_priority, set(promoted)
        self._demand = demand = patrol.demand
        count = len(demand.tasks)
        self.timelines = [Timeline(robot) for robot in patrol.robots]
        self._able = np.array([robot.able for robot in patrol.robots], bool).reshape(-1, count)
        self.possible: Flags = np.logical_or.reduce(self._able)
        self.deadlines = Deadlines(demand, self.possible, patrol.delay)
        self.lateness, self.first_lateness = np.zeros(count), np.zeros(count)
        self.overdue_now = (demand.now - self.deadlines.deadline) / self.deadlines.scale
        self.next_reading = np.full(count, math.inf)
        self.spacing, self._offset = np.zeros(count), np.zeros(count)
        self._crews: dict[int, int] = {}
        self._numbers = itertools.count()
        round_seconds, rate = self._survey()
        seconds = max(seconds, _LOOKAHEAD_ROUNDS * round_seconds)
        self.until = demand.now + min(seconds, most_passes / rate if rate else math.inf)
        self._queue: list[_Job] = []
        self._commit(
            [(each, commitments.get(each.robot.robot.name, ())) for each in self.timelines]
        )
        for index in range(len(patrol.circuits)):
            self._enqueue_next(index)
        while self._queue:
            self._place(heapq.heappop(self._queue))

    def _survey(self) -> tuple[float, float]:
        """Measure the circuits. Returns the time that the fleet takes to drive each once, and how
        many passes a second it needs."""
        demand, robots, interval = self._demand, self.patrol.robots, self.deadlines.interval
        longest = total = rate = 0.0
        for index, circuit in enumerate(self.patrol.circuits):
            if not len(tasks := circuit.tasks[self.possible[circuit.tasks]]):
                continue
            able = [robots[row] for row in self._best_rows(tasks, tasks[0])]
            visits = Visits(demand, tasks)
            costs = Costs(able, visits)
            self._offset[tasks] = np.minimum(costs.done.min(0), NEVER)[visits.of_task]
            row = int(costs.done[:, -1].argmin())
            seconds = costs.done.item(row, -1) + costs.time_home.item(row, 0)
            seconds += costs.time_home.item(row, -1)
            if able[row].charge_rate:
                seconds += costs.need.item(row, -1) / able[row].charge_rate
            if seconds < NEVER / 1e3:
                longest, total = max(longest, seconds), total + seconds
            if len(able) > 1 and seconds > interval[tasks].min():
                self._form_convoy(index, tasks, able)
            rate += 1 / interval[tasks].min()
        return max(longest, total / max(1, len(robots))), rate

    def _form_convoy(self, index: int, tasks: Indices, robots: Sequence[Patroller]) -> None:
        deadlines, period = self.deadlines, self._demand.period
        shortest = period[tasks].min()
        tasks = tasks[period[tasks] < _ALIKE * shortest]
        visits = Visits(self._demand, tasks)
        back = [robot.time(visits.nodes.item(-1), visits.nodes.item(0)) for robot in robots]
        laps = np.maximum(Costs(robots, visits).done[:, -1] + back, 1e-9)
        interval = deadlines.interval[tasks].min()
        if not interval < laps.min() < NEVER / 1e3:
            return
        # Robots that leave more often than the fleet can keep up leave one wide gap behind them.
        closest = 1 / (1 / laps).sum()
        interval = max(interval, (closest + max(closest, shortest)) / 2)
        deadlines.interval[tasks] = np.maximum(deadlines.interval[tasks], interval)
        deadlines.update(tasks)
        lap = laps.mean()
        self._crews[index] = crew = min(len(robots), math.ceil(lap / interval - 1e-9))
        self.spacing[tasks] = min(interval, lap / crew)

    def _best_rows(self, tasks: Indices, anchor: int) -> list[int]:
        """The robots that can do the anchor, and with it the same greatest share of the tasks."""
        able = self._able[:, tasks]
        best = int((able.sum(1) * self._able[:, anchor]).argmax())
        return list((able >= able[best]).all(1).nonzero()[0].tolist())

    def _commit(self, passes: Sequence[tuple[Timeline, Sequence[Commitment]]]) -> None:
        """Book them from the front of each convoy to its rear."""
        queue: list[tuple[float, int, Timeline, Sequence[Commitment]]] = []

        def push(timeline: Timeline, left: Sequence[Commitment]) -> None:
            robot, state = timeline.robot, timeline.states[-1]
            for place, (tasks, not_before) in enumerate(left):
                if len(tasks := tasks[robot.able[tasks]]):
                    arrival = state.time + robot.time(state.node, self._demand.node[tasks[0]])
                    phase = max(arrival, not_before) - self._offset[tasks[0]]
                    left = [Commitment(tasks, not_before), *left[place + 1 :]]
                    heapq.heappush(queue, (phase, next(self._numbers), timeline, left))
                    return

        for timeline, left in passes:
            push(timeline, left)
        while queue:
            _, _, timeline, left = heapq.heappop(queue)
            if self._carry_on(timeline, left[0]):
                push(timeline, left[1:])

    def _carry_on(self, timeline: Timeline, commitment: Commitment) -> bool:
        """Book as much of it as energy and closing times allow. Returns whether that is all."""
        robot, state, deadlines = timeline.robot, timeline.states[-1], self.deadlines
        visits = Visits(self._demand, commitment.tasks)
        costs = Costs([robot], visits)
        arrived, done, first = costs.arrived[0], costs.done[0], visits.nodes.item(0)
        arrival = state.time + robot.time(state.node, first)
        # In a convoy it keeps its distance from the robot ahead, unless something would expire.
        keep = visits.most(np.where(self.spacing > 0, deadlines.read + self.spacing, -math.inf))
        afford = np.minimum.accumulate((visits.least(deadlines.target) - done)[::-1])[::-1]
        holds = np.minimum(keep - done, afford)
        opens, closes = self._openings(visits, max(arrival, commitment.not_before) + arrived)
        holds = np.maximum(holds, opens - arrived)
        holds[0] = max(holds[0], commitment.not_before)
        phases = np.maximum.accumulate(np.maximum(holds, arrival))
        waiting = (phases - arrival) * robot.robot.energy_per_second
        level = state.level - robot.energy(state.node, first)
        fine = (phases + arrived <= closes) & (phases + done + costs.time_home[0] <= robot.home_by)
        fine &= (phases < NEVER / 1e3) & (done < NEVER / 1e3)
        if not robot.chargers:
            fine &= costs.need[0] + waiting <= level + 1e-9
        if (last := len(visits) - 1 if fine.all() else int(fine.argmin()) - 1) < 0:
            return False
        errand = errand_of(costs, 0, visits, last)
        delay = timeline.directly(state, errand)[0] - arrival if robot.chargers else 0.0
        start, end = phases.item(0), max(phases.item(last), arrival + delay) + errand.seconds
        errand = errand._replace(seconds=end - start, energy=errand.energy + waiting.item(last))
        of_task = visits.of_task[: visits.tasks_before(last + 1)]
        readings, holds = (phases + done)[of_task], (holds + arrived)[of_task]
        tasks, number = visits.tasks[: len(of_task)], next(self._numbers)
        booking = Booking(errand, start, tasks, readings, holds, number, committed=True)
        approach = Approach(False, state.time, max(level, errand.need), level < errand.need)
        self._book(timeline, len(timeline.bookings), booking, approach)
        return last == len(visits) - 1

    def _openings(self, visits: Visits, arrivals: Floats) -> tuple[Floats, Floats]:
        """Of a pass that is under way. It waits for no site longer than the margin."""
        demand, opens = self._demand, np.full(len(visits), -math.inf)
        closes = -opens
        for visit, task in enumerate(visits.tasks[visits.firsts].tolist()):
            if task in demand.windows or task in demand.calendars:
                opens[visit], closes[visit] = demand.opening(task, arrivals.item(visit))
                if opens[visit] > arrivals[visit] + self.deadlines.margin[task]:
                    opens[visit] = closes[visit] = -math.inf
        return opens, closes

    def _enqueue_next(self, index: int) -> None:
        """The circuit's next pass has the tasks that would not last until the pass after it."""
        deadlines, now = self.deadlines, self._demand.now
        tasks = self.patrol.circuits[index].tasks
        tasks = tasks[deadlines.target[tasks] < math.inf]
        if not len(tasks):
            return
        target, prompt, offset = (
            deadlines.target[tasks],
            deadlines.prompt[tasks],
            self._offset[tasks],
        )
        due = np.where(prompt, target, target - offset)
        anchor = int(due.argmin())
        phase = due.item(anchor)
        if phase > self.until and self.next_reading[tasks[anchor]] < math.inf:
            return
        start = max(phase, now - offset.item(anchor) * (not prompt[anchor]))
        is_open = deadlines.opens[tasks] <= np.maximum(start + offset, target[anchor])
        interval = deadlines.interval[tasks]
        shortest = interval[is_open].min()
        lasts = target + deadlines.margin[tasks] / 2 - offset >= start + shortest
        wanted = is_open & (prompt | ~lasts & (deadlines.released(tasks) <= start + offset))
        # Behind the stretch that is due there may be one that a robot has just done.
        fresh = (due > phase + (shortest + start - phase) / 2) & (interval < _ALIKE * shortest)
        if len(behind := (fresh & is_open & ~prompt)[:anchor].nonzero()[0]):
            wanted[: behind[-1] + 1] = False
        wanted[anchor] = True
        tasks = tasks[wanted]
        heapq.heappush(
            self._queue, _Job(self._rank(index, tasks, phase), next(self._numbers), index, tasks)
        )

    def _rank(self, index: int, tasks: Indices, phase: float) -> tuple[float, ...]:
        demand, deadlines = self._demand, self.deadlines
        priority = float(demand.priority[tasks].max()) if self.by_priority else 0.0
        period = float(demand.period[tasks].min())
        due = float((deadlines.deadline[tasks] - self._offset[tasks]).min())
        if math.isinf(period) and due < self.until + demand.shortest_period:
            speed = -math.inf  # What is done once cannot be made up for on the next pass.
        else:
            speed = round(math.log2(min(period, NEVER) / demand.shortest_period))
        return index not in self._promoted, -priority, speed, due, phase

    def _place(self, job: _Job) -> None:
        tasks, circuit = job.tasks, self.patrol.circuits[job.circuit]
        rows = self._best_rows(tasks, tasks[0])
        shared = self._able[rows][:, tasks].all(0)
        visits = Visits(self._demand, tasks[shared])
        timelines = [self.timelines[row] for row in rows]
        placement = Placement(timelines, visits, self.deadlines, circuit.sensors)
        slot = placement.best()
        if slot and slot.late and not job.rest and self._spread(job.circuit, timelines):
            done = tasks
        elif slot:
            of_task = visits.of_task[: visits.tasks_before(slot.last + 1)]
            done = visits.tasks[: len(of_task)]
            readings = slot.start + placement.costs.done[slot.row, of_task]
            holds = self.deadlines.opens[done]
            booking = Booking(slot.errand, slot.start, done, readings, holds, next(self._numbers))
            self._book(timelines[slot.row], slot.gap, booking, slot.approach)
        else:
            done = tasks[:1]
            if len(tasks) > 1:
                # A robot that could not take the whole pass may yet take this.
                self._place(job._replace(tasks=done, circuit=job.circuit, rest=True, number=-1))
            else:
                self.deadlines.pass_over(tasks.item(0))
        if job.number < 0:
            return
        if len(done) < len(tasks):
            rest = tasks[~np.isin(tasks, done)]
            rank = self._rank(job.circuit, rest, job.rank[-1])
            heapq.heappush(self._queue, _Job(rank, next(self._numbers), job.circuit, rest, True))
        else:
            self._promoted.discard(job.circuit)
            self._enqueue_next(job.circuit)

    def _spread(self, index: int, timelines: Sequence[Timeline]) -> bool:
        """Form the circuit's convoy, if it needs one and nobody is on it yet."""
        deadlines, now, tasks = self.deadlines, self._demand.now, self.patrol.circuits[index].tasks
        free = [timeline for timeline in timelines if not timeline.bookings]
        crew = self._crews.pop(index, 0)
        if not crew or len(free) < 2 or (self.next_reading[tasks] < math.inf).any():
            return False
        soon = now + self._offset[tasks].max() + deadlines.interval[tasks].min()
        tasks = tasks[(deadlines.target[tasks] < soon) & (deadlines.opens[tasks] <= now)]
        if not len(tasks):
            return False
        visits = Visits(self._demand, tasks)
        entries = spread(free, visits, visits.least(deadlines.deadline), crew, now)
        self._commit(
            [
                (timeline, [Commitment(tasks[visits.tasks_before(visit) :], time)])
                for timeline, visit, time in entries
            ]
        )
        return bool(entries)

    def _book(self, timeline: Timeline, gap: int, booking: Booking, approach: Approach) -> None:
        timeline.book(gap, booking, approach)
        tasks, deadlines = booking.tasks, self.deadlines
        late = (
            np.maximum(booking.readings - deadlines.deadline[tasks], 0.0) / deadlines.scale[tasks]
        )
        is_first = np.isinf(self.next_reading[tasks])
        self.first_lateness[tasks[is_first]] = late[is_first]
        self.lateness[tasks] = np.maximum(self.lateness[tasks], late * ~is_first)
        self.next_reading[tasks] = np.minimum(self.next_reading[tasks], booking.readings)
        deadlines.note(tasks, booking.readings)
