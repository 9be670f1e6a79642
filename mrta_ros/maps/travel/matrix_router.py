"""Travel at the costs that a user's own planner gave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Final

import numpy as np

from mrta_ros.maps.places.nodes import Nodes
from mrta_ros.maps.travel.router import Corner, Leg, Router, add_around, waypoints
from mrta_ros.model.geometry import duration
from mrta_ros.model.mission import CostMatrix, Mission, Point, Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import CostTable, Mobility

_INSTANT: Final = 1e-9


def matrix_of(robot: Robot, mission: Mission) -> CostMatrix | None:
    """A matrix that names the robot comes before one for all."""
    own = (matrix for matrix in mission.costs if robot.name in matrix.robots)
    return next(own, None) or next((matrix for matrix in mission.costs if not matrix.robots), None)


class MatrixRouter:
    """The matrix gives the costs. `shapes` gives each robot's paths, which are timed to match."""

    def __init__(
        self,
        matrix: CostMatrix,
        mission: Mission,
        nodes: Nodes,
        robots: Sequence[Robot],
        shapes: dict[str, Router],
    ) -> None:
        self._nodes, self._shapes = nodes, shapes
        places = {name: row for row, name in enumerate(matrix.places)}
        self._rows = np.array([places.get(node.name, -1) for node in nodes])
        positions = _positions(mission)
        located = {places[name]: point for name, point in positions.items() if name in places}
        strays = []
        for robot in robots:
            start, home = nodes.ends_of(robot)
            here = nodes[start].position
            if start != home and located and located.get(self._rows[start]) != here:
                self._rows[start], metres = _nearest(matrix, located, here, self._rows[home], robot)
                strays.append((start, metres, robot))

        pairs = np.ix_(self._rows, self._rows)
        time, energy = matrix.time[pairs].astype(float), matrix.energy[pairs].astype(float)
        no_way = np.isinf(time) | np.isinf(energy)
        same_place, unlisted = self._rows[:, None] == self._rows, self._rows < 0
        for table in (time, energy):
            table[no_way] = math.inf
            table[same_place] = 0.0
            table[unlisted] = table[:, unlisted] = math.inf
        for start, metres, robot in strays:
            add_around(time, start, metres / robot.speed)
            add_around(energy, start, metres * robot.energy_per_meter)
        self._table = CostTable(time, time if np.array_equal(time, energy) else energy)

    def mobility(self, robot: Robot) -> Mobility:
        return Mobility(*self._nodes.ends_of(robot), self._table)

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]:
        shapes = self._shapes[robot.name]
        time = shapes.mobility(robot).table.time
        drawn = [leg for leg in legs if math.isfinite(time[leg])]
        paths = dict(zip(drawn, shapes.paths(robot, drawn), strict=True))
        return [self._timed(paths.get(leg) or self._straight(robot, leg), leg) for leg in legs]

    def why_unreachable(self, robot: Robot, node: int) -> str:
        start, home = self._nodes.ends_of(robot)
        for index in (home, start, node):
            if self._rows[index] < 0:
                return f"the cost matrix has no place '{self._nodes[index].name}'"
        origin, goal = (start, node) if math.isinf(self._table.time[start, node]) else (node, home)
        return f"the cost matrix has no way from {self._nodes[origin]} to {self._nodes[goal]}"

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        return self._shapes[robot.name].is_clear(robot, path)

    def _straight(self, robot: Robot, leg: Leg) -> Waypoints:
        """For a way that the user's planner knows and the map does not show."""
        shapes, corners = self._shapes[robot.name], []
        for node in leg:
            x, y, z = self._nodes[node].position
            if math.isfinite(shapes.mobility(robot).table.time[node, node]):
                x, y, z = shapes.paths(robot, [(node, node)])[0][0][:3]
            corners.append(Corner(x, y, z if robot.flight else 0.0, robot.speed))
        return waypoints(corners, self._nodes[leg[1]].heading)

    def _timed(self, path: Waypoints, leg: Leg) -> Waypoints:
        factor = duration(path) / max(float(self._table.time[leg]), _INSTANT) or 1.0
        return tuple(point._replace(speed=point.speed * factor) for point in path)


def _nearest(
    matrix: CostMatrix, located: dict[int, Point], here: Point, home: int, robot: Robot
) -> tuple[int, float]:
    """The row of the nearest place that has a way home, and the distance to it."""
    rows = np.array(list(located))
    offsets = np.array(list(located.values()), float) - here
    distances = np.linalg.norm(offsets[:, : 3 if robot.flight else 2], axis=1)
    stranding = np.isinf(matrix.time[rows, home]) & (rows != home)
    nearest = np.lexsort((distances, stranding))[0]
    return int(rows[nearest]), float(distances[nearest])


def _positions(mission: Mission) -> dict[str, Point]:
    positions = {site.name: site.position for site in mission.sites} | {"depot": mission.depot}
    for robot in mission.robots:
        for key, point in (("home", robot.home), ("start", robot.start)):
            if point is not None:
                positions[f"{robot.name}.{key}"] = point
    return positions
