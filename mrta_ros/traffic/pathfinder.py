"""One robot's searches for a way, alone or among others."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Final, NamedTuple

from mrta_ros._traffic_kernel import Additions, Errand, Mover, Track
from mrta_ros.model.mission import Mission, Robot
from mrta_ros.traffic.roadmaps import SPARSE, Ground, Place
from mrta_ros.traffic.spacing import planning_radius

Timed = tuple[float, float, float, float]
"""A time and a place."""

# What a second in motion counts on top of its time, when a wait is weighed against a detour.
_IN_A_HURRY: Final = 0.25
_SAVING_ENERGY: Final = 4.0
_SHORT_OF_ENERGY: Final = 100.0

_RING: Final = [(math.cos(k * math.pi / 6), math.sin(k * math.pi / 6)) for k in range(12)]
_RING_SIZE: Final = 1.05  # keeps the lines between the points of a ring outside its disc


class Leg(NamedTuple):
    """A drive to `goal`, or to anywhere, and a stay there. `guide` is its path on the grid.

    With a `least_time`, which comes from a cost matrix, the robot is slowed to take that long.
    The dwell begins no sooner than the goal `opens`.
    """

    goal: Place | None
    guide: tuple[Place, ...]
    dwell: float = 0.0
    least_time: float = 0.0
    opens: float = 0.0


class Disc(NamedTuple):
    """Where a robot stands, with its planning radius."""

    place: Place
    radius: float


class Pathfinder:
    """A `frugal` robot takes the shortest way, along the walls, and waits rather than detours."""

    def __init__(
        self, mission: Mission, robot: Robot, ground: Ground, *, mapless: bool, frugal: bool = False
    ) -> None:
        self.radius = planning_radius(mission, robot.radius)
        self._robot, self._ground, self._roadmap = robot, ground, ground.roadmap
        self._mapless, self.frugal = mapless, frugal
        self._thrift = _SHORT_OF_ENERGY if frugal else _thrift(mission, robot)
        self._mover = self._moving()
        self._places = len(mission.sites) + 2 * len(mission.robots)
        self.sparse = self._roadmap.spacing > SPARSE * self.radius

    def alone(self, start: Place, leg: Leg) -> list[Place]:
        """The best path if there were no other robot, or none if the roadmap has none."""
        goal = leg.goal
        if goal is None or start == goal:
            return [start]
        if self._mapless:
            return [start, goal]

        def shortest() -> list[Place]:
            additions = Additions(leg.guide, [], self._layers(start, leg.guide))
            return self._roadmap.shortest(self._moving(thrift=0.0), start, goal, additions)

        key = (start, goal, leg.guide, self.frugal, self._robot.speed, self._robot.flight)
        return self._ground.paths.value(key, shortest, self._places)

    def along(
        self, path: Sequence[Place], leg: Leg, others: Sequence[Track], now: float, dwell: float
    ) -> list[Timed]:
        """The soonest arrival by one path."""
        errand = Errand(others, now, dwell, opens=leg.opens)
        return self._roadmap.along(self._paced(leg), path, errand)

    def way(
        self,
        start: Timed,
        leg: Leg,
        others: Sequence[Track],
        dwell: float,
        standing: Iterable[Disc],
        *,
        detours: bool = True,
    ) -> list[Timed]:
        """A leg among others. Without `detours` it leaves its own path only where it has to."""
        now, path = start[0], self.alone(start[1:], leg)
        waiting = self.along(path, leg, others, now, dwell) if path else []
        cost = self._cost(waiting)
        if waiting and not (detours and _waited(waiting) > 2 * self.radius / self._robot.speed):
            return waiting
        guide = path if len(path) > 1 else leg.guide
        # The roadmap's corners make a way seem a little longer than it is once smoothed.
        errand = Errand(others, now, dwell, 1.1 * cost, opens=leg.opens)
        found = self._find(start, leg, guide, errand, standing)
        return found if self._cost(found) < 0.995 * cost else waiting

    def refuge(
        self,
        start: Timed,
        leg: Leg,
        others: Sequence[Track],
        standing: Iterable[Disc],
        clear_of: Sequence[Track] = (),
    ) -> list[Timed]:
        """To the nearest place where the robot can stay for ever."""
        errand = Errand(others, start[0], math.inf, clear_of=clear_of)
        return self._find(start, leg._replace(goal=None), leg.guide, errand, standing)

    def reaches(
        self, leg: Leg, goals: Sequence[Place], fixed: Sequence[Track], standing: Iterable[Disc]
    ) -> list[bool]:
        """Whether there is a way from where a leg begins to each goal."""
        start = leg.guide[0]
        places = [place for disc in standing for place in self._ring(disc)]
        layers = self._layers(start, [*leg.guide, *goals])
        if self._robot.flight:
            layers = sorted({*layers, self._robot.flight.ceiling})
        additions = Additions(leg.guide, places, layers)
        return self._roadmap.reaches(self._mover, start, goals, additions, Errand(fixed))

    def around(self, place: Place, count: int) -> list[Place]:
        """Places that the robot can get to, the nearest first."""
        return self._roadmap.around(self._mover, place, count)

    def _find(
        self,
        start: Timed,
        leg: Leg,
        guide: Sequence[Place],
        errand: Errand,
        standing: Iterable[Disc],
    ) -> list[Timed]:
        here = start[1:]
        ends = [here] if leg.goal is None else [here, leg.goal]
        places = [place for disc in standing for place in self._ring(disc)]
        if self.sparse:
            for end in ends:
                for size in (0.5, 1.0, 2.0):
                    places += self._ring(Disc(end, (2 * size - 1) * self.radius))
            places += self._lanes(guide)
        additions = Additions(guide, places, self._layers(here, [*guide, *ends]))
        return self._roadmap.find(self._paced(leg), here, leg.goal, additions, errand)

    def _ring(self, disc: Disc) -> list[Place]:
        """Places that just clear a disc, each with the reach of its edges."""
        (x, y, _), size = disc.place, _RING_SIZE * (disc.radius + self.radius)
        return [(x + size * cos, y + size * sin, 0.8 * size) for cos, sin in _RING]

    def _lanes(self, path: Sequence[Place]) -> Iterator[Place]:
        """Places on both sides of a path, from which a robot on it can be passed."""
        spacing, aside = self._roadmap.spacing, 2.5 * self.radius
        for (x0, y0, _), (x1, y1, _) in pairwise(path):
            length = math.hypot(x1 - x0, y1 - y0)
            steps = math.ceil(length / spacing)
            for step in range(steps):
                dx, dy, on = (x1 - x0) / length, (y1 - y0) / length, (step + 0.5) * length / steps
                for off in (-aside, aside):
                    yield x0 + on * dx - off * dy, y0 + on * dy + off * dx, 1.5 * spacing

    def _layers(self, start: Place, path: Sequence[Place]) -> list[float]:
        """The heights of a path and, to pass another robot, one above and one below its highest."""
        if (flight := self._robot.flight) is None:
            return [0.0]
        heights = {start[2], *(z for _, _, z in path)}
        passing = (max(heights) + side * 2.5 * self.radius for side in (-1, 1))
        return sorted(heights.union(z for z in passing if 0 <= z <= flight.ceiling))

    def _moving(self, pace: float = 1.0, thrift: float | None = None) -> Mover:
        robot = self._robot
        return Mover(
            self.radius,
            pace * robot.speed,
            pace * (robot.flight.climb_speed if robot.flight else robot.speed),
            self._thrift if thrift is None else thrift,
            shuns_walls=not self.frugal,
            slants=self._mapless,
        )

    def _paced(self, leg: Leg) -> Mover:
        if not leg.least_time or len(path := self.alone(leg.guide[0], leg)) < 2:
            return self._mover
        quickest = self._roadmap.along(self._mover, path, Errand([]))[-1][0]
        return self._moving(min(1.0, quickest / leg.least_time) or 1.0)

    def _cost(self, way: Sequence[Timed]) -> float:
        if not way:
            return math.inf
        time = way[-1][0] - way[0][0]
        return time + self._thrift * (time - _waited(way))


def _waited(way: Sequence[Timed]) -> float:
    return sum(b[0] - a[0] for a, b in pairwise(way) if a[1:] == b[1:])


def _thrift(mission: Mission, robot: Robot) -> float:
    if mission.objective != "minsum":
        return _IN_A_HURRY
    driving = robot.energy_per_meter * robot.speed
    if driving >= _SAVING_ENERGY * robot.energy_per_second:
        return _SAVING_ENERGY
    return max(_IN_A_HURRY, driving / robot.energy_per_second)
