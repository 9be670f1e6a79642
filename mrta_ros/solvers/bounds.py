"""Lower bounds on the cost.

Two are combined. The dearest task needs some robot to go there and back. And the robots that carry
a sensor must between them pass every site that needs it, which a tree bound prices. Under
`soonest` the bound is simply that no reading comes before some robot can get to its site. The
stronger and slower bound of `lp` is only noted here.
"""

from __future__ import annotations

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import Problem, Vehicle
from mrta_ros.solvers.genome import length_scale, length_table
from mrta_ros.solvers.least_costs import LeastCosts, trip_kinds
from mrta_ros.solvers.score import ROUNDING, Score
from mrta_ros.solvers.tasks import measurement_bits

_MOST_TREES: Final = 8


class SensorGroup(NamedTuple):
    """Sites that each need a visit by one of these vehicles."""

    sites: NDArray[np.intp]
    vehicles: list[int]


class Bounds:
    """Bounds on the cost of any solution that loses no more than a given one.

    The trees take time, so a solver works through `groups` with `tree` and `learn_tree`.
    `from_lp` is for solutions that lose nothing. It depends on the clock, so it may end a search
    but must not steer one.
    """

    def __init__(
        self, problem: Problem, instance: kernel.Instance, least_costs: LeastCosts
    ) -> None:
        self._problem, self._instance, self._least_costs = problem, instance, least_costs
        self.groups = _groups(problem)
        self._trees: list[tuple[float, list[int]]] = []
        self.from_lp = 0.0
        self._proven = 0.0
        self._proven_up_to = 0.0
        self._latencies = _least_latencies(problem, least_costs)
        idle, solo = _solo_costs(problem, least_costs)
        if problem.objective == "minmax":
            self._idle = float(idle.max(initial=0.0))
        else:
            self._idle = float(idle.sum())
            solo += (self._idle - idle)[:, None]
        rates = np.array([[_cost_of_a_second(problem, v)] for v in problem.vehicles])
        by_task = [
            np.where(problem.able & bit, solo + rates * _durations(problem, bit), np.inf).min(
                axis=0
            )
            for bit in measurement_bits(problem)
        ]
        costs = np.array(by_task).ravel()
        priorities = np.tile(problem.priority, len(by_task))
        order = np.argsort(-costs, kind="stable")[np.isinf(costs).sum() :]
        self._dearest_first = costs[order]
        self._lost_without = np.cumsum(priorities[order])

    def of(self, score: Score) -> float:
        """The bound for solutions that lose no more doable work than `score` does."""
        from_lp = min(self.from_lp, score.cost) if score.lost == 0 else 0.0
        return max(self._repeatable(score), from_lp)

    def within(self, score: Score, gap: float) -> bool:
        """Whether no solution does more, or saves more than this share of the cost."""
        return score.lost == 0 and score.cost * (1 - gap) <= self.of(score) * (1 + ROUNDING)

    def meets(self, score: Score) -> bool:
        """Whether the solution is the best, by the bounds that a repeated search has as well."""
        return score.lost == 0 and score.cost <= self._repeatable(score) * (1 + ROUNDING)

    def _repeatable(self, score: Score) -> float:
        if self._latencies is not None:
            times, weights = self._latencies
            # The loss may be spent on the latest readings.
            kept = np.clip(np.cumsum(weights) - score.lost, 0.0, weights)
            return min(float(times @ kept), score.cost)
        # The loss may be spent on the dearest tasks, but the next dearest must then be done.
        spared = int(np.searchsorted(self._lost_without, score.lost * (1 + ROUNDING), "right"))
        bound = max([self._idle, *self._dearest_first[spared : spared + 1].tolist()])
        if score.lost <= self._proven_up_to:
            bound = max(bound, self._proven)
        return float(min(bound, score.cost))

    def learn(self, bound: float, lost: float = 0.0) -> None:
        """Take note of a bound for solutions that lose no more than `lost`."""
        if bound > self._proven:
            self._proven, self._proven_up_to = bound, lost

    def tree(self, group: SensorGroup, stop: kernel.StopFlag) -> float:
        """The least that the group's vehicles cost if they do all that is doable."""
        problem, least_costs = self._problem, self._least_costs
        fleet = {k: problem.vehicles[k] for k in group.vehicles}
        scale = {k: length_scale(problem, vehicle) for k, vehicle in fleet.items()}
        if min(scale.values()) <= 0 or problem.objective == "soonest":
            return 0.0
        # Each table counts at the scale of its cheapest vehicle.
        table = {k: id(length_table(problem, vehicle)) for k, vehicle in fleet.items()}
        cheapest = {table[k]: k for k in sorted(fleet, key=lambda k: -scale[k])}
        least = {k: scale[cheapest[table[k]]] for k in fleet}
        leave = [
            least_costs.out(k, at) * least[k] for k, v in fleet.items() for at, _ in trip_kinds(v)
        ]
        arrive = [least_costs.home(k) * least[k] for k in fleet]

        recharging = any(vehicle.recharge_time is not None for vehicle in fleet.values())
        trips = np.arange(len(group.sites) if recharging else len(fleet))
        offsets, divisors = np.zeros(len(trips)), np.ones(len(trips))
        # Only the first group is sure to take all measurements at its sites.
        needs = problem.needs.tolist() if group is self.groups[0] else [0] * len(problem.needs)
        stays = sum(problem.stay(site, needs[site]) for site in group.sites.tolist())
        if problem.objective == "minmax":
            # By a given time, a robot gets as far as its pace allows.
            pace = np.array([least[k] / scale[k] for k in fleet])
            head_start = pace * [vehicle.elapsed for vehicle in fleet.values()]
            robots = np.minimum(trips, len(fleet) - 1)
            divisors = np.cumsum(np.sort(pace)[::-1])[robots]
            # Several trips may all be one robot's, so then only one is sure to have waited.
            offsets = np.cumsum(np.sort(head_start))[robots * (not recharging)]
            offsets = offsets + pace.min() * stays
        else:
            offsets += stays * min(vehicle.energy_per_second for vehicle in fleet.values())
        return self._instance.tree_bound(
            stop,
            sites=group.sites.astype(np.int32),
            scales=[(k, scale[k]) for k in cheapest.values()],
            leave=np.min(leave, axis=0)[group.sites],
            arrive=np.min(arrive, axis=0)[group.sites],
            offsets=offsets,
            divisors=divisors,
        )

    def learn_tree(self, group: SensorGroup, bound: float) -> None:
        self.learn(bound)
        if self._problem.objective == "minsum" and len(group.vehicles) < len(self._problem.able):
            # The groups' costs add up, but count a robot once for each group that it is in.
            self._trees.append((bound, group.vehicles))
            counted = np.bincount([k for _, vehicles in self._trees for k in vehicles]).max()
            self.learn(sum(cost for cost, _ in self._trees) / int(counted))


def _groups(problem: Problem) -> list[SensorGroup]:
    """One for all sensors together, and one for each, those with most sites a robot first."""
    bits = measurement_bits(problem)
    groups: dict[tuple[bytes, bytes], SensorGroup] = {}
    for mask in [np.bitwise_or.reduce(bits), *bits] if len(bits) else []:
        able = (problem.able & mask) != 0
        sites, vehicles = able.any(axis=0), able.any(axis=1)
        group = SensorGroup(np.flatnonzero(sites), np.flatnonzero(vehicles).tolist())
        groups.setdefault((sites.tobytes(), vehicles.tobytes()), group)
    found = list(groups.values())
    found[1:] = sorted(found[1:], key=lambda group: len(group.vehicles) / len(group.sites))
    return found[:_MOST_TREES]


def _least_latencies(
    problem: Problem, least_costs: LeastCosts
) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    """Under `soonest`: the earliest time of each doable reading, latest first, and its priority."""
    if problem.objective != "soonest":
        return None
    starts = np.zeros(problem.able.shape)
    for k, vehicle in enumerate(problem.vehicles):
        ways = np.min([least_costs.out(k, origin) for origin, _ in trip_kinds(vehicle)], axis=0)
        starts[k] = vehicle.elapsed + ways * vehicle.mobility.time_scale
    if problem.windows is not None:
        starts = np.maximum(starts, problem.windows[:, 0])
    by_task = [
        np.where(problem.able & bit, starts, np.inf).min(axis=0)
        + (problem.dwell + _durations(problem, bit))
        for bit in measurement_bits(problem)
    ]
    times = np.array(by_task).ravel()
    order = np.argsort(-times, kind="stable")[np.isinf(times).sum() :]
    return times[order], np.tile(problem.priority, len(by_task))[order]


def _cost_of_a_second(problem: Problem, vehicle: Vehicle) -> float:
    return 1.0 if problem.objective == "minmax" else vehicle.energy_per_second


def _durations(problem: Problem, bit: np.uint64) -> NDArray[np.float64] | float:
    column = int(bit).bit_length() - 1
    return problem.durations[:, column] if column < problem.durations.shape[1] else 0.0


def _solo_costs(
    problem: Problem, least_costs: LeastCosts
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least that each vehicle costs at all, and if it visits each site."""
    idle = np.zeros(len(problem.vehicles))
    solo = np.zeros(problem.able.shape)
    minmax = problem.objective == "minmax"
    for k, vehicle in enumerate(problem.vehicles):
        start, end = vehicle.mobility.start, vehicle.mobility.end
        scale = length_scale(problem, vehicle)
        visited = problem.able[k] != 0
        stay = problem.dwell[visited] * _cost_of_a_second(problem, vehicle)
        costs = least_costs.through(k, start)[visited] * scale + stay
        idle[k] = min(length_table(problem, vehicle)[start, end] * scale, costs.min(initial=np.inf))
        if vehicle.recharge_time is not None:
            pause = vehicle.recharge_time if minmax else 0.0
            again = least_costs.through(k, end)[visited] * scale + stay
            costs = np.minimum(costs, idle[k] + pause + again)
        solo[k, visited] = costs
        if minmax:
            idle[k] += vehicle.elapsed
            solo[k] += vehicle.elapsed
    return idle, solo
