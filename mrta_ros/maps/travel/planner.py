"""What it costs a mission's robots to get from place to place, and by which paths."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from mrta_ros.maps.places.nodes import Node, Nodes, chargers_of
from mrta_ros.maps.places.snapping import Snapper
from mrta_ros.maps.places.unreachable import obstruction
from mrta_ros.maps.places.validation import mapless_faults
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.maps.terrain.rules import Rules, binds, rules_for
from mrta_ros.maps.terrain.shortest_paths import SearchMonitor
from mrta_ros.maps.travel.grid_router import GridRouter, TerrainCache
from mrta_ros.maps.travel.matrix_legs import MatrixLegs
from mrta_ros.maps.travel.matrix_router import MatrixRouter, hidden_targets, matrix_of
from mrta_ros.maps.travel.open_end import OpenEndRouter
from mrta_ros.maps.travel.router import Leg, Router, climb_ratio
from mrta_ros.maps.travel.straight_router import StraightRouter
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.geometry import coordinates
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import CostMatrix, Mission, Point, Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import Mobility
from mrta_ros.model.progress import OnProgress

Key = TypeVar("Key", bound=Hashable)


class Travel:
    """Costs and paths for one mission on one map. Node `i` is `mission.sites[i]`.

    A place that a robot cannot use has infinite costs, even to itself. A robot that does not
    return home has one more node as its end, which it reaches from anywhere by staying there.
    """

    def __init__(
        self,
        mission: Mission,
        nodes: Nodes,
        routers: Mapping[str, Router],
        terrains: Mapping[str, Terrain],
        warnings: Sequence[str] = (),
    ) -> None:
        self._robots = {robot.name: robot for robot in mission.robots}
        self._nodes, self._routers, self._terrains = nodes, routers, terrains
        self._standing_points: dict[tuple[str, int], Point | None] = {}
        self.warnings = tuple(warnings)

    def mobility(self, robot_name: str) -> Mobility:
        return self._routers[robot_name].mobility(self._robots[robot_name])

    def terrain(self, robot_name: str) -> Terrain | None:
        """The map as the robot meets it, not to be changed. None without a map."""
        return self._terrains.get(robot_name)

    def home_of(self, robot_name: str) -> int:
        """The node of a robot's home, even if its route does not end there."""
        return self._nodes.ends_of(self._robots[robot_name])[1]

    def charger_node(self, name: str) -> int:
        return self._nodes.chargers[name]

    def standing_point(self, robot_name: str, node: int) -> Point | None:
        """Where the robot stands for a node; None if it cannot use it."""
        if (key := (robot_name, node)) not in self._standing_points:
            (stay,) = self.paths(robot_name, [(node, node)])
            self._standing_points[key] = Point(*stay[0][:3]) if stay else None
        return self._standing_points[key]

    def paths(self, robot_name: str, legs: Sequence[Leg]) -> list[Waypoints]:
        """The path between each pair of nodes, or no waypoints where there is no way."""
        time = self.mobility(robot_name).table.time
        possible = [leg for leg in legs if math.isfinite(time[leg])]
        found = self._routers[robot_name].paths(self._robots[robot_name], possible)
        paths = dict(zip(possible, found, strict=True))
        return [paths.get(leg, ()) for leg in legs]

    def why_unreachable(self, robot_name: str, node: int) -> str:
        """Why the robot cannot go from its start to a node and on to its end; empty if it can."""
        mobility = self.mobility(robot_name)
        time = mobility.table.time
        if math.isfinite(time[mobility.start, node] + time[node, mobility.end]):
            return ""
        return self._routers[robot_name].why_unreachable(self._robots[robot_name], node)

    def is_clear(self, robot_name: str, waypoints: Waypoints) -> bool:
        """Whether the robot may still follow a path, which may have been made for another map."""
        return not waypoints or self._routers[robot_name].is_clear(
            self._robots[robot_name], waypoints
        )


class TravelPlanner:
    """Works out `Travel`, and keeps its searches for the next time. For one thread at a time.

    `searches` counts the searches for costs that it has made.
    """

    def __init__(self) -> None:
        self.searches = 0
        self._terrains: dict[Rules, TerrainCache] = {}
        self._legs: dict[tuple[CostMatrix, bool], MatrixLegs] = {}

    def travel(
        self,
        mission: Mission,
        layers: MapLayers,
        *,
        moved: Mapping[str, Point] | None = None,
        cancel: threading.Event | None = None,
        on_progress: OnProgress | None = None,
    ) -> Travel:
        """`moved` gives the positions of robots that are no longer at their starts.

        Raises `Cancelled` once `cancel` is set, and keeps the searches that had finished.
        """
        if faults := _layer_faults(mission, layers):
            raise InputError(faults)
        nodes, notes = Nodes(mission, moved or {}), _Notes(mission)
        if layers.occupancy is None:
            self._terrains = {}
            routers = _straight_routers(mission, nodes, notes)
        else:
            monitor = SearchMonitor(cancel, on_progress)
            try:
                routers = self._grid_routers(
                    mission, layers.occupancy, layers, nodes, notes, monitor
                )
            finally:
                self.searches += monitor.searches
        routers = routers | _matrix_routers(
            mission, layers, nodes, self._matrix_legs(mission), routers, notes
        )
        _note_useless_chargers(mission, nodes, routers, notes)
        routers |= _open_end_routers(mission, routers)
        found = {robot.name: self.terrain(robot, mission, layers) for robot in mission.robots}
        terrains = {name: terrain for name, terrain in found.items() if terrain is not None}
        return Travel(mission, nodes, routers, terrains, notes.texts())

    def terrain(self, robot: Robot, mission: Mission, layers: MapLayers) -> Terrain | None:
        """What `Travel.terrain` gives, without a search. It is one object while its rules last."""
        if layers.occupancy is None:
            return None
        return self._cache_for(rules_for(robot, mission, layers.occupancy, layers)).terrain

    def _cache_for(self, rules: Rules) -> TerrainCache:
        if rules not in self._terrains:
            self._terrains[rules] = TerrainCache(Terrain(rules))
        return self._terrains[rules]

    def _matrix_legs(self, mission: Mission) -> dict[CostMatrix, MatrixLegs]:
        keys = [(matrix, mission.objective == "minsum") for matrix in mission.costs]
        self._legs = {key: self._legs.get(key) or MatrixLegs(*key) for key in keys}
        return {matrix: legs for (matrix, _), legs in self._legs.items()}

    def _grid_routers(
        self,
        mission: Mission,
        grid: Grid,
        layers: MapLayers,
        nodes: Nodes,
        notes: _Notes,
        monitor: SearchMonitor,
    ) -> dict[str, Router]:
        kinds = _grouped(mission.robots, lambda robot: rules_for(robot, mission, grid, layers))
        self._terrains = {rules: kept for rules, kept in self._terrains.items() if rules in kinds}
        routers: dict[str, GridRouter] = {}
        monitor.report(0.0)
        for rules, robots in kinds.items():
            monitor.poll()
            cache = self._cache_for(rules)
            terrain = cache.terrain
            for text in terrain.warnings:
                notes.add(text)
            snapper = Snapper(terrain, nodes, mission.snap_tolerance, cache.snaps)
            for router, alike in _routers_on(snapper, robots, cache, notes, monitor):
                routers |= {robot.name: router for robot in alike}
                monitor.parts += len(terrain.heights)
        for router in dict.fromkeys(routers.values()):
            router.search(monitor)
        return dict(routers)


class _Notes:
    """Warnings, each told once with all the robots that it concerns."""

    def __init__(self, mission: Mission) -> None:
        self._fleet = len(mission.robots)
        self._wanted = {site.name: set(site.measurements) for site in mission.sites}
        self._robots: dict[str, list[str]] = defaultdict(list)

    def add(self, text: str, robots: Iterable[Robot] = ()) -> None:
        self._robots[text] += [robot.name for robot in robots]

    def add_shift(
        self, node: Node, why: str, shift: float, point: Point, robots: Iterable[Robot]
    ) -> None:
        text = f"{node.located} is {why}, so it moved {shift:.3g} m to {coordinates(point)}"
        if node.kind != "site":
            self.add(text, robots if node.kind in ("depot", "charger") else ())
        elif able := [r for r in robots if self._wanted[node.name].intersection(r.sensors)]:
            self.add(text, able)

    def texts(self) -> list[str]:
        return [
            f"{text} (for {', '.join(names)})" if 0 < len(names) < self._fleet else text
            for text, names in self._robots.items()
        ]


def _grouped(robots: Iterable[Robot], key: Callable[[Robot], Key]) -> dict[Key, list[Robot]]:
    groups = defaultdict(list)
    for robot in robots:
        groups[key(robot)].append(robot)
    return groups


def _layer_faults(mission: Mission, layers: MapLayers) -> list[Fault]:
    if mission.map is None and layers.occupancy is None:
        return mapless_faults(mission, layers)
    return [
        Fault(field, "is named, but its grid was not given", "load it with load_layers")
        for field, source, grid in (
            ("map", mission.map, layers.occupancy),
            ("keepout_mask", mission.keepout_mask, layers.keepout),
            ("speed_mask", mission.speed_mask, layers.speed),
        )
        if source is not None and grid is None
    ]


def _routers_on(
    snapper: Snapper,
    robots: list[Robot],
    cache: TerrainCache,
    notes: _Notes,
    monitor: SearchMonitor,
) -> Iterator[tuple[GridRouter, list[Robot]]]:
    nodes = snapper.nodes
    kinds = _grouped(robots, lambda r: (snapper.region_for(r), climb_ratio(r)))
    for (region, _), alike in kinds.items():
        router = GridRouter(snapper, region, alike, cache, monitor)
        given_starts = {robot.start for robot in alike}
        for index, snapped in router.points.items():
            node = nodes[index]
            # A robot under way often brushes a margin, which is no news.
            if snapped.shift and (node.kind != "start" or node.position in given_starts):
                notes.add_shift(
                    node, obstruction(snapper, node), snapped.shift, snapped.point, alike
                )
        yield router, alike


def _straight_routers(mission: Mission, nodes: Nodes, notes: _Notes) -> dict[str, Router]:
    routers: dict[str, Router] = {}
    kinds = _grouped(mission.robots, lambda r: r.flight and (r.flight.ceiling, climb_ratio(r)))
    for robots in kinds.values():
        router = StraightRouter(nodes, robots, mission.snap_tolerance)
        routers |= {robot.name: router for robot in robots}
        homes = {nodes.ends_of(robot)[1] for robot in robots}
        for index in router.lowered:
            if index < nodes.goal_count or index in homes:
                node, point = nodes[index], router.point_of(index)
                notes.add_shift(node, "above the ceiling", node.position.z - point.z, point, robots)
    return routers


def _matrix_routers(
    mission: Mission,
    layers: MapLayers,
    nodes: Nodes,
    legs: dict[CostMatrix, MatrixLegs],
    shapes: dict[str, Router],
    notes: _Notes,
) -> dict[str, Router]:
    routers: dict[str, Router] = {}
    for matrix, users in _grouped(mission.robots, lambda r: matrix_of(r, mission)).items():
        if matrix is None:
            continue
        masked = layers.keepout or layers.speed
        if ruled := [r for r in users if masked or any(binds(z, r) for z in mission.zones)]:
            notes.add("zones and masks shape the paths, but the cost matrix sets the costs", ruled)
        for robots in _grouped(users, lambda r: hidden_targets(r, nodes, shapes[r.name])).values():
            router = MatrixRouter(matrix, legs[matrix], mission, nodes, robots, shapes)
            routers |= {robot.name: router for robot in robots}
            for alike in _grouped(
                robots, lambda r: (shapes[r.name], r.speed, r.return_home)
            ).values():
                if warning := router.hurry_warning(alike):
                    notes.add(warning, alike)
    return routers


def _note_useless_chargers(
    mission: Mission, nodes: Nodes, routers: dict[str, Router], notes: _Notes
) -> None:
    for robot in mission.robots:
        for charger in chargers_of(robot, mission):
            router, node = routers[robot.name], nodes.chargers[charger.name]
            mobility = router.mobility(robot)
            time, start, home = mobility.table.time, mobility.start, mobility.end
            if math.isfinite(time[start, home]) and math.isinf(
                time[start, node] + time[node, home]
            ):
                why = router.why_unreachable(robot, node)
                notes.add(f"{nodes[node]} cannot be used: {why}", [robot])


def _open_end_routers(mission: Mission, closed: dict[str, Router]) -> dict[str, Router]:
    routers: dict[str, Router] = {}
    staying = (robot for robot in mission.robots if not robot.return_home)
    for router, robots in _grouped(staying, lambda robot: closed[robot.name]).items():
        routers |= dict.fromkeys((robot.name for robot in robots), OpenEndRouter(router, robots[0]))
    return routers
