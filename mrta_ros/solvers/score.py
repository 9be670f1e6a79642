"""How good a solution is."""

from __future__ import annotations

import math
from typing import Final, NamedTuple

from mrta_ros.model.problem import (
    ENERGY_TOLERANCE,
    TIME_TOLERANCE,
    Problem,
    Solution,
    Trip,
    Vehicle,
)

ROUNDING: Final = 1e-9
"""Figures that differ by less than this share count as equal."""


class Score(NamedTuple):
    """The priority left undone, the objective, what breaks ties, and whether all rules hold.

    `secondary` is the last robot's time under MinSum, and otherwise the fleet's energy.
    """

    lost: float
    cost: float
    secondary: float
    feasible: bool = True

    @classmethod
    def of(
        cls, problem: Problem, lost: float, latest: float, energy: float, latency: float = 0.0
    ) -> Score:
        if problem.objective == "minsum":
            return cls(lost, energy, latest)
        return cls(lost, latest if problem.objective == "minmax" else latency, energy)

    def beats(self, other: Score) -> bool:
        """Whether this is better by more than rounding."""
        if self.feasible != other.feasible:
            return self.feasible
        for mine, theirs in zip(self[:3], other[:3], strict=True):
            if not math.isclose(mine, theirs, rel_tol=ROUNDING):
                return mine < theirs
        return False


def measure(problem: Problem, solution: Solution) -> Score:
    """Score any solution.

    It is not feasible if it passes a battery, is late, uses a leg with no way, recharges a robot
    that cannot, or takes a measurement twice, unasked or without being able to.
    """
    undone: list[int] = problem.needs.tolist()
    if len(solution) != len(problem.vehicles) or any(
        not 0 <= visit.site < len(undone) for trips in solution for trip in trips for visit in trip
    ):
        return Score(math.inf, math.inf, math.inf, False)
    feasible = True
    routes = []
    for k, (vehicle, trips) in enumerate(zip(problem.vehicles, solution, strict=True)):
        routes.append(route_costs(problem, vehicle, trips))
        for site, wanted in (visit for trip in trips for visit in trip):
            taken = wanted & undone[site] & problem.able.item(k, site)
            feasible &= taken == wanted != 0
            undone[site] &= ~taken
    lost = math.fsum(
        mask.bit_count() * problem.priority.item(site) for site, mask in enumerate(undone) if mask
    )
    latest = max((route.time for route in routes), default=0.0)
    energy, latency = sum(r.energy for r in routes), sum(r.latency for r in routes)
    feasible = bool(feasible and all(route.feasible for route in routes))
    return Score.of(problem, lost, latest, energy, latency)._replace(feasible=feasible)


class RouteCosts(NamedTuple):
    """`latency` is the sum of the times of the readings, each times its priority."""

    time: float
    energy: float
    latency: float
    feasible: bool


def route_costs(problem: Problem, vehicle: Vehicle, trips: tuple[Trip, ...]) -> RouteCosts:
    mobility, windows = vehicle.mobility, problem.windows
    time, energy, latency, here = vehicle.elapsed, 0.0, 0.0, mobility.start
    feasible = len(trips) == 1 or (len(trips) > 1 and vehicle.recharge_time is not None)
    for number, trip in enumerate(trips):
        time += (vehicle.recharge_time or 0.0) if number else 0.0
        used = 0.0
        for site, taken in trip:
            arrival = start = time + mobility.time(here, site)
            if windows is not None:
                start = max(arrival, windows.item(site, 0))
                feasible &= start <= windows.item(site, 1) * (1 + TIME_TOLERANCE)
            standing = start - arrival + problem.stay(site, taken)
            used += mobility.energy(here, site) + standing * vehicle.energy_per_second
            time, here = arrival + standing, site
            latency += problem.priority.item(site) * taken.bit_count() * time
        time += mobility.time(here, mobility.end)
        used += mobility.energy(here, mobility.end)
        energy, here = energy + used, mobility.end
        battery = vehicle.capacity if number else vehicle.energy
        fits = used <= battery * (1 + ENERGY_TOLERANCE) and math.isfinite(time + used)
        feasible &= fits if trip else number == 0
    feasible &= time <= vehicle.home_by * (1 + TIME_TOLERANCE) or not any(trips)
    return RouteCosts(time, energy, latency, feasible)
