"""Solutions and problems in the form that the kernel takes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import (
    ENERGY_TOLERANCE,
    TIME_TOLERANCE,
    Problem,
    Solution,
    Vehicle,
    Visit,
)
from mrta_ros.solvers.score import Score


class Genome(NamedTuple):
    """A gene for each visit, each trip's together and in order.

    Trip `t` of vehicle `k` is route `t * len(vehicles) + k`.
    """

    route: NDArray[np.int32]
    site: NDArray[np.int32]
    taken: NDArray[np.uint64]

    def select(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> Genome:
        return Genome(self.route[which], self.site[which], self.taken[which])


class Individual(NamedTuple):
    """A valid solution. Its score leaves out the tasks that no vehicle is able to take."""

    genome: Genome
    score: Score

    @classmethod
    def of(
        cls,
        outcome: tuple[
            tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint64]],
            tuple[float, float, float],
        ],
    ) -> Individual:
        """Wrap what the kernel returns."""
        return cls(Genome(*outcome[0]), Score(*outcome[1]))


def encode(problem: Problem, solution: Solution) -> Genome:
    """Leaves out vehicles and sites that the problem does not have."""
    fleet = len(problem.vehicles)
    genes = [
        (number * fleet + k, site, taken)
        for k, trips in enumerate(solution[:fleet])
        for number, trip in enumerate(trips)
        for site, taken in trip
        if 0 <= site < len(problem.needs)
    ]
    routes, sites, taken = zip(*genes, strict=True) if genes else ((), (), ())
    return Genome(np.array(routes, np.int32), np.array(sites, np.int32), np.array(taken, np.uint64))


def decode(problem: Problem, genome: Genome) -> Solution:
    fleet = len(problem.vehicles)
    trips: list[dict[int, list[Visit]]] = [{0: []} for _ in range(fleet)]
    for route, site, taken in zip(*(column.tolist() for column in genome), strict=True):
        trips[route % fleet].setdefault(route // fleet, []).append(Visit(site, taken))
    return tuple(tuple(tuple(own[number]) for number in sorted(own)) for own in trips)


def length_table(problem: Problem, vehicle: Vehicle) -> NDArray[np.float64]:
    """The table that the objective counts."""
    table = vehicle.mobility.table
    return table.energy if problem.objective == "minsum" else table.time


def length_scale(problem: Problem, vehicle: Vehicle) -> float:
    mobility = vehicle.mobility
    return mobility.energy_scale if problem.objective == "minsum" else mobility.time_scale


def drain_limit(vehicle: Vehicle, energy: float) -> float:
    """`energy` in the units of the vehicle's table, with room for another order of summing."""
    scale = vehicle.mobility.energy_scale
    return energy * (1 + ENERGY_TOLERANCE / 2) / scale if scale > 0 else math.inf


def stay_drain(vehicle: Vehicle) -> float:
    """The energy of a second at a site, in the units of the vehicle's table."""
    return vehicle.energy_per_second and vehicle.energy_per_second / vehicle.mobility.energy_scale


def compile_problem(problem: Problem, *, neighbours: bool = True) -> kernel.Instance:
    vehicles = [
        (
            vehicle.mobility.table.time,
            vehicle.mobility.table.energy,
            vehicle.mobility.start,
            vehicle.mobility.end,
            vehicle.mobility.time_scale,
            vehicle.mobility.energy_scale,
            vehicle.elapsed,
            drain_limit(vehicle, vehicle.energy),
            drain_limit(vehicle, vehicle.capacity),
            -1.0 if vehicle.recharge_time is None else vehicle.recharge_time,
            stay_drain(vehicle),
            vehicle.home_by * (1 + TIME_TOLERANCE / 2),
        )
        for vehicle in problem.vehicles
    ]
    always = np.tile([0.0, math.inf], (len(problem.needs), 1))
    opens, closes = (always if problem.windows is None else problem.windows).T
    return kernel.Instance(
        problem.objective,
        vehicles,
        problem.needs,
        problem.able,
        problem.dwell,
        problem.durations,
        problem.priority,
        opens.copy(),
        closes * (1 + TIME_TOLERANCE / 2),
        neighbours,
    )
