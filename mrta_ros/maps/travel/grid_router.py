"""Travel on a map.

A flying robot climbs straight up, cruises at one height and comes straight down. What is open on
one level is open above it, so no path on the 3D grid is quicker than the best of these.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mrta_ros.maps.cache import LruCache
from mrta_ros.maps.cells import Floats, cell_under
from mrta_ros.maps.places.bottlenecks import Bottleneck, WidestWays
from mrta_ros.maps.places.nodes import Node
from mrta_ros.maps.places.snapping import Snapper, Snaps
from mrta_ros.maps.places.spots import SnappedPoint
from mrta_ros.maps.places.unreachable import why_blocked, why_cut_off
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.maps.terrain.path_check import is_clear
from mrta_ros.maps.terrain.shortest_paths import SearchMonitor
from mrta_ros.maps.travel.grid_path import PathCorner, path_corners
from mrta_ros.maps.travel.router import Corner, Leg, add_around, climb_ratio, waypoints
from mrta_ros.model.geometry import coordinates
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import CostTable, Mobility


class _Trip(NamedTuple):
    """All that a path on one terrain depends on."""

    origin: SnappedPoint
    goal: SnappedPoint
    level: int
    speed: float
    climb_speed: float
    heading: float | None


class TerrainCache:
    """A terrain, with what earlier plans found on it."""

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self.snaps: Snaps = LruCache()
        self.paths: LruCache[_Trip, Waypoints] = LruCache()
        self.bottlenecks: LruCache[tuple[Node, int, float], Bottleneck | None] = LruCache()


class GridRouter:
    """For robots with the same terrain, the same region and the same ratio of speeds."""

    def __init__(
        self,
        snapper: Snapper,
        region: int | None,
        robots: Sequence[Robot],
        cache: TerrainCache,
        monitor: SearchMonitor,
    ) -> None:
        self._snapper, self._region, self._cache = snapper, region, cache
        self._terrain, self._nodes = snapper.terrain, snapper.nodes
        self._climb_ratio = climb_ratio(robots[0])
        ends = sorted({node for robot in robots for node in self._nodes.ends_of(robot)})
        at_ends = {node: snapper.of(node, region) for node in ends}
        homes = self._homes(robots, at_ends) if region else []
        found = {}
        for goal in range(self._nodes.goal_count):
            if self._nodes[goal].range:
                monitor.poll()  # a viewpoint takes a search
            found[goal] = snapper.of(goal, region, homes)
        self.points = {node: point for node, point in (found | at_ends).items() if point}
        self._widest: dict[int, WidestWays] = {}
        self._levels = np.zeros((len(self._nodes),) * 2, np.uint8)  # on which each leg is flown
        self._reasons: dict[tuple[int, int, float], str] = {}

    def search(self, monitor: SearchMonitor) -> None:
        """Fill the table, reporting each level to the monitor as one part of the work."""
        time, length = self._costs_on(0, monitor)
        for level in range(1, len(self._terrain.heights)):
            higher_time, higher_length = self._costs_on(level, monitor)
            quicker = higher_time < time * (1 - 1e-12)
            self._levels[quicker] = level
            time[quicker], length[quicker] = higher_time[quicker], higher_length[quicker]
        for node, snapped in self.points.items():
            if snapped.escape_from is not None:
                way_out = math.dist(snapped.escape_from[:2], snapped.point[:2])
                add_around(length, node, way_out)
                if time is not length:
                    add_around(time, node, way_out * self._slowness_at(snapped))
        self._table = CostTable(time, length)

    def mobility(self, robot: Robot) -> Mobility:
        start, home = self._nodes.ends_of(robot)
        return Mobility(start, home, self._table, 1 / robot.speed, robot.energy_per_meter)

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]:
        climb_speed = robot.flight.climb_speed if robot.flight else robot.speed
        trips = [
            _Trip(
                self.points[origin],
                self.points[goal],
                int(self._levels[origin, goal]),
                robot.speed,
                climb_speed,
                self._nodes[goal].heading_at(self.points[goal].point),
            )
            for origin, goal in legs
        ]
        return self._cache.paths.values(trips, self._find_paths, len(self._nodes))

    def why_unreachable(self, robot: Robot, node: int) -> str:
        start, home = self._nodes.ends_of(robot)
        end = home if robot.return_home else start
        culprit = next((i for i in (end, start, node) if i not in self.points), None)
        if culprit is None and math.isinf(self._table.time[start, end]):
            node = end
        # The planner asks once for each task and robot, and the answer takes a look around.
        key = (node, start, robot.radius) if culprit is None else (culprit, culprit, 0.0)
        if key not in self._reasons:
            if culprit is None:
                why = self._why_no_way(robot, node)
            else:
                why = why_blocked(self._snapper, self._nodes[culprit], self._region)
            if culprit not in (start, end):
                why += self._narrowest_place(self.points[start], self._nodes[node])
            self._reasons[key] = why
        return self._reasons[key]

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        return is_clear(self._terrain, path)

    def _homes(
        self, robots: Sequence[Robot], points: dict[int, SnappedPoint | None]
    ) -> list[SnappedPoint]:
        """Unlike a start, a home stays put, so a replan chooses the same viewpoints."""
        for which in (1, 0):
            found = filter(None, (points[self._nodes.ends_of(robot)[which]] for robot in robots))
            if usable := [end for end in found if self._snapper.region_of(end) == self._region]:
                return usable
        return []

    def _narrowest_place(self, start: SnappedPoint, node: Node) -> str:
        """The end of a reason, if a smaller robot would get there."""
        snapper, terrain = self._snapper, self._terrain
        if terrain.rules.outline == (0,) or cell_under(terrain.grid, *node.position[:2]) is None:
            return ""
        region, reach = snapper.region_of(start), node.range or snapper.tolerance

        def find() -> Bottleneck | None:
            if region not in self._widest:
                self._widest[region] = WidestWays(terrain, start.cell)
            point = snapper.point_of(node.position)
            return self._widest[region].narrowest(point, reach, target=node.range is not None)

        found = self._cache.bottlenecks.value((node, region, reach), find, len(self._nodes))
        if found is None:
            return ""
        place = f"the narrowest place on the way is at {coordinates(found.place)}"
        return f"; {place}, where a radius of {found.radius:g} m would fit"

    def _find_paths(self, trips: list[_Trip]) -> list[Waypoints]:
        by_level, found = defaultdict(list), {}
        for trip in trips:
            by_level[trip.level].append(trip)
        for level, batch in by_level.items():
            ends = [(trip.origin.cell, trip.goal.cell) for trip in batch]
            for trip, cells in zip(batch, self._terrain.searches(level).paths(ends), strict=True):
                corners = self._corners(trip, path_corners(self._terrain, cells))
                found[trip] = waypoints(corners, trip.heading)
        return [found[trip] for trip in trips]

    def _costs_on(self, level: int, monitor: SearchMonitor) -> tuple[Floats, Floats]:
        """In metres, and in metres at full speed for time."""
        usable = {node: snapped for node, snapped in self.points.items() if snapped.level <= level}
        searches = self._terrain.searches(level)
        found = searches.costs([snapped.cell for snapped in usable.values()], monitor)
        time, length = found
        for table in found[: 1 + (time is not length)]:
            table *= self._terrain.grid.resolution
        if self._terrain.rules.air:
            z = np.array([snapped.point.z for snapped in usable.values()])
            cruise = self._cruise(z[:, None], z, level)
            vertical = np.abs(cruise - z[:, None]) + np.abs(cruise - z)
            np.fill_diagonal(vertical, 0.0)
            same = time is length and self._climb_ratio == 1
            length = length + vertical
            time = length if same else time + self._climb_ratio * vertical
        whole = self._among_all_nodes(length, usable)
        return whole if time is length else self._among_all_nodes(time, usable), whole

    def _cruise(self, origin: Floats | float, goal: Floats | float, level: int) -> Floats:
        terrain = self._terrain
        cruise: Floats = np.clip(np.maximum(origin, goal), terrain.heights[level], terrain.ceiling)
        return cruise

    def _among_all_nodes(self, table: Floats, nodes: Iterable[int]) -> Floats:
        if len(table) == len(self._nodes):
            return table
        whole, indices = np.full((len(self._nodes),) * 2, np.inf), np.fromiter(nodes, int)
        whole[np.ix_(indices, indices)] = table
        return whole

    def _slowness_at(self, snapped: SnappedPoint) -> float:
        rows, columns = np.divmod([snapped.cell], self._terrain.grid.cells.shape[1])
        return float(self._terrain.slowness_at(rows, columns)[0])

    def _corners(self, trip: _Trip, corners: list[PathCorner]) -> Iterator[Corner]:
        origin, goal, level, speed, climb_speed, _ = trip
        first, last = origin.escape_from or origin.point, goal.escape_from or goal.point
        flies = self._terrain.rules.air is not None
        z = float(self._cruise(first.z, last.z, level)) if flies else 0.0
        yield Corner(*first, speed)
        if origin == goal:
            return
        # No planner for the ground knows the heights, so a flight must keep to all of its corners.
        yield Corner(first.x, first.y, z, climb_speed, flies)
        if origin.escape_from is not None:
            yield Corner(*origin.point[:2], z, speed / self._slowness_at(origin), flies)
        for x, y, slowness, required in corners[1:]:
            yield Corner(x, y, z, speed / slowness, required or flies)
        if goal.escape_from is not None:
            yield Corner(last.x, last.y, z, speed / self._slowness_at(goal), flies)
        yield Corner(*last, climb_speed)

    def _why_no_way(self, robot: Robot, node: int) -> str:
        start, home = self._nodes.ends_of(robot)
        region = self._snapper.region_of(self.points[start])
        if self._snapper.region_of(self.points[node]) != region:
            return why_cut_off(self._snapper, robot, self._nodes[node], self._nodes[start], region)
        origin, goal = (start, node) if math.isinf(self._table.time[start, node]) else (node, home)
        zones = [f"'{zone.name}'" for zone in self._terrain.rules.zones if zone.kind == "one_way"]
        return (
            f"every way from {self._nodes[origin].located} to {self._nodes[goal].located} runs "
            f"against a one-way zone ({', '.join(zones[:5])}{', ...' if zones[5:] else ''})"
        )
