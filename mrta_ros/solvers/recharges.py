"""Puts each robot's recharges at the best places along its order of visits.

The local search sees a needless recharge only where it changes the cost, and under MinSum, or for a
robot that is not the last one home, it need not.
"""

from __future__ import annotations

from typing import NamedTuple

from mrta_ros.model.problem import ENERGY_TOLERANCE, Problem, Solution, Trip, Vehicle
from mrta_ros.solvers.score import Score, trip_costs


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
    best = {0: _Split(*trip_costs(problem, vehicle, (), later=False), ((),))}

    def beats(split: _Split, other: _Split) -> bool:
        mine, theirs = (Score.of(problem, 0.0, s.time, s.energy) for s in (split, other))
        fewer = len(split.trips) < len(other.trips)
        return mine.beats(theirs) or (fewer and not theirs.beats(mine))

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
    costs = [trip_costs(problem, vehicle, trip, later=n > 0) for n, trip in enumerate(trips)]
    given = _Split(sum(time for time, _ in costs), sum(energy for _, energy in costs), trips)
    found = best.get(len(visits), given)
    return found.trips if beats(found, given) else trips
