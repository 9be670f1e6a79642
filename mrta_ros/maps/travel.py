"""What it costs a mission's robots to get from place to place, and by which paths."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping, Sequence

from mrta_ros.maps.grid_router import GridRouter
from mrta_ros.maps.places import Nodes
from mrta_ros.maps.router import Leg, Router
from mrta_ros.maps.searches import Watch
from mrta_ros.maps.straight import StraightRouter
from mrta_ros.maps.terrain import Rules, Terrain, rules_for
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import Mobility
from mrta_ros.model.progress import OnProgress


class Travel:
    """Costs and paths for one mission on one map. Node `i` is `mission.sites[i]`.

    A place that a robot cannot use has infinite costs, even to itself.
    """

    def __init__(
        self, mission: Mission, routers: Mapping[str, Router], warnings: Sequence[str] = ()
    ) -> None:
        self._robots = {robot.name: robot for robot in mission.robots}
        self._routers = routers
        self.warnings = tuple(warnings)

    def mobility(self, robot_name: str) -> Mobility:
        return self._routers[robot_name].mobility(self._robots[robot_name])

    def paths(self, robot_name: str, legs: Sequence[Leg]) -> list[Waypoints]:
        """The path between each pair of nodes, or no waypoints where there is no way."""
        time = self.mobility(robot_name).table.time
        possible = [leg for leg in legs if math.isfinite(time[leg])]
        found = self._routers[robot_name].paths(self._robots[robot_name], possible)
        paths = dict(zip(possible, found, strict=True))
        return [paths.get(leg, ()) for leg in legs]

    def why_unreachable(self, robot_name: str, node: int) -> str:
        """Why the robot cannot go from its start to a node and then home; empty if it can."""
        mobility = self.mobility(robot_name)
        if math.isfinite(mobility.time(mobility.start, node) + mobility.time(node, mobility.end)):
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
        self._terrains: dict[Rules, Terrain] = {}

    def travel(
        self,
        mission: Mission,
        layers: MapLayers,
        *,
        cancel: threading.Event | None = None,
        on_progress: OnProgress | None = None,
    ) -> Travel:
        """Raises `Cancelled` once `cancel` is set, and keeps the searches that had finished."""
        flies = any(robot.flight for robot in mission.robots)
        if mission.zones or mission.costs or layers.keepout or layers.speed or flies:
            problem = "zones, masks, flight and cost matrices are not supported"
            raise InputError(Fault("", problem, "remove them"))
        nodes, grid = Nodes(mission), layers.occupancy
        if grid is None:
            straight = StraightRouter(nodes)
            return Travel(mission, {robot.name: straight for robot in mission.robots})
        rules = {robot.name: rules_for(robot, mission, grid) for robot in mission.robots}
        self._terrains = {
            key: self._terrains.get(key) or Terrain(key) for key in dict.fromkeys(rules.values())
        }
        watch = Watch(cancel, on_progress, parts=len(self._terrains))
        try:
            routers = {key: GridRouter(t, nodes, watch) for key, t in self._terrains.items()}
        finally:
            self.searches += watch.searches
        return Travel(mission, {name: routers[key] for name, key in rules.items()})
