"""A patrol's circuits, and how long they take the robots that it has now."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.planning.patrol.demand import Deadlines, Demand, Flags, Indices
from mrta_ros.planning.patrol.robots import NO_WAY, Costs, Patroller, Visits

ALIKE: Final = 1.25
"""Periods within this ratio count as the same."""
_CYCLES: Final = 3


class Circuit(NamedTuple):
    """Tasks in the order of their readings, for robots with these `sensors`.

    The slower tasks of a `staggered` one take turns, so that all its passes are about as long.
    """

    tasks: Indices
    sensors: frozenset[str]
    staggered: bool = False


@dataclass(frozen=True)
class Patrol:
    """What a schedule is made from. `delay` is how much later than planned a robot may be."""

    demand: Demand
    robots: Sequence[Patroller]
    circuits: Sequence[Circuit]
    delay: float
    cancel: threading.Event | None = None

    def long_run(self, periods: float) -> float:
        """The seconds of so many periods, or more if the first charge could hide a shortage."""
        longest = self.demand.period[self.demand.recurs].max()
        return float(max(periods * longest, *(_CYCLES * r.battery_cycle for r in self.robots), 0.0))


class Survey:
    """`offset` has when each task is read, counted from the start of a pass without slower tasks.

    A circuit that takes longer than its period needs a convoy of `crews[circuit]` robots, which
    keep `spacing[task]` seconds apart. The fleet takes `round_seconds` to drive each circuit once,
    and has to start `pass_rate` passes a second.
    """

    def __init__(self, patrol: Patrol) -> None:
        self._demand, self._robots = demand, robots = patrol.demand, patrol.robots
        count = len(demand.tasks)
        self.able = np.array([robot.able for robot in robots], bool).reshape(-1, count)
        self.possible: Flags = np.logical_or.reduce(self.able)
        pace = sum(robot.pace for robot in robots) / max(1, len(robots))
        self.deadlines = Deadlines(demand, self.possible, patrol.delay, pace)
        self.offset, self.spacing = np.zeros(count), np.zeros(count)
        self.crews: dict[int, int] = {}
        self.pass_rate, seconds = 0.0, [0.0]
        for index, circuit in enumerate(patrol.circuits):
            if len(tasks := circuit.tasks[self.possible[circuit.tasks]]):
                if circuit.staggered:
                    self.deadlines.stagger(tasks)
                seconds.append(self._measure(index, tasks))
                self.pass_rate += 1 / self.deadlines.interval[tasks].min()
        self.round_seconds = max(*seconds, sum(seconds) / max(1, len(robots)))

    def ablest(self, tasks: Indices) -> list[int]:
        """The robots that can do the first task, and the same greatest share of the others."""
        able = self.able[:, tasks]
        best = int((able.sum(1) * able[:, 0]).argmax())
        return list(np.flatnonzero((able >= able[best]).all(1)).tolist())

    def _measure(self, index: int, tasks: Indices) -> float:
        """Returns the seconds of a whole pass from home to home, with the charge for it."""
        robots, period = (
            [self._robots[row] for row in self.ablest(tasks)],
            self._demand.period[tasks],
        )
        visits = Visits(self._demand, tasks)
        costs = Costs(robots, visits)
        row = int(costs.done[:, -1].argmin())
        seconds = (
            costs.done.item(row, -1) + costs.time_home.item(row, 0) + costs.time_home.item(row, -1)
        )
        if robots[row].charge_rate:
            seconds += costs.spent.item(row, -1) / robots[row].charge_rate
        if not (quickest := period <= ALIKE * period.min()).all():
            visits = Visits(self._demand, tasks[quickest])
            costs = Costs(robots, visits)
        legs = np.diff(costs.done.min(0), prepend=0.0)
        offsets = np.where(legs < NO_WAY, legs, 0.0).cumsum()[visits.of_task]
        self.offset[tasks] = offsets[np.maximum(quickest.cumsum() - 1, 0)]
        if len(robots) > 1:
            self._form_convoy(index, robots, visits, costs)
        return seconds if seconds < NO_WAY else 0.0

    def _form_convoy(
        self, index: int, robots: Sequence[Patroller], visits: Visits, costs: Costs
    ) -> None:
        deadlines, tasks = self.deadlines, visits.tasks
        back = [robot.time(visits.nodes.item(-1), visits.nodes.item(0)) for robot in robots]
        laps, interval = costs.done[:, -1] + back, deadlines.interval[tasks].min()
        if not interval < laps.min() < NO_WAY:
            return
        # Robots that leave more often than the fleet can keep up leave one wide gap behind them.
        closest = 1 / (1 / laps).sum()
        interval = max(interval, (closest + max(closest, self._demand.period[tasks].min())) / 2)
        deadlines.interval[tasks] = np.maximum(deadlines.interval[tasks], interval)
        deadlines.update(tasks)
        lap = laps[laps < NO_WAY].mean()
        self.crews[index] = crew = min(len(robots), math.ceil(lap / interval - 1e-9))
        self.spacing[tasks] = min(interval, lap / crew)
