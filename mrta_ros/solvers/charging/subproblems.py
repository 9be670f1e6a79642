"""Problems without chargers, whose solutions are good orders of visits for one with them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mrta_ros.model.problem import CostTable, Problem, Solution, Trip, Vehicle, Visit
from mrta_ros.solvers.charging.battery import Battery
from mrta_ros.solvers.charging.labelling import Charge, Itinerary
from mrta_ros.solvers.charging.timetable import Timetable


def relaxed(problem: Problem, batteries: Sequence[Battery], *, detours_may_save: bool) -> Problem:
    """Vehicles that can charge never need to. No solution with chargers beats its best one."""
    stations = sorted({station.node for battery in batteries for station in battery.stations})
    tables: dict[CostTable, CostTable] = {}
    vehicles = []
    for vehicle, battery in zip(problem.vehicles, batteries, strict=True):
        mobility = vehicle.mobility
        if battery.stations and detours_may_save:
            if mobility.table not in tables:
                tables[mobility.table] = _with_ways_through(mobility.table, stations)
            mobility = replace(mobility, table=tables[mobility.table])
        energy = math.inf if battery.stations else vehicle.energy
        vehicles.append(replace(vehicle, mobility=mobility, energy=energy, recharge_time=None))
    return replace(problem, vehicles=tuple(vehicles))


def slowed(problem: Problem, batteries: Sequence[Battery], timetable: Timetable) -> Problem:
    """A relaxed problem in which travel takes as much longer as charging did in a timetable."""
    pairs = list(zip(problem.vehicles, timetable.itineraries, strict=True))
    driving = [_driving_time(vehicle, each.visits) for vehicle, each in pairs]
    charging = [
        _driving_time(vehicle, each.steps)
        - direct
        + sum(c.start + c.seconds - c.arrival for c in each.charges)
        for (vehicle, each), direct in zip(pairs, driving, strict=True)
    ]
    vehicles = []
    for vehicle, battery, direct, more in zip(
        problem.vehicles, batteries, driving, charging, strict=True
    ):
        # Half of it is the fleet's share, as the work will move from one vehicle to another.
        direct, more = direct + sum(driving) / len(pairs), more + sum(charging) / len(pairs)
        factor = 1 + more / direct if battery.stations and 0 < direct < math.inf and more > 0 else 1
        mobility = replace(vehicle.mobility, time_scale=vehicle.mobility.time_scale * factor)
        vehicles.append(replace(vehicle, mobility=mobility))
    return replace(problem, vehicles=tuple(vehicles))


class Trips(NamedTuple):
    """A problem with a vehicle for each trip of a timetable. `owners` make the trips."""

    problem: Problem
    solution: Solution
    owners: list[int]
    fleet: int

    def sequences(self, solution: Solution) -> list[list[Visit]]:
        """Each vehicle's visits. It takes all that it takes at a site on its first visit there."""
        taken: list[dict[int, int]] = [{} for _ in range(self.fleet)]
        for k, trips in zip(self.owners, solution, strict=True):
            for site, mask in trips[0]:
                taken[k][site] = taken[k].get(site, 0) | mask
        return [[Visit(*visit) for visit in own.items()] for own in taken]


def trips_of(problem: Problem, batteries: Sequence[Battery], timetable: Timetable) -> Trips:
    """The stations stay, and the visits may move between the trips.

    The trips of one vehicle do not add up there. So under MinMax each vehicle keeps its visits, and
    only shortens its way.
    """
    trips, able, owners = [], [], []
    for k, itinerary in enumerate(timetable.itineraries):
        allowed = problem.able[k]
        if problem.objective == "minmax":
            own = np.zeros_like(allowed)
            for site, taken in (*itinerary.visits, *timetable.undone.items()):
                own[site] |= np.uint64(taken)
            allowed = allowed & own
        for trip in _trips(problem, problem.vehicles[k], batteries[k], itinerary):
            trips.append(trip)
            able.append(allowed)
            owners.append(k)
    split = replace(
        problem,
        objective="soonest" if problem.objective == "soonest" else "minsum",
        vehicles=tuple(vehicle for vehicle, _ in trips),
        able=np.array(able, np.uint64).reshape(len(trips), len(problem.needs)),
    )
    return Trips(split, tuple((visits,) for _, visits in trips), owners, len(batteries))


def _trips(
    problem: Problem, vehicle: Vehicle, battery: Battery, itinerary: Itinerary
) -> Iterator[tuple[Vehicle, Trip]]:
    mobility, visits = vehicle.mobility, list[Visit]()
    here, time, energy = mobility.start, vehicle.elapsed, battery.level
    for step in (*itinerary.steps, None):
        if isinstance(step, Visit):
            visits.append(step)
            continue
        end, home_by = mobility.end, vehicle.home_by
        if step is not None:
            has_limits = problem.windows is not None
            end, home_by = step.station.node, step.start if has_limits else math.inf
        way = replace(mobility, start=here, end=end)
        if math.isfinite(least := way.energy(here, end)):
            limit = max(energy, least)
            yield (
                replace(
                    vehicle,
                    mobility=way,
                    energy=limit,
                    elapsed=time,
                    recharge_time=None,
                    home_by=home_by,
                ),
                tuple(visits),
            )
        if step is not None:
            here, time, energy, visits = end, step.start + step.seconds, battery.capacity, []


def _driving_time(vehicle: Vehicle, steps: Sequence[Visit | Charge]) -> float:
    mobility = vehicle.mobility
    nodes = (step.site if isinstance(step, Visit) else step.station.node for step in steps)
    return sum(mobility.time(*leg) for leg in pairwise((mobility.start, *nodes, mobility.end)))


def _with_ways_through(table: CostTable, nodes: Sequence[int]) -> CostTable:
    time = table.time.copy()
    energy = time if table.energy is table.time else table.energy.copy()
    for costs in {id(time): time, id(energy): energy}.values():
        for node in nodes:
            np.minimum(costs, costs[:, node, None] + costs[node], out=costs)
    return CostTable(time, energy)
