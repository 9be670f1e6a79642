"""The paper's mixed-integer program, with priorities and a start and an end for each robot."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrta_ros.model.problem import ENERGY_TOLERANCE, Problem, Solution, Visit
from mrta_ros.solvers.tasks import Tasks


class Arcs(NamedTuple):
    """A robot's binary variables: it goes from `origin` to `goal`, and it takes `task`."""

    column: NDArray[np.intp]
    origin: NDArray[np.intp]
    goal: NDArray[np.intp]
    task_column: NDArray[np.intp]
    task: NDArray[np.intp]
    energy: NDArray[np.float64]


class Program:
    """`objectives` are minimised in turn: lost priority, cost, and the other objective.

    With `complete`, nothing may be lost, and the first is left out.
    """

    def __init__(self, problem: Problem, *, complete: bool) -> None:
        self._problem = problem
        self._tasks = tasks = Tasks.of(problem)
        self._upper: list[float] = []
        self._integral: list[bool] = []
        self._entries: list[NDArray[np.float64]] = []
        self._ranges: list[tuple[float, float]] = []

        self._latest = self._variables(1, math.inf, integral=False)
        undone = self._variables(len(tasks.site), 0 if complete else 1)
        self._arcs = [self._add_robot(k) for k in range(len(problem.vehicles))]
        for task, column in enumerate(undone):
            takers = [arcs.task_column[arcs.task == task] for arcs in self._arcs]
            self._row(1, 1, (column, 1), (np.concatenate(takers), 1))

        lost, latest, energy = np.zeros((3, len(self._upper)))
        lost[undone], latest[self._latest] = problem.priority[tasks.site], 1
        for arcs in self._arcs:
            energy[arcs.column] = arcs.energy
        costs = [latest, energy] if problem.objective == "minmax" else [energy, latest]
        self.objectives = costs if complete else [lost, *costs]
        self.cost_level = 0 if complete else 1

    def arrays(self) -> dict[str, object]:
        """What highs.py reads."""
        return {
            "objectives": self.objectives,
            "upper": np.array(self._upper),
            "integral": np.array(self._integral),
            "entries": np.concatenate(self._entries, axis=1),
            "ranges": np.array(self._ranges).T,
        }

    def solution(self, values: NDArray[np.float64]) -> Solution:
        routes = []
        for vehicle, arcs in zip(self._problem.vehicles, self._arcs, strict=True):
            used = values[arcs.column] > 0.5
            following = dict(zip(arcs.origin[used].tolist(), arcs.goal[used].tolist(), strict=True))
            own = arcs.task[values[arcs.task_column] > 0.5]
            visits, site = [], following[vehicle.mobility.start]
            while site != vehicle.mobility.end:
                bits = self._tasks.bit[own[self._tasks.site[own] == site]]
                visits.append(Visit(site, int(bits.sum())))
                site = following[site]
            routes.append((tuple(visits),))
        return tuple(routes)

    def _add_robot(self, k: int) -> Arcs:
        problem, tasks = self._problem, self._tasks
        vehicle = problem.vehicles[k]
        mobility = vehicle.mobility
        own = np.flatnonzero(tasks.able[k])
        sites = np.unique(tasks.site[own])
        # The arc from start to end lets the robot stay idle.
        origin, goal = np.meshgrid([*sites, mobility.start], [*sites, mobility.end], indexing="ij")
        time = mobility.table.time[origin, goal] * mobility.time_scale
        energy = mobility.table.energy[origin, goal] * mobility.energy_scale
        usable = np.isfinite(time + energy) & ((origin != goal) | (origin == mobility.start))
        origin, goal, time, energy = origin[usable], goal[usable], time[usable], energy[usable]
        column, takes = self._variables(len(origin), 1), self._variables(len(own), 1)

        self._row(1, 1, (column[origin == mobility.start], 1))
        for site in sites:
            arriving, here = column[goal == site], takes[tasks.site[own] == site]
            self._row(0, 0, (arriving, 1), (column[origin == site], -1))
            self._row(0, math.inf, (here, 1), (arriving, -1))  # No stop for nothing.
            for task in here:
                self._row(0, math.inf, (arriving, 1), (task, -1))
            time[goal == site] += problem.dwell[site]
            energy[goal == site] += problem.dwell[site] * vehicle.energy_per_second
        self._forbid_subtours(sites, column, origin, goal)
        if math.isfinite(vehicle.energy):
            self._row(-math.inf, vehicle.energy * (1 + ENERGY_TOLERANCE), (column, energy))
        self._row(vehicle.elapsed, math.inf, (self._latest, 1), (column, -time))
        return Arcs(column, origin, goal, takes, own, energy)

    def _forbid_subtours(
        self,
        sites: NDArray[np.intp],
        column: NDArray[np.intp],
        origin: NDArray[np.intp],
        goal: NDArray[np.intp],
    ) -> None:
        """Miller-Tucker-Zemlin order variables, with the lifting of Desrochers and Laporte."""
        count = len(sites)
        rank = dict(zip(sites, self._variables(count, count - 1, integral=False), strict=True))
        arc = {(a, b): x for a, b, x in zip(origin, goal, column, strict=True) if a in rank}
        for (a, b), x in arc.items():
            if b in rank:
                back = [arc[b, a]] if (b, a) in arc else []
                terms = ([rank[a], rank[b], x, *back], [1, -1, count, count - 2][: 3 + len(back)])
                self._row(-math.inf, count - 1, terms)

    def _variables(self, count: int, upper: float, *, integral: bool = True) -> NDArray[np.intp]:
        self._upper += [upper] * count
        self._integral += [integral] * count
        return np.arange(len(self._upper) - count, len(self._upper))

    def _row(self, least: float, most: float, *terms: tuple[ArrayLike, ArrayLike]) -> None:
        for columns, factors in terms:
            entries = np.empty((3, np.size(columns)))
            entries[0], entries[1], entries[2] = len(self._ranges), columns, factors
            self._entries.append(entries)
        self._ranges.append((least, most))
