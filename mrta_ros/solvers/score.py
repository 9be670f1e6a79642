"""How good a solution is."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Final, NamedTuple

from mrta_ros.model.problem import ENERGY_TOLERANCE, Problem, Solution, Trip, Vehicle

ROUNDING: Final = 1e-9
"""Figures that differ by less than this share count as equal."""


class Score(NamedTuple):
    """The priority left undone, the objective, what breaks ties, and whether all rules hold.

    `secondary` is the fleet's energy under MinMax, and the last robot's time under MinSum.
    """

    lost: float
    cost: float
    secondary: float
    feasible: bool = True

    @classmethod
    def of(cls, problem: Problem, lost: float, latest: float, energy: float) -> Score:
        minmax = problem.objective == "minmax"
        return cls(lost, latest, energy) if minmax else cls(lost, energy, latest)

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

    It is not feasible if it passes a battery, uses a leg with no way, recharges a robot that
    cannot, or takes a measurement twice, unasked or without being able to.
    """
    undone: list[int] = problem.needs.tolist()
    if len(solution) != len(problem.vehicles) or any(
        not 0 <= visit.site < len(undone) for trips in solution for trip in trips for visit in trip
    ):
        return Score(math.inf, math.inf, math.inf, False)
    feasible = True
    latest = energy = 0.0
    for k, (vehicle, trips) in enumerate(zip(problem.vehicles, solution, strict=True)):
        time = vehicle.elapsed
        feasible &= len(trips) == 1 or (len(trips) > 1 and vehicle.recharge_time is not None)
        for number, trip in enumerate(trips):
            trip_time, trip_energy = trip_costs(problem, vehicle, trip, later=number > 0)
            time += trip_time
            energy += trip_energy
            battery = vehicle.capacity if number else vehicle.energy
            if trip:
                feasible &= trip_energy <= battery * (1 + ENERGY_TOLERANCE)
                feasible &= math.isfinite(trip_time + trip_energy)
            else:
                feasible &= number == 0
            for site, wanted in trip:
                taken = wanted & undone[site] & problem.able.item(k, site)
                feasible &= taken == wanted != 0
                undone[site] &= ~taken
        latest = max(latest, time)
    lost = math.fsum(
        mask.bit_count() * problem.priority.item(site) for site, mask in enumerate(undone) if mask
    )
    return Score.of(problem, lost, latest, energy)._replace(feasible=bool(feasible))


def trip_costs(
    problem: Problem, vehicle: Vehicle, trip: Trip, *, later: bool
) -> tuple[float, float]:
    """The time, with any recharge before it, and the energy of a trip."""
    mobility = vehicle.mobility
    nodes = [mobility.end if later else mobility.start, *(v.site for v in trip), mobility.end]
    legs = list(pairwise(nodes))
    time = sum(map(mobility.table.time.item, legs)) * mobility.time_scale
    energy = sum(map(mobility.table.energy.item, legs)) * mobility.energy_scale
    stays = sum(problem.stay(*visit) for visit in trip)
    recharge = (vehicle.recharge_time or 0.0) if later else 0.0
    return time + stays + recharge, energy + stays * vehicle.energy_per_second
