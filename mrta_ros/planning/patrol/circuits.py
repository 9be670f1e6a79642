"""Circuits for a group of tasks, from the solver."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros.model.errors import Cancelled
from mrta_ros.model.mission import Objective
from mrta_ros.model.problem import CostTable, Mobility, Problem, Solution, Vehicle
from mrta_ros.planning.patrol.demand import Demand, Indices
from mrta_ros.planning.patrol.robots import Patroller
from mrta_ros.planning.patrol.survey import Circuit
from mrta_ros.solvers import Result, SearchOptions, solve

# A count and one thread, so that a restarted allocator finds the same circuits.
_SEARCH: Final = SearchOptions(solver="ga", iterations=12, threads=1)
_BATTERY_USED: Final = 0.85
"""The rest is for detours, and for a battery that has aged."""
_BALANCE_SLACK: Final = 1.6


class CircuitMaker:
    """Each method's circuits hold each task once. `robots` are at home and fully charged."""

    def __init__(
        self,
        demand: Demand,
        robots: Sequence[Patroller],
        tasks: Indices,
        cancel: threading.Event | None,
    ) -> None:
        self._demand, self._robots, self._tasks, self._cancel = demand, robots, tasks, cancel
        self._sites, self._site_of = np.unique(demand.node[tasks], return_inverse=True)
        self._bit_of = demand.measurement[tasks]
        self._results: dict[tuple[Objective, float, float], Result] = {}

    def thrifty(self) -> list[Circuit]:
        """Trips from home on one battery, with the least energy in all."""
        return self._completed(self._solved("minsum", _BATTERY_USED).solution)

    def quick(self) -> list[Circuit]:
        """Trips that share the work evenly."""
        return self._completed(self._solved("minmax", _BATTERY_USED).solution)

    def balanced(self) -> list[Circuit]:
        """The least energy with which no robot has much more than an even share."""
        even = self._solved("minmax", _BATTERY_USED)
        result = self._solved("minsum", _BATTERY_USED, even.cost * _BALANCE_SLACK, even.solution)
        return self._completed(result.solution)

    def loops(self) -> list[Circuit]:
        """For each kind of robot one closed tour, which need not pass a home or fit a battery."""
        shares: dict[object, tuple[Patroller, list[Indices]]] = {}
        for robot, trips in zip(
            self._robots, self._solved("minsum", math.inf).solution, strict=True
        ):
            kind = frozenset(robot.robot.sensors), robot.able.tobytes()
            shares.setdefault(kind, (robot, []))[1].extend(self._trips(trips))
        loops = []
        for robot, share in shares.values():
            if share:
                tasks = np.concatenate(share)
                on_the_tour = replace(robot, start=self._demand.node.item(tasks[0]))
                maker = CircuitMaker(self._demand, [on_the_tour], np.sort(tasks), self._cancel)
                circuits = maker._completed(maker._solved("minsum", math.inf).solution)
                loops += [self._entered_near_home(circuit, robot) for circuit in circuits]
        return loops + self._one_site_each(loops)

    def _entered_near_home(self, loop: Circuit, robot: Patroller) -> Circuit:
        nodes, time = self._demand.node[loop.tasks], robot.mobility.table.time
        before = np.roll(nodes, 1)
        with np.errstate(invalid="ignore"):
            detours = time[before, robot.start] + time[robot.start, nodes] - time[before, nodes]
        first = int(np.where((before == nodes) | np.isnan(detours), math.inf, detours).argmin())
        return loop._replace(tasks=np.roll(loop.tasks, -first))

    def _completed(self, solution: Solution) -> list[Circuit]:
        circuits = [
            Circuit(tasks, frozenset(robot.robot.sensors))
            for robot, trips in zip(self._robots, solution, strict=True)
            for tasks in self._trips(trips)
        ]
        left = self._left_out(circuits)
        if len(left) and any(robot.chargers for robot in self._robots):
            maker = CircuitMaker(self._demand, self._robots, left, self._cancel)
            solution = maker._solved("minsum", math.inf).solution
            for robot, trips in zip(self._robots, solution, strict=True):
                sensors = frozenset(robot.robot.sensors)
                circuits += [Circuit(tasks, sensors) for tasks in maker._trips(trips)]
        return circuits + self._one_site_each(circuits)

    def _left_out(self, circuits: Sequence[Circuit]) -> Indices:
        return np.setdiff1d(self._tasks, [task for each in circuits for task in each.tasks])

    def _one_site_each(self, circuits: Sequence[Circuit]) -> list[Circuit]:
        return one_site_each(self._demand, self._left_out(circuits))

    def _trips(self, trips: Sequence[Sequence[tuple[int, int]]]) -> list[Indices]:
        at_site: dict[int, list[tuple[int, int]]] = {}
        for task, site, bit in zip(self._tasks, self._site_of, self._bit_of.tolist(), strict=True):
            at_site.setdefault(int(site), []).append((task, bit))
        return [
            np.array(
                [t for site, mask in trip for t, bit in at_site[site] if mask >> bit & 1], np.intp
            )
            for trip in trips
            if trip
        ]

    def _solved(
        self,
        objective: Objective,
        battery_share: float,
        home_by: float = math.inf,
        initial: Solution | None = None,
    ) -> Result:
        if not any(robot.charge_rate for robot in self._robots):
            battery_share = math.inf
        if (key := (objective, battery_share, home_by)) not in self._results:
            problem = self._problem(objective, battery_share, home_by)
            self._results[key] = solve(problem, _SEARCH, initial=initial, cancel=self._cancel)
            if self._cancel is not None and self._cancel.is_set():
                raise Cancelled
        return self._results[key]

    def _problem(self, objective: Objective, battery_share: float, home_by: float) -> Problem:
        demand, tasks, count = self._demand, self._tasks, len(self._sites)
        nodes = np.concatenate([self._sites, [robot.start for robot in self._robots]])
        among, tables, vehicles = np.ix_(nodes, nodes), dict[CostTable, CostTable](), []
        bits = np.uint64(1) << self._bit_of.astype(np.uint64)
        able = np.zeros((len(self._robots), count), np.uint64)
        for row, robot in enumerate(self._robots):
            if (whole := robot.mobility.table) not in tables:
                time = whole.time[among]
                energy = time if whole.energy is whole.time else whole.energy[among]
                tables[whole] = CostTable(time, energy)
            home = count + row
            time_scale, energy_scale = (
                robot.mobility.time_scale * robot.pace,
                robot.mobility.energy_scale,
            )
            mobility = Mobility(home, home, tables[whole], time_scale, energy_scale)
            limited = bool(robot.charge_rate) and battery_share < math.inf
            capacity = robot.capacity * battery_share if limited else math.inf
            recharge_time = capacity / robot.charge_rate if limited else None
            standing = robot.robot.energy_per_second
            vehicles.append(
                Vehicle(mobility, capacity, 0.0, recharge_time, capacity, standing, home_by)
            )
            np.bitwise_or.at(able[row], self._site_of, bits * robot.able[tasks].astype(np.uint64))
        dwell, durations = np.zeros(count), np.zeros((count, int(self._bit_of.max()) + 1))
        dwell[self._site_of] = demand.dwell[tasks]
        durations[self._site_of, self._bit_of] = demand.duration[tasks]
        needs = np.bitwise_or.reduce(able, axis=0)
        durations = durations if durations.any() else durations[:, :0]
        return Problem(objective, tuple(vehicles), needs, able, dwell, np.ones(count), durations)


def one_site_each(demand: Demand, tasks: Indices) -> list[Circuit]:
    nodes = demand.node[tasks]
    return [Circuit(tasks[nodes == node], frozenset()) for node in np.unique(nodes)]
