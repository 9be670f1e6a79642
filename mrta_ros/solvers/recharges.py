"""Puts each robot's recharges at the best places along its order of visits.

The local search sees a needless recharge only where it changes the cost, and under MinSum, or for a
robot that is not the last one home, it need not.
"""

from __future__ import annotations

from typing import NamedTuple

from mrta_ros.model.problem import ENERGY_TOLERANCE, Problem, Solution, Trip, Vehicle
from mrta_ros.solvers.score import Score, route_costs


class _Split(NamedTuple):
    time: float
    energy: float
    trips: tuple[Trip, ...]


def with_best_recharges(problem: Problem, solution: Solution) -> Solution:
    """Never worse than `solution`, which must be valid."""
    return tuple(
        _best_trips(problem, vehicle, trips) if len(trips) > 1 else trips
        for vehicle, trips in zip(problem.vehicles, solution, strict=True)
    )


def _best_trips(problem: Problem, vehicle: Vehicle, trips: tuple[Trip, ...]) -> tuple[Trip, ...]:
    """Prins's split: `best[n]` makes the first n visits, and ends at home."""
    visits, mobility = tuple(visit for trip in trips for visit in trip), vehicle.mobility
    stays = [problem.stay(*visit) for visit in visits]
    way_home = mobility.start, mobility.end
    straight_home = mobility.time(*way_home), mobility.energy(*way_home)
    best = {0: _Split(*straight_home, ((),))}

    def beats(split: _Split, other: _Split) -> bool:
        scores = (Score.of(problem, 0.0, s.time, s.energy, s.time) for s in (split, other))
        return _prefers(*scores, fewer_trips=len(split.trips) < len(other.trips))

    def extend(before: _Split, first: int, here: int, battery: float) -> None:
        time = energy = 0.0
        limit = battery * (1 + ENERGY_TOLERANCE / 2)
        for last in range(first, len(visits)):
            site = visits[last].site
            time += mobility.time(here, site) + stays[last]
            energy += mobility.energy(here, site) + stays[last] * vehicle.energy_per_second
            if not energy <= limit:
                return
            here, whole = site, energy + mobility.energy(site, mobility.end)
            ended = before.time + time + mobility.time(site, mobility.end)
            split = _Split(ended, before.energy + whole, (*before.trips, visits[first : last + 1]))
            if whole <= limit and (last + 1 not in best or beats(split, best[last + 1])):
                best[last + 1] = split

    extend(_Split(0.0, 0.0, ()), 0, mobility.start, vehicle.energy)
    for first in range(len(visits)):
        if (split := best.get(first)) is not None:
            charged = split._replace(time=split.time + (vehicle.recharge_time or 0.0))
            extend(charged, first, mobility.end, vehicle.capacity)
    # The split knows nothing of windows, or of when each reading is taken.
    found = best[len(visits)].trips if len(visits) in best else trips
    costs = (route_costs(problem, vehicle, each) for each in (found, trips))
    scores = (Score.of(problem, 0.0, *each[:3])._replace(feasible=each.feasible) for each in costs)
    return found if _prefers(*scores, fewer_trips=len(found) < len(trips)) else trips


def _prefers(*scores: Score, fewer_trips: bool) -> bool:
    mine, theirs = scores
    return mine.beats(theirs) or (fewer_trips and not theirs.beats(mine))
