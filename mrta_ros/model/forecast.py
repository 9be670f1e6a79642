"""How a mission that recurs will go if nothing goes wrong. Seconds from its start."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from mrta_ros.model.plan import Route


class Round(NamedTuple):
    """One robot's pass along some sites, from its arrival at the first to its last reading."""

    robot: str
    start: float
    end: float
    sites: tuple[str, ...]


class Freshness(NamedTuple):
    """How a recurring task fares. `first` is the time of its first reading, if it gets one.

    `oldest` is the greatest age that a reading reaches, closed hours included. `overdue` is the
    longest time for which the task is overdue, once the robots have spread out from their starts.
    """

    site: str
    measurement: str
    every: float
    first: float | None
    oldest: float
    overdue: float


@dataclass(frozen=True)
class Forecast:
    """The patrol up to `until`. `routes` hold the first `rounds` end to end, without traffic.

    A fleet that `keeps_up` may still be a little late now and then, as when sites open.
    """

    until: float
    keeps_up: bool
    energy_per_hour: float
    freshness: tuple[Freshness, ...]
    rounds: tuple[Round, ...]
    routes: tuple[Route, ...]

    @property
    def overdue(self) -> list[Freshness]:
        return [task for task in self.freshness if task.overdue > 0]

    def first_round(self) -> tuple[Route, ...]:
        """The `routes` up to each robot's last visit that gives a task its first reading."""
        stops = [stop for route in self.routes for stop in route.stops]
        first = {t: s.arrival for s in sorted(stops, key=lambda s: -s.arrival) for t in s.tasks}

        def shortened(route: Route) -> Route:
            firsts = (s for s in route.stops if any(first[t] == s.arrival for t in s.tasks))
            end = max((stop.arrival for stop in firsts), default=-1.0)
            kept = tuple(takewhile(lambda s: not s.site or s.arrival <= end, route.itinerary))
            time = kept[-1].arrival if kept else 0.0
            trajectory = tuple(point for point in route.trajectory if point.t <= time + 1e-6)
            return replace(route, itinerary=kept, trajectory=trajectory)

        return tuple(map(shortened, self.routes))

    def to_dict(self) -> dict[str, Any]:
        return {
            "until": self.until,
            "keeps_up": self.keeps_up,
            "energy_per_hour": self.energy_per_hour,
            "rounds": [each._asdict() | {"sites": list(each.sites)} for each in self.rounds],
            "freshness": [each._asdict() for each in self.freshness],
        }
