"""A plan: each robot's stops and paths, and every task that is left undone, with its reason."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Final, Literal, NamedTuple

from mrta_ros.model.forecast import Forecast
from mrta_ros.model.mission import Mission, Objective, Task

PLAN_FORMAT: Final = 1

StopKind = Literal["site", "recharge", "home"]

Cause = Literal[
    "no_sensor", "unreachable", "battery", "late", "failed", "crowded_out", "not_found", "aborted"
]


class Waypoint(NamedTuple):
    """A corner of a path. `speed` holds on the way to it.

    A driver that plans its own paths must still pass a `required` waypoint, because the path
    bends there for a rule that only the mission knows.
    """

    x: float
    y: float
    z: float = 0.0
    heading: float = 0.0
    speed: float = 1.0
    required: bool = False


Waypoints = tuple[Waypoint, ...]


class TimedPoint(NamedTuple):
    """Where a robot is at a time."""

    t: float
    x: float
    y: float
    z: float = 0.0


Trajectory = tuple[TimedPoint, ...]
"""Points joined by straight lines, from time 0. The robot stays at the last one for ever."""


class Refuge(NamedTuple):
    """The way from a stop to the nearest charger, and its energy."""

    charger: str
    path: Waypoints
    energy: float


@dataclass(frozen=True)
class Stop:
    """A leg and what the robot does at its end. `path` runs from the stop before to this one.

    `arrival` and `energy` count from the start of the plan. `dwell` is the time spent measuring or
    recharging. With `face_heading` the robot must turn to the last waypoint's heading. Routes that
    go to robots also have `way_home` and its energy, for a robot that must turn back by itself,
    and a `refuge` where a charger is nearer.

    A robot that comes early waits at its site until `not_before`, and `arrival` is when its work
    starts. In an order, `not_before` counts from the start of the mission.

    A recharge is at the `charger` of that name, or without one at home. It ends when the battery
    holds the energy `charge_to`, or is full.
    """

    kind: StopKind
    path: Waypoints
    site: str = ""
    measurements: tuple[str, ...] = ()
    dwell: float = 0.0
    face_heading: bool = False
    travel_time: float = 0.0
    travel_energy: float = 0.0
    arrival: float = 0.0
    energy: float = 0.0
    way_home: Waypoints = ()
    energy_home: float = 0.0
    not_before: float = 0.0
    charger: str = ""
    charge_to: float = math.inf
    refuge: Refuge | None = None

    @cached_property
    def tasks(self) -> tuple[Task, ...]:
        return tuple(Task(self.site, measurement) for measurement in self.measurements)

    def revised(self, **figures: object) -> Stop:
        """What `dataclasses.replace` does, in a tenth of the time. The work must stay the same."""
        assert vars(self).keys() >= figures.keys() and not {"site", "measurements"} & figures.keys()
        stop = object.__new__(Stop)
        vars(stop).update(vars(self), **figures)
        return stop


@dataclass(frozen=True)
class Route:
    """One robot's `itinerary`: its sites and recharges, then home. Empty if it cannot move."""

    robot: str
    itinerary: tuple[Stop, ...] = ()
    trajectory: Trajectory = ()

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The stops at sites."""
        return tuple(stop for stop in self.itinerary if stop.kind == "site")

    @property
    def time(self) -> float:
        return self.itinerary[-1].arrival if self.itinerary else 0.0

    @property
    def energy(self) -> float:
        return self.itinerary[-1].energy if self.itinerary else 0.0

    @property
    def path(self) -> Waypoints:
        """The whole way, with each stop once."""
        legs = [stop.path for stop in self.itinerary]
        return (legs[0][0], *(point for leg in legs for point in leg[1:])) if legs else ()


def cost_of(routes: Sequence[Route], mission: Mission) -> float:
    """The fleet's energy (MinSum), or the time until the last robot is home (MinMax).

    For `soonest` it is the sum over all tasks of their priority times the time of their reading.
    """
    if mission.objective == "minsum":
        return sum(route.energy for route in routes)
    if mission.objective == "minmax":
        return max((route.time for route in routes), default=0.0)
    priority = {site.name: site.priority for site in mission.sites}
    return sum(
        priority[stop.site] * len(stop.measurements) * (stop.arrival + stop.dwell)
        for route in routes
        for stop in route.stops
    )


@dataclass(frozen=True)
class Unassigned:
    """A task that the plan leaves undone. `cause` is for programs and `reason` for people."""

    site: str
    measurement: str
    cause: Cause
    reason: str

    @property
    def task(self) -> Task:
        return Task(self.site, self.measurement)

    @property
    def impossible(self) -> bool:
        """Whether no plan at all could do it, however long the search."""
        return self.cause in ("no_sensor", "unreachable", "battery", "late", "failed")


@dataclass(frozen=True)
class Search:
    """What it takes to repeat the search that made a plan, and how long that took."""

    solver: str
    seed: int = 0
    iterations: int = 0
    threads: int = 1
    seconds: float = 0.0


@dataclass(frozen=True)
class Plan:
    """`cost` is that of `cost_of`.

    No plan that does as much of the work costs less than `lower_bound`.
    """

    objective: Objective
    cost: float
    lower_bound: float
    optimal: bool
    routes: tuple[Route, ...]
    unassigned: tuple[Unassigned, ...]
    search: Search
    warnings: tuple[str, ...] = ()
    forecast: Forecast | None = None

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan might save."""
        return max(0.0, 1 - self.lower_bound / self.cost) if self.cost > 0 else 0.0
