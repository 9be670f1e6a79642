"""Books the coming passes of every circuit, each as late as keeps its readings fresh."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.model.errors import Cancelled
from mrta_ros.planning.patrol.convoy import spread
from mrta_ros.planning.patrol.demand import Flags, Indices
from mrta_ros.planning.patrol.placement import Placement, Slot
from mrta_ros.planning.patrol.robots import NEVER, Visits
from mrta_ros.planning.patrol.survey import ALIKE, Patrol, Survey
from mrta_ros.planning.patrol.timeline import Approach, Booking, Timeline
from mrta_ros.planning.patrol.under_way import Commitment, carried_on

_LOOKAHEAD_ROUNDS: Final = 2.0
_MOST_PASSES: Final = 60
_PARTS_TRIED: Final = 6
_MOST_OPENINGS_TRIED: Final = 14
_PROMOTED_SHARE: Final = 0.5
"""Of the shortest period: how long a promoted circuit may keep a robot from the others."""


class _Rank(NamedTuple):
    """The least is booked first. Its `tier` puts important tasks and short periods ahead."""

    waits_its_turn: bool
    tier: tuple[float, float]
    due: float
    phase: float


class _Job(NamedTuple):
    """A pass to be booked. `rest` says that it is what an earlier booking left over."""

    rank: _Rank
    number: int
    circuit: int
    tasks: Indices
    rest: bool = False


class Schedule:
    """The robots' `timelines` up to `until`, and at least to the next reading of each task.

    Circuits with short periods are booked first, and the others fill the gaps. With `by_priority`
    the important ones come before all. The circuits in `promoted` go first for one pass.
    `lateness` has each task's worst in periods, and `first_lateness` that of its next reading.
    Without `new_passes` it has only those that robots are on.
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
        new_passes: bool = True,
    ) -> None:
        self.patrol, self.by_priority, self._promoted = patrol, by_priority, set(promoted)
        self._demand = demand = patrol.demand
        count = len(demand.tasks)
        self.timelines = [Timeline(robot) for robot in patrol.robots]
        self.survey = survey = Survey(patrol)
        self.deadlines, self._offset = survey.deadlines, survey.offset
        self.lateness, self.first_lateness = np.zeros(count), np.zeros(count)
        self.overdue_now = (demand.now - self.deadlines.deadline) / self.deadlines.scale
        self.next_reading = np.full(count, math.inf)
        self._numbers = itertools.count()
        seconds = max(seconds, _LOOKAHEAD_ROUNDS * survey.round_seconds)
        self.until = demand.now + min(seconds, most_passes / max(survey.pass_rate, 1e-12))
        self._queue: list[_Job] = []
        self._passes = [0] * len(patrol.circuits)
        self._first_tier = math.inf, math.inf
        self._commit(
            [(each, commitments.get(each.robot.robot.name, ())) for each in self.timelines]
        )
        for index in range(len(patrol.circuits) if new_passes else 0):
            self._enqueue_next(index)
        while self._queue:
            if patrol.cancel is not None and patrol.cancel.is_set():
                raise Cancelled
            self._place(heapq.heappop(self._queue))

    @property
    def dropped(self) -> Flags:
        """The tasks that no robot can do, or that are wanted and have found no place."""
        target = self.deadlines.target
        dropped: Flags = np.isinf(self.next_reading) & (np.isinf(target) | (target < self.until))
        return dropped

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
            number = next(self._numbers)
            if found := carried_on(self._demand, self.survey, timeline, left[0], number):
                self._book(timeline, len(timeline.bookings), *found)
                if len(found[0].tasks) == len(left[0].tasks):
                    push(timeline, left[1:])

    def _enqueue_next(self, index: int) -> None:
        """The circuit's next pass has the tasks that would not last until the pass after it."""
        deadlines, now = self.deadlines, self._demand.now
        tasks = self.patrol.circuits[index].tasks
        tasks = tasks[deadlines.target[tasks] < math.inf]
        self._passes[index] += 1
        # Far more than it can need. Whatever is then left without a booking is reported.
        most = len(tasks) + 4 * (self.until - now) / deadlines.interval[tasks].min(initial=math.inf)
        if not len(tasks) or self._passes[index] > most + _MOST_OPENINGS_TRIED:
            return
        target, prompt = deadlines.target[tasks], deadlines.prompt[tasks]
        offset = self._offset[tasks]
        # Each as the time at which a pass would have to start. The anchor's is the earliest.
        due = np.where(prompt, target, target - offset)
        anchor = int(due.argmin())
        phase = due.item(anchor)
        if min(phase, deadlines.read.item(tasks[anchor])) > self.until:
            return
        start = max(phase, now - offset.item(anchor) * (not prompt[anchor]))
        is_open = deadlines.opens[tasks] <= np.maximum(start + offset, target[anchor])
        interval = deadlines.interval[tasks]
        shortest = interval[is_open].min()
        lasts = target + deadlines.margin[tasks].min() / 2 - offset >= start + shortest
        wanted = is_open & (prompt | ~lasts & (deadlines.released(tasks) <= start + offset))
        # Behind the stretch that is due there may be one that a robot has just done.
        fresh = (due > phase + (shortest + start - phase) / 2) & (interval < ALIKE * shortest)
        behind = np.flatnonzero((fresh & is_open & ~prompt)[:anchor])
        if len(behind) and interval[anchor] < ALIKE * shortest:
            wanted[: behind[-1] + 1] = False
        wanted[anchor] = True
        tasks = tasks[wanted]
        if index in self._promoted:
            tasks = tasks[self.overdue_now[tasks].argmax() :]
            offset = self._offset[tasks]
            tasks = tasks[offset <= offset[0] + _PROMOTED_SHARE * self._demand.shortest_period]
        heapq.heappush(
            self._queue, _Job(self._rank(index, tasks, phase), next(self._numbers), index, tasks)
        )

    def _rank(self, index: int, tasks: Indices, phase: float) -> _Rank:
        demand, deadlines = self._demand, self.deadlines
        priority = float(demand.priority[tasks].max()) if self.by_priority else 0.0
        period = float(demand.period[tasks].min())
        due = float((deadlines.deadline[tasks] - self._offset[tasks]).min())
        if math.isinf(period) and due < self.until + demand.shortest_period:
            speed = -math.inf  # What is done once cannot be made up for on the next pass.
        else:
            speed = round(math.log2(min(period, NEVER) / demand.shortest_period))
        return _Rank(index not in self._promoted, (-priority, speed), due, phase)

    def _place(self, job: _Job) -> None:
        done = self._book_start(job, job.tasks)
        if len(done) < len(job.tasks):
            rest = job.tasks[~np.isin(job.tasks, done)]
            rank = self._rank(job.circuit, rest, job.rank.phase)
            heapq.heappush(self._queue, _Job(rank, next(self._numbers), job.circuit, rest, True))
        else:
            self._promoted.discard(job.circuit)
            self._enqueue_next(job.circuit)

    def _book_start(self, job: _Job, tasks: Indices, *, may_split: bool = True) -> Indices:
        """Book as many of the tasks as one robot can take in one go. Returns those dealt with."""
        rows = self.survey.ablest(tasks)
        visits = Visits(self._demand, tasks[self.survey.able[rows][:, tasks].all(0)])
        timelines = [self.timelines[row] for row in rows]
        # After `until` the circuits that go first have no bookings, so the room there is not real.
        self._first_tier = min(self._first_tier, job.rank.tier)
        until = self.until if job.rank.tier > self._first_tier else math.inf
        sensors = self.patrol.circuits[job.circuit].sensors
        placement = Placement(timelines, visits, self.deadlines, sensors, until)
        if (slot := placement.best()) is None:
            # A robot that cannot take them all may yet take some. For a repeat that is no matter.
            is_repeat = self.next_reading[tasks].max() < math.inf
            closes = self.deadlines.closes[tasks].min() < math.inf
            if len(tasks) > 1 and (closes or not is_repeat):
                return self._book_start(job, tasks[:1])
            for task in tasks.tolist():
                self.deadlines.pass_over(task)
            return tasks
        if (
            slot.late
            and not (job.rest or slot.beyond_sight)
            and self._spread(job.circuit, timelines)
        ):
            return tasks
        if may_split and (count := self._shorter(placement, visits, slot)):
            first = visits.tasks[: visits.tasks_before(count)]
            return self._book_start(job, first, may_split=False)
        of_task = visits.of_task[: visits.tasks_before(slot.last + 1)]
        done = visits.tasks[: len(of_task)]
        readings = slot.start + placement.costs.done[slot.row, of_task]
        holds = self.deadlines.opens[done]
        booking = Booking(slot.errand, slot.start, done, readings, holds, next(self._numbers))
        self._book(timelines[slot.row], slot.gap, booking, slot.approach)
        return done

    def _shorter(self, placement: Placement, visits: Visits, slot: Slot) -> int:
        """How many of the visits had better be a pass of their own; 0 if the slot will do."""
        if slot.beyond_sight and len(visits) > 1:
            # Sites that fit into no gap must not keep those after them waiting.
            return math.ceil(len(visits) / _PARTS_TRIED)
        if not slot.late or self.survey.spacing[visits.tasks].any():
            return 0
        rivals = sum(job.rank.due < slot.start + slot.errand.seconds for job in self._queue)
        return placement.share_of(slot, rivals)

    def _spread(self, index: int, timelines: Sequence[Timeline]) -> bool:
        """Form the circuit's convoy, if it needs one and nobody is on it yet."""
        deadlines, now, tasks = self.deadlines, self._demand.now, self.patrol.circuits[index].tasks
        free = [timeline for timeline in timelines if not timeline.bookings]
        crew = self.survey.crews.pop(index, 0)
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
        seconds_late = np.maximum(booking.readings - deadlines.deadline[tasks], 0.0)
        late = seconds_late / deadlines.scale[tasks]
        is_first = np.isinf(self.next_reading[tasks])
        self.first_lateness[tasks[is_first]] = late[is_first]
        self.lateness[tasks] = np.maximum(self.lateness[tasks], late * ~is_first)
        self.next_reading[tasks] = np.minimum(self.next_reading[tasks], booking.readings)
        deadlines.note(tasks, booking.readings)
