"""Places of their own for robots whose homes or starts are too near to one another."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.maps import Terrain
from mrta_ros.maps.cache import LruCache
from mrta_ros.maps.cells import cell_under
from mrta_ros.maps.places.nodes import Nodes
from mrta_ros.maps.places.snapping import Snapper
from mrta_ros.model.geometry import coordinates
from mrta_ros.model.mission import CostMatrix, Mission, Point, Robot
from mrta_ros.traffic.pathfinder import Disc, Leg, Pathfinder
from mrta_ros.traffic.roadmaps import Place, Roadmaps
from mrta_ros.traffic.spacing import in_traffic, planning_radius
from mrta_ros.traffic.timetable import for_ever

_PLACES_FOR_EACH_ROBOT: Final = 150
_PLACES_TRIED: Final = 25


class Parking(NamedTuple):
    """A mission in which each robot has a place, and what the user should know about that."""

    mission: Mission
    warnings: tuple[str, ...] = ()


def with_parking(
    mission: Mission, terrain_of: Callable[[Robot], Terrain | None], roadmaps: Roadmaps
) -> Parking:
    """The mission with a `home` for each robot where there is room for it. It may be the same.

    Homes of the robots' own come before the depot. A start is moved only where two bodies would
    overlap, because robots that are merely near one another can drive apart.
    """
    robots = [robot for robot in mission.robots if in_traffic(mission, robot)]
    if len(robots) < 2:
        return Parking(mission)
    robots.sort(key=lambda robot: robot.home is None)
    lot = _Lot(mission, {robot.name: terrain_of(robot) for robot in robots}, roadmaps)
    homes = lot.share_out(
        [(robot, mission.home_of(robot)) for robot in robots],
        lambda robot: planning_radius(mission, robot.radius),
    )
    starts: dict[str, Point | None] = {robot.name: robot.start for robot in robots}
    crowded = lot.crowded([(r, mission.start_of(r)) for r in robots], lambda robot: robot.radius)
    for robot in robots:
        if robot.name in homes and robot.start is None and robot not in crowded:
            starts[robot.name] = mission.home_of(robot)
        elif robot in crowded and robot.start == mission.home_of(robot):
            starts[robot.name] = None
    robots.sort(key=lambda robot: starts[robot.name] is not None)
    wanted = [(r, starts[r.name] or homes.get(r.name, mission.home_of(r))) for r in robots]
    starts |= lot.share_out(wanted, lambda robot: robot.radius)

    parked = tuple(
        replace(r, home=homes.get(r.name, r.home), start=starts.get(r.name, r.start))
        for r in mission.robots
    )
    if parked == mission.robots:
        return Parking(mission, tuple(lot.without_room.values()))
    from_the_depot = [r.name for r in mission.robots if r.name in homes and r.home is None]
    costs = tuple(_with_rows_for(from_the_depot, matrix) for matrix in mission.costs)
    result = replace(mission, robots=parked, costs=costs)
    return Parking(result, (*_moved_places(mission, result), *lot.without_room.values()))


def _moved_places(given: Mission, parked: Mission) -> Iterator[str]:
    """A warning for each home or start that the user chose and that had to be moved."""
    for robot, moved in zip(given.robots, parked.robots, strict=True):
        for what, old, new in (
            ("home", robot.home, parked.home_of(moved)),
            ("start", robot.start, parked.start_of(moved)),
        ):
            if old is not None and old != new:
                yield (
                    f"the {what} of {robot.name} at {coordinates(old)} is too near to another "
                    f"robot's, so it moved to {coordinates(new)}"
                )


class _Lot:
    def __init__(
        self, mission: Mission, terrains: dict[str, Terrain | None], roadmaps: Roadmaps
    ) -> None:
        self._mission, self._terrains, self._roadmaps = mission, terrains, roadmaps
        self.without_room: dict[str, str] = {}
        self._visits: dict[Hashable, list[Disc]] = {}
        self._open_sites: dict[Hashable, int] = {}

    def crowded(
        self, wanted: Sequence[tuple[Robot, Point]], size: Callable[[Robot], float]
    ) -> list[Robot]:
        """The robots whose place is too near to that of an earlier one that keeps its own."""
        kept: list[Disc] = []
        crowded = []
        for robot, point in wanted:
            if place := self._standing_place(robot, point):
                if _is_clear(Disc(place, size(robot)), kept):
                    kept.append(Disc(place, size(robot)))
                else:
                    crowded.append(robot)
        return crowded

    def share_out(
        self, wanted: Sequence[tuple[Robot, Point]], size: Callable[[Robot], float]
    ) -> dict[str, Point]:
        """New places for the crowded robots, as far as there are any."""
        crowded, moved = self.crowded(wanted, size), {}
        places = [(robot, self._standing_place(robot, point)) for robot, point in wanted]
        taken = [self._disc(r, place) for r, place in places if place and r not in crowded]
        for (robot, place), (_, point) in zip(places, wanted, strict=True):
            if not (place and robot in crowded):
                continue
            if (found := self._park(robot, place, taken)) is None:
                self.without_room[robot.name] = (
                    f"there is no room to park {robot.name} near {coordinates(point)}, so it is "
                    "too near to another robot there; give it a home on open floor"
                )
            else:
                taken.append(self._disc(robot, found))
                moved[robot.name] = Point(*(round(value, 9) for value in found))
        return moved

    def _park(self, robot: Robot, near: Place, taken: list[Disc]) -> Place | None:
        """Best is a place that others can drive round, and then one that bars no stop."""
        mission, terrain = self._mission, self._terrains[robot.name]
        radius, count = planning_radius(mission, robot.radius), len(self._terrains)
        reach = 3 * radius * math.sqrt(count)
        corners = [(near[0] + side * reach, near[1] + side * reach, 0.0) for side in (-1, 1)]
        ground = self._roadmaps.ground(mission, robot, terrain, corners)
        finder = Pathfinder(mission, robot, ground, mapless=terrain is None)
        places = finder.around(near, _PLACES_FOR_EACH_ROBOT * count)
        kind = (id(terrain), radius, robot.flight)
        if kind not in self._visits:
            points = [site.position for site in mission.sites]
            points += [charger.position for charger in mission.chargers]
            stops = (self._standing_place(robot, point) for point in points)
            self._visits[kind] = [Disc(stop, radius) for stop in stops if stop]
        visits = self._visits[kind]

        def vacant(room: float, discs: Sequence[Disc]) -> Iterator[Place]:
            for place in places:
                if _is_clear(Disc(place, room), taken) and _is_clear(Disc(place, radius), discs):
                    yield place

        goals = [disc.place for disc in visits]
        stay = Leg(near, (near,))

        def open_sites(parked: Sequence[Disc]) -> int:
            # The robot that has the place itself leaves by the same ways as the others.
            if terrain and (key := (kind, near, *parked)) not in self._open_sites:
                tracks = [for_ever([d.place], d.radius) for d in parked if d.place != near]
                self._open_sites[key] = sum(finder.reaches(stay, goals, tracks, ()))
            return self._open_sites[key] if terrain else 0

        def leads_back(place: Place) -> bool:
            return bool(finder.alone(place, stay))

        before = open_sites(taken)
        for room in (3.4 * radius, 1.1 * radius):
            for place in islice(vacant(room, visits), _PLACES_TRIED):
                if open_sites([*taken, Disc(place, radius)]) == before and leads_back(place):
                    return place
        return next(filter(leads_back, vacant(1.1 * radius, ())), None)

    def _disc(self, robot: Robot, place: Place) -> Disc:
        return Disc(place, planning_radius(self._mission, robot.radius))

    def _standing_place(self, robot: Robot, point: Point) -> Place | None:
        """Where the travel planner puts a robot for a point, if anywhere."""
        z = min(point.z, robot.flight.ceiling) if robot.flight else 0.0
        if (terrain := self._terrains[robot.name]) is None:
            return point.x, point.y, z
        if (cell := cell_under(terrain.grid, point.x, point.y)) is None:
            return None
        if terrain.floor[cell] <= terrain.level_at(z):
            return *terrain.grid.centre_of(*cell), z
        tolerance = self._mission.snap_tolerance
        snapper = Snapper(
            terrain, Nodes(replace(self._mission, sites=()), {}), tolerance, LruCache()
        )
        nearest = next(snapper.near(point, None, tolerance), None)
        return None if nearest is None else nearest.point


def _is_clear(disc: Disc, others: Sequence[Disc]) -> bool:
    return all(math.dist(disc.place, place) >= disc.radius + radius for place, radius in others)


def _with_rows_for(names: Sequence[str], matrix: CostMatrix) -> CostMatrix:
    """A parking place at the depot costs what the depot does."""
    homes = [f"{name}.home" for name in names if not matrix.robots or name in matrix.robots]
    homes = [home for home in homes if home not in matrix.places]
    if not homes or "depot" not in matrix.places:
        return matrix
    rows = [*range(len(matrix.places)), *[matrix.places.index("depot")] * len(homes)]
    pairs = np.ix_(rows, rows)
    places = (*matrix.places, *homes)
    return replace(matrix, places=places, time=matrix.time[pairs], energy=matrix.energy[pairs])
