"""A fleet's itineraries, in which each charger takes one vehicle at a time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mrta_ros.model.problem import Problem, Vehicle, Visit
from mrta_ros.solvers.charging.battery import Battery
from mrta_ros.solvers.charging.bookings import Bookings
from mrta_ros.solvers.charging.labelling import Itinerary, Labelling
from mrta_ros.solvers.score import Score


class Timetable(NamedTuple):
    """An itinerary for each vehicle. `undone` has the measurements that are left at each site."""

    itineraries: tuple[Itinerary, ...]
    score: Score
    undone: dict[int, int]


class Timetabler:
    """Vehicles book their charges one after another, each around those that are booked already."""

    def __init__(self, problem: Problem, batteries: Sequence[Battery]) -> None:
        self.problem, self.batteries = problem, batteries
        self.labellings = [
            Labelling(problem, *each) for each in zip(problem.vehicles, batteries, strict=True)
        ]
        self._needs = {site: mask for site, mask in enumerate(problem.needs.tolist()) if mask}

    @property
    def effort(self) -> int:
        return sum(labelling.effort for labelling in self.labellings)

    def of(self, sequences: Sequence[Sequence[Visit]]) -> Timetable:
        """A vehicle that stands on a charger books first, and then those with the most to do."""

        def urgency(k: int) -> tuple[bool, int]:
            return not self.labellings[k].is_at_a_station, -len(sequences[k])

        return self._with({}, {k: sequences[k] for k in sorted(range(len(sequences)), key=urgency)})

    def changed(self, timetable: Timetable, sequences: Mapping[int, Sequence[Visit]]) -> Timetable:
        """With new visits for some vehicles, which book in the order given."""
        kept = {k: each for k, each in enumerate(timetable.itineraries) if k not in sequences}
        return self._with(kept, sequences)

    def _with(
        self, found: dict[int, Itinerary], sequences: Mapping[int, Sequence[Visit]]
    ) -> Timetable:
        bookings: dict[str, Bookings] = defaultdict(Bookings)
        _book(bookings, found.values())
        for k, visits in sequences.items():
            found[k] = self.labellings[k].itinerary(visits, bookings)
            _book(bookings, [found[k]])
        itineraries, undone = tuple(found[k] for k in range(len(found))), dict(self._needs)
        for site, taken in (visit for each in itineraries for visit in each.visits):
            if left := undone.pop(site) & ~taken:
                undone[site] = left
        priority = self.problem.priority
        score = Score.of(
            self.problem,
            math.fsum(mask.bit_count() * priority.item(site) for site, mask in undone.items()),
            max((each.time for each in itineraries), default=0.0),
            sum(each.energy for each in itineraries),
            sum(each.latency for each in itineraries),
        )
        return Timetable(itineraries, score, undone)


def _book(bookings: dict[str, Bookings], itineraries: Iterable[Itinerary]) -> None:
    for charge in (charge for each in itineraries for charge in each.charges):
        if charge.station.charger:
            bookings[charge.station.charger].add(charge.start, charge.seconds)


def earliest_alone(
    problem: Problem, vehicle: Vehicle, battery: Battery, site: int
) -> tuple[float, float] | None:
    """How soon a vehicle with nothing else to do can be at a site, and at its end after it."""
    free, visit = replace(vehicle, home_by=math.inf), Visit(site, 1 << 63)
    soonest, shortest = (
        Labelling(replace(problem, objective=objective, windows=None), free, battery).itinerary(
            [visit], {}
        )
        for objective in ("soonest", "minmax")
    )
    if not (soonest.visits and shortest.visits):
        return None
    return soonest.latency / problem.priority.item(site) - problem.dwell.item(site), shortest.time
