"""What each robot can reach at all, and at what least cost."""

from __future__ import annotations

from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import Problem, Vehicle
from mrta_ros.solvers.genome import drain_limit, length_table, stay_drain

_BUDGET: Final = 1e8
"""Table entries to read. Beyond it, robots share one search from all their starts and homes."""


class LeastCosts:
    """Lower bounds on each robot's unscaled costs to and from the sites, by way of any others.

    They are in energy if `energy` is set, and otherwise in what the objective counts.
    """

    def __init__(self, problem: Problem, instance: kernel.Instance) -> None:
        self._problem = problem
        self._instance = instance
        self._known: dict[tuple[int, tuple[int, ...], bool], NDArray[np.float64]] = {}
        places = {n for v in problem.vehicles for n in (v.mobility.start, v.mobility.end)}
        costly = len(places) * len(problem.needs) ** 2 > _BUDGET
        self._shared_sources = tuple(sorted(places)) if costly else ()

    def out(self, k: int, origin: int, *, energy: bool = False) -> NDArray[np.float64]:
        return self._search(k, origin, energy, backwards=False)

    def home(self, k: int, *, energy: bool = False) -> NDArray[np.float64]:
        return self._search(k, self._problem.vehicles[k].mobility.end, energy, backwards=True)

    def through(self, k: int, origin: int, *, energy: bool = False) -> NDArray[np.float64]:
        """From `origin` by way of each site to the vehicle's end."""
        return self.out(k, origin, energy=energy) + self.home(k, energy=energy)

    def _search(self, k: int, node: int, energy: bool, *, backwards: bool) -> NDArray[np.float64]:
        vehicle = self._problem.vehicles[k]
        table = vehicle.mobility.table.energy if energy else length_table(self._problem, vehicle)
        # Only the table of an open route has a node for its end.
        sources = tuple(n for n in self._shared_sources if n < len(table)) or (node,)
        key = (id(table), sources, backwards)
        if key not in self._known:
            self._known[key] = self._instance.shortest_ways(k, energy, sources, backwards)
        return self._known[key]


def trip_kinds(vehicle: Vehicle) -> list[tuple[int, float]]:
    """Where the vehicle's trips can begin, and with how much energy."""
    first = (vehicle.mobility.start, vehicle.energy)
    later = (vehicle.mobility.end, vehicle.capacity)
    return [first] if vehicle.recharge_time is None else [first, later]


def within_reach(problem: Problem, least_costs: LeastCosts) -> NDArray[np.uint64]:
    """`problem.able`, less the sites that no trip of the vehicle can include."""
    able = problem.able & problem.needs
    for k, vehicle in enumerate(problem.vehicles):
        reached = np.zeros(len(problem.needs), np.bool_)
        for origin, battery in trip_kinds(vehicle):
            drain = least_costs.through(k, origin, energy=True) + problem.dwell * stay_drain(
                vehicle
            )
            reached |= np.isfinite(drain) & (drain <= drain_limit(vehicle, battery))
        able[k, ~reached] = 0
    return able
