"""The fleet as the LP sees it: a few groups of robots, each as good as its best member.

Costs are those of the shortest ways, so skipping a visit never costs more. That lets the LP assume
that a group visits a site at most once, and that no visit to a site is spare. Waiting only adds to
the cost, so time windows are left out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.problem import ENERGY_TOLERANCE, Problem
from mrta_ros.solvers.genome import length_scale, length_table
from mrta_ros.solvers.tasks import Tasks, open_sites

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_MOST_GROUPS: Final = 10
_VISITS_WORTH_MERGING: Final = 700
"""With more pairs of a group and a site, a group joins one that can do all that it can."""
_SITES_IN_DOUBLE_PRECISION: Final = 400


@dataclass(frozen=True)
class Group:
    """Robots that share their variables. Arrays are by open site, in the objective's unit.

    `legs` is symmetric. `idle` is what the robots cost if they visit nothing, and a trip adds
    `leave`, its legs and stays, and `arrive`: at most `trip_limit`.
    """

    robots: int
    able: NDArray[np.uint64]
    legs: Floats
    leave: Floats
    arrive: Floats
    stay: Floats
    idle: float
    trip_limit: float
    most_trips: int


def groups_of(problem: Problem, ceiling: float) -> list[Group]:
    """The groups, for solutions that cost no more than `ceiling`."""
    sites = open_sites(problem)
    able = (problem.able & problem.needs)[:, sites]
    places = sorted({n for v in problem.vehicles for n in (v.mobility.start, v.mobility.end)})
    ways: dict[int, Floats] = {}
    minmax = problem.objective == "minmax"
    groups = []
    for members in _members(problem, able):
        scales: dict[int, float] = {}
        leave, arrive, limits, idle = [], [], [], 0.0
        vehicles = [problem.vehicles[k] for k in members]
        for vehicle in vehicles:
            table, scale = length_table(problem, vehicle), length_scale(problem, vehicle)
            if id(table) not in ways:
                ways[id(table)] = _shortest_ways(table, sites, places)
            way = ways[id(table)]
            scales[id(table)] = min(scale, scales.get(id(table), math.inf))
            start, end = (
                len(sites) + places.index(n) for n in (vehicle.mobility.start, vehicle.mobility.end)
            )
            direct = float(way[start, end] * scale)
            leave.append(_scaled(way[start, : len(sites)], scale) - direct)
            arrive.append(_scaled(way[: len(sites), end], scale))
            idle += direct + vehicle.elapsed * minmax
            most = ceiling - vehicle.elapsed if minmax else vehicle.energy
            limits.append(most * (1 + ENERGY_TOLERANCE) - direct)
            if vehicle.recharge_time is not None:
                pause = vehicle.recharge_time * minmax
                leave.append(_scaled(way[end, : len(sites)], scale) + pause)
                limits.append((ceiling if minmax else vehicle.capacity) * (1 + ENERGY_TOLERANCE))
        inner = slice(len(sites))
        legs = np.min([_scaled(ways[t][inner, inner], scale) for t, scale in scales.items()], 0)
        rate = 1.0 if minmax else min(vehicle.energy_per_second for vehicle in vehicles)
        recharging = any(vehicle.recharge_time is not None for vehicle in vehicles)
        groups.append(
            Group(
                len(members),
                np.bitwise_or.reduce(able[members], axis=0),
                np.minimum(legs, legs.T),
                np.min(leave, axis=0),
                np.min(arrive, axis=0),
                problem.dwell[sites] * rate,
                idle,
                max(limits),
                len(sites) if recharging else len(members),
            )
        )
    return groups


def measuring_cost(problem: Problem) -> float:
    """The least that the measurements' own durations add up to, in the objective's unit."""
    tasks = Tasks.of(problem)
    minmax = problem.objective == "minmax"
    rates = np.array([[1.0 if minmax else v.energy_per_second] for v in problem.vehicles])
    cheapest = np.where(tasks.able, rates, np.inf).min(axis=0)
    total = 0.0
    for column in range(problem.durations.shape[1]):
        these = tasks.bit == np.uint64(1 << column)
        total += float(problem.durations[tasks.site[these], column] @ cheapest[these])
    return total


def minimal_covers(groups: list[Group]) -> tuple[Indices, Indices]:
    """Each set of groups that can do a site with none to spare: the sites, and the sets as bits."""
    union = np.zeros((1, len(groups[0].able)), np.uint64)
    for group in groups:
        union = np.vstack([union, union | group.able])
    covers = union == union[-1]
    minimal, sets = covers.copy(), np.arange(len(union))
    for g in range(len(groups)):
        with_it = sets[sets >> g & 1 == 1]
        minimal[with_it] &= ~covers[with_it ^ 1 << g]
    sites, chosen = np.nonzero(minimal.T)
    return sites, chosen


def _members(problem: Problem, able: NDArray[np.uint64]) -> list[list[int]]:
    """Robots that are alike, and then the most alike until the LP is small enough."""
    alike: dict[object, list[int]] = {}
    for k, vehicle in enumerate(problem.vehicles):
        moves = id(length_table(problem, vehicle)), length_scale(problem, vehicle)
        ends = vehicle.mobility.start, vehicle.mobility.end
        alike.setdefault((able[k].tobytes(), moves, ends), []).append(k)
    members = list(alike.values())
    kits = [int.from_bytes(able[own[0]].tobytes(), "little") for own in members]
    scales = [length_scale(problem, problem.vehicles[own[0]]) for own in members]

    def distance(pair: tuple[int, int]) -> tuple[int, float, int]:
        """The tasks that the abler of the two would gain, and how else they differ."""
        a, b = pair
        union = (kits[a] | kits[b]).bit_count()
        gained = union - max(kits[a].bit_count(), kits[b].bit_count())
        return gained, abs(scales[a] - scales[b]), (kits[a] ^ kits[b]).bit_count()

    distances = {pair: distance(pair) for pair in combinations(range(len(members)), 2)}
    left = set(range(len(members)))
    while distances:
        a, b = min(distances, key=distances.__getitem__)
        # Under MinMax, a robot that gains sensors takes work off the busiest, and the bound falls.
        large = problem.objective == "minsum" and len(left) * able.shape[1] > _VISITS_WORTH_MERGING
        if len(left) <= _MOST_GROUPS and not (large and distances[a, b][:2] == (0, 0)):
            break
        members[a] += members[b]
        kits[a], scales[a] = kits[a] | kits[b], min(scales[a], scales[b])
        left.remove(b)
        distances = {p: distance(p) if a in p else d for p, d in distances.items() if b not in p}
    return [members[g] for g in sorted(left)]


def _scaled(costs: Floats, scale: float) -> Floats:
    return costs * scale if scale else np.where(np.isinf(costs), np.inf, 0.0)


def _shortest_ways(table: Floats, sites: Indices, places: list[int]) -> Floats:
    """Floyd-Warshall by way of the sites, among them and then the places."""
    # Only the table of an open route has a node for its end, and no other robot asks for it.
    nodes = np.minimum(np.concatenate([sites, places]), len(table) - 1)
    rough = len(sites) > _SITES_IN_DOUBLE_PRECISION
    ways = table[np.ix_(nodes, nodes)].astype(np.float32 if rough else np.float64)
    detour = np.empty_like(ways)
    for via in range(len(sites)):
        np.minimum(ways, np.add(ways[:, via, None], ways[via], out=detour), out=ways)
    rounding = len(nodes) * float(np.finfo(np.float32).eps) if rough else 0.0
    return np.asarray(ways, np.float64) * (1 - rounding)
