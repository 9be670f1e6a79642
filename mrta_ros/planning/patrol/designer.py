"""Chooses the circuits of a patrol: those with the least energy that keep every reading fresh."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np

from mrta_ros.model.mission import Task
from mrta_ros.planning.patrol.circuits import CircuitMaker, one_site_each
from mrta_ros.planning.patrol.demand import Demand, Indices
from mrta_ros.planning.patrol.robots import NO_WAY, Costs, Patroller, Visits
from mrta_ros.planning.patrol.schedule import Schedule
from mrta_ros.planning.patrol.staleness import NO_PLACE, Staleness, priority_tiers, staleness
from mrta_ros.planning.patrol.survey import Circuit, Patrol

# A robot may be late by this share of the longest circuit, and these seconds.
_DELAY_SHARE: Final = 0.3
_DELAY_SECONDS: Final = 10.0

_TRIAL_PACE: Final = 1.05
_TRIAL_PERIODS: Final = 2.5
_TRIAL_PASSES: Final = 300
_TRIAL_SETTLING: Final = 1.5
"""Circuits that are right for months are not to be given up for a slow start."""

_MOST_CLASSES: Final = 4
_PER_CIRCUIT: Final = 0.005

Method = Callable[[CircuitMaker], list[Circuit]]


@dataclass(frozen=True)
class Design:
    """Circuits by the names of their tasks, and with the other fields of a `Circuit`.

    They were chosen for robots with these `paces`. If `overloaded`, none were found that keep up.
    """

    circuits: tuple[tuple[tuple[Task, ...], frozenset[str], bool], ...] = ()
    delay: float = 0.0
    paces: Mapping[str, float] = field(default_factory=dict)
    overloaded: bool = False

    @classmethod
    def of(cls, demand: Demand, circuits: Sequence[Circuit]) -> Design:
        named = ((tuple(demand.tasks[task] for task in c.tasks), *c[1:]) for c in circuits)
        return cls(tuple(named))

    def circuits_for(self, demand: Demand) -> list[Circuit]:
        found = (Circuit(demand.indices(each[0]), *each[1:]) for each in self.circuits)
        return [circuit for circuit in found if len(circuit.tasks)]


def completed(demand: Demand, circuits: Sequence[Circuit], wanted: Indices) -> list[Circuit]:
    """With a circuit for each site that has wanted tasks which the others lack."""
    left = np.zeros(len(demand.tasks), bool)
    left[wanted] = True
    for circuit in circuits:
        left[circuit.tasks] = False
    return [*circuits, *one_site_each(demand, left.nonzero()[0])]


class Designer:
    """`robots` are at home and fully charged, and `demand` is that at the mission's start."""

    def __init__(
        self,
        demand: Demand,
        robots: Sequence[Patroller],
        paces: Mapping[str, float],
        cancel: threading.Event | None,
    ) -> None:
        self._demand, self._paces, self._cancel = demand, paces, cancel
        self._always_open = demand.always_open()
        self._robots = [
            replace(
                robot, able=robot.able & demand.recurs, pace=paces[robot.robot.name] * _TRIAL_PACE
            )
            for robot in robots
        ]
        for robot in self._robots:
            # That a battery runs out for good says nothing about the circuits.
            robot.level = robot.level if robot.charge_rate else math.inf
        able = np.array([robot.able for robot in self._robots]).reshape(-1, len(demand.tasks))
        self._tasks = np.flatnonzero(able.any(0))
        self._makers: dict[bytes, CircuitMaker] = {}

    def still_serves(self, design: Design) -> bool:
        if not len(self._tasks):
            return True
        circuits = completed(self._demand, design.circuits_for(self._demand), self._tasks)
        return not any(self._trial(circuits, by_priority=False))

    def best(self) -> Design:
        if not len(self._tasks):
            return Design(paces=self._paces)
        tried: list[tuple[Staleness, float, list[Circuit]]] = []
        seen = set()
        for candidates in self._stages():
            # Of two designs that cost the same, the one with fewer circuits has more slack in each.
            rated = ((self._rate(c) * (1 + _PER_CIRCUIT * len(c)), c) for c in candidates)
            for rate, circuits in sorted(rated, key=lambda entry: entry[0]):
                if (
                    key := tuple(sorted((c.tasks.tobytes(), c.staggered) for c in circuits))
                ) not in seen:
                    seen.add(key)
                    if not any(stale := self._trial(circuits, by_priority=False)):
                        return self._design(circuits, overloaded=False)
                    tried.append((stale, rate, circuits))
        if (tiers := priority_tiers(self._demand)[self._tasks]).any():
            groups = self._grouped(list(zip(self._classes(), tiers.tolist(), strict=True)))
            ranked = [self._made(groups, method) for method in _METHODS]
            ranked.append(min(tried, key=lambda entry: entry[:2])[2])
            tried = [
                (self._trial(each, by_priority=True), self._rate(each), each) for each in ranked
            ]
        return self._design(min(tried, key=lambda entry: entry[:2])[2], overloaded=True)

    def _design(self, circuits: Sequence[Circuit], *, overloaded: bool) -> Design:
        design = Design.of(self._demand, circuits)
        return replace(
            design, delay=self._delay(circuits), paces=self._paces, overloaded=overloaded
        )

    def _stages(self) -> Iterator[list[list[Circuit]]]:
        """The candidates, with those last that cost more to find and to drive."""
        classes = self._classes()
        groupings = [self._grouped(classes)]
        for bound in range(len({speed for speed, _ in classes}) - 1, -1, -1):
            groupings.append(self._grouped([(speed < bound, hours) for speed, hours in classes]))
        methods = _METHODS[: 1 if any(robot.charge_rate for robot in self._robots) else 2]
        yield [self._made(groups, method) for groups in groupings for method in methods]
        ends = groupings[0], groupings[-1]
        joint = [
            self._made(ends[1], method) for method in _METHODS[:2] if len(ends[0]) > len(ends[1])
        ]
        yield [[circuit._replace(staggered=True) for circuit in circuits] for circuits in joint]
        yield [self._made(groups, method) for groups in ends for method in _METHODS[1:]]

    def _classes(self) -> list[tuple[int, Hashable]]:
        """For each task the rank of its period, counting close ones as one, and its hours."""
        demand, tasks = self._demand, self._tasks
        periods = np.unique(demand.period[tasks])
        ratio = max(1.4, (periods[-1] / periods[0]) ** (1 / _MOST_CLASSES) * 1.001)
        bounds = [periods[0]]
        for period in periods:
            if period > bounds[-1] * ratio:
                bounds.append(period)
        speeds = np.searchsorted(bounds, demand.period[tasks], "right") - 1
        hours = (demand.calendars.get(task) for task in tasks.tolist())
        return list(zip(speeds.tolist(), hours, strict=True))

    def _grouped(self, keys: Sequence[Hashable]) -> list[Indices]:
        groups: dict[Hashable, list[int]] = {}
        for key, task in zip(keys, self._tasks.tolist(), strict=True):
            groups.setdefault(key, []).append(task)
        period = self._demand.period
        return sorted(
            (np.array(g, np.intp) for g in groups.values()), key=lambda g: period[g].min()
        )

    def _made(self, groups: Sequence[Indices], method: Method) -> list[Circuit]:
        """A task joins a quicker circuit that stops at its site anyway with the right sensor."""
        demand, circuits = self._demand, list[Circuit]()
        for group in groups:
            for index, (tasks, sensors, _) in enumerate(circuits):
                there = group[np.isin(demand.node[group], demand.node[tasks])]
                riders = [t for t in there.tolist() if demand.tasks[t].measurement in sensors]
                places = [int((demand.node[tasks] == demand.node[t]).argmax()) for t in riders]
                if riders:
                    circuits[index] = Circuit(np.insert(tasks, places, riders), sensors)
                    group = np.setdiff1d(group, riders)
            if len(group):
                if (key := group.tobytes()) not in self._makers:
                    self._makers[key] = CircuitMaker(demand, self._robots, group, self._cancel)
                circuits += method(self._makers[key])
        return circuits

    def _cheapest(self, tasks: Indices) -> tuple[float, float]:
        """The energy and the seconds of a pass from home to home, with the charge for it."""
        robots = [robot for robot in self._robots if robot.able[tasks].all()] or self._robots
        visits = Visits(self._demand, tasks)
        costs, first, found = Costs(robots, visits), visits.nodes.item(0), []
        for row, robot in enumerate(robots):
            energy = (
                robot.energy(robot.start, first) + costs.spent[row, -1] + costs.energy_home[row, -1]
            )
            seconds = (
                robot.time(robot.start, first) + costs.done[row, -1] + costs.time_home[row, -1]
            )
            found.append((float(energy), float(seconds)))
        return min(found)

    def _rate(self, circuits: Sequence[Circuit]) -> float:
        """The energy a second, if a slower task is read on every so many passes."""
        rate = 0.0
        for tasks, _, _ in circuits:
            period = self._demand.period[tasks]
            passes, before = np.floor(period / period.min() + 1e-9), 0.0
            for level in np.unique(passes):
                energy, seconds = self._cheapest(tasks[passes <= level])
                effort = energy + 1e-6 * seconds
                rate, before = rate + (effort - before) / (level * period.min()), effort
        return rate

    def _delay(self, circuits: Sequence[Circuit]) -> float:
        seconds = (self._cheapest(circuit.tasks)[1] for circuit in circuits)
        return _DELAY_SECONDS + _DELAY_SHARE * max((s for s in seconds if s < NO_WAY), default=0.0)

    def _trial(self, circuits: Sequence[Circuit], *, by_priority: bool) -> Staleness:
        demand = self._always_open
        patrol = Patrol(demand, self._robots, circuits, self._delay(circuits), self._cancel)
        schedule = Schedule(
            patrol,
            {},
            by_priority=by_priority,
            seconds=patrol.long_run(_TRIAL_PERIODS),
            most_passes=_TRIAL_PASSES,
        )
        settling = _TRIAL_SETTLING * schedule.survey.round_seconds / schedule.deadlines.scale
        unsettled = schedule.first_lateness - settling
        lateness = np.maximum(schedule.lateness, unsettled)
        # The room that a task finds only after the trial's end would not be there.
        lateness[(schedule.next_reading > schedule.until) & (schedule.first_lateness > 0)] = (
            NO_PLACE
        )
        return staleness(demand, lateness, schedule.survey.possible)


_METHODS: Final[tuple[Method, ...]] = (
    CircuitMaker.thrifty,
    CircuitMaker.loops,
    CircuitMaker.balanced,
    CircuitMaker.quick,
)
