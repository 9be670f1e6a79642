"""Lower bounds on the cost, and on the priority that must be lost."""

from __future__ import annotations

from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import Problem
from mrta_ros.solvers.genome import drain_limit, length_scale, length_table
from mrta_ros.solvers.score import ROUNDING, Score

_WAYS_BUDGET: Final = 2e8
"""Table entries to read for shortest ways. Beyond it, robots share one search from all starts."""


class Ways:
    """Each robot's shortest ways to and from the sites, which may lead through other sites."""

    def __init__(self, problem: Problem, instance: kernel.Instance) -> None:
        self._problem = problem
        self._instance = instance
        self._known: dict[tuple[int, tuple[int, ...], bool], NDArray[np.float64]] = {}
        self._places = {n for v in problem.vehicles for n in (v.mobility.start, v.mobility.end)}
        self._shared = len(self._places) * len(problem.needs) ** 2 > _WAYS_BUDGET

    def through(self, k: int, origin: int, *, energy: bool = False) -> NDArray[np.float64]:
        """The least unscaled cost from `origin` by way of each site to the vehicle's end."""
        end = self._problem.vehicles[k].mobility.end
        return self._search(k, origin, energy, False) + self._search(k, end, energy, True)

    def _search(self, k: int, node: int, energy: bool, backwards: bool) -> NDArray[np.float64]:
        vehicle = self._problem.vehicles[k]
        table = vehicle.mobility.table.energy if energy else length_table(self._problem, vehicle)
        sources = tuple(sorted(self._places)) if self._shared else (node,)
        key = (id(table), sources, backwards)
        if key not in self._known:
            self._known[key] = self._instance.shortest_ways(k, energy, sources, backwards)
        return self._known[key]


def within_reach(problem: Problem, ways: Ways) -> NDArray[np.uint64]:
    """`problem.able`, less the sites that no trip of the vehicle can include."""
    able = problem.able & problem.needs
    for k, vehicle in enumerate(problem.vehicles):
        trips = [(vehicle.mobility.start, vehicle.energy)]
        if vehicle.recharge_time is not None:
            trips.append((vehicle.mobility.end, vehicle.capacity))
        reached = np.zeros(len(problem.needs), np.bool_)
        for origin, battery in trips:
            drain = ways.through(k, origin, energy=True)
            reached |= np.isfinite(drain) & (drain <= drain_limit(vehicle, battery))
        able[k, ~reached] = 0
    return able


def measurement_bits(problem: Problem) -> list[np.uint64]:
    """A mask for each kind of measurement that some vehicle is able to take somewhere."""
    kinds = int(np.bitwise_or.reduce(problem.able, axis=None))
    return [np.uint64(1 << bit) for bit in range(kinds.bit_length()) if kinds >> bit & 1]


class Bounds:
    """Bounds on the cost of any solution that loses no more than a given one."""

    def __init__(self, problem: Problem, ways: Ways) -> None:
        self._proven = 0.0
        self._proven_up_to = -1.0
        idle, solo = _solo_costs(problem, ways)
        if problem.objective == "minmax":
            self._idle = float(idle.max(initial=0.0))
        else:
            self._idle = float(idle.sum())
            solo += (self._idle - idle)[:, None]
        by_task = [
            np.where(problem.able & bit, solo, np.inf).min(axis=0)
            for bit in measurement_bits(problem)
        ]
        costs = np.array(by_task).ravel()
        priorities = np.tile(problem.priority, len(by_task))
        order = np.argsort(-costs, kind="stable")[np.isinf(costs).sum() :]
        self._dearest_first = costs[order]
        self._lost_without = np.cumsum(priorities[order])

    def of(self, score: Score) -> float:
        """The bound for solutions that lose no more doable work than `score` does."""
        # The loss may be spent on the dearest tasks, but the next dearest must then be done.
        spared = int(np.searchsorted(self._lost_without, score.lost * (1 + ROUNDING), "right"))
        bound = max([self._idle, *self._dearest_first[spared : spared + 1].tolist()])
        if score.lost <= self._proven_up_to:
            bound = max(bound, self._proven)
        return float(min(bound, score.cost))

    def meets(self, score: Score) -> bool:
        """Whether no solution does more, or does as much at a lower cost."""
        return score.lost == 0 and score.cost <= self.of(score) * (1 + ROUNDING)

    def learn(self, bound: float, lost: float = 0.0) -> None:
        """Take note of a bound for solutions that lose no more than `lost`."""
        if bound > self._proven:
            self._proven, self._proven_up_to = bound, lost


def _solo_costs(problem: Problem, ways: Ways) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least that each vehicle costs at all, and if it visits each site."""
    idle = np.zeros(len(problem.vehicles))
    solo = np.zeros(problem.able.shape)
    minmax = problem.objective == "minmax"
    for k, vehicle in enumerate(problem.vehicles):
        start, end = vehicle.mobility.start, vehicle.mobility.end
        scale = length_scale(problem, vehicle)
        visited = problem.able[k] != 0
        stay = problem.dwell[visited] if minmax else 0.0
        costs = ways.through(k, start)[visited] * scale + stay
        idle[k] = min(length_table(problem, vehicle)[start, end] * scale, costs.min(initial=np.inf))
        if vehicle.recharge_time is not None:
            pause = vehicle.recharge_time if minmax else 0.0
            again = ways.through(k, end)[visited] * scale + stay
            costs = np.minimum(costs, idle[k] + pause + again)
        solo[k, visited] = costs
        if minmax:
            idle[k] += vehicle.elapsed
            solo[k] += vehicle.elapsed
    return idle, solo
