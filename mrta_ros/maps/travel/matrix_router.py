"""Travel at the costs that a user's own planner gave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Final

import numpy as np

from mrta_ros.maps.places.nodes import Nodes
from mrta_ros.maps.travel.matrix_legs import MatrixLegs
from mrta_ros.maps.travel.router import Corner, Leg, Router, add_around, waypoints
from mrta_ros.maps.travel.via_points import JUST_PAST
from mrta_ros.model.geometry import between, distance, duration
from mrta_ros.model.mission import CostMatrix, Mission, Point, Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import CostTable, Mobility

_INSTANT: Final = 1e-9
# A path on a grid is up to 8% longer than one at any angle.
_HURRIED: Final = 1.1


def matrix_of(robot: Robot, mission: Mission) -> CostMatrix | None:
    """A matrix that names the robot comes before one for all."""
    own = (matrix for matrix in mission.costs if robot.name in matrix.robots)
    return next(own, None) or next((matrix for matrix in mission.costs if not matrix.robots), None)


def hidden_targets(robot: Robot, nodes: Nodes, shapes: Router) -> tuple[int, ...]:
    """The sites for which the robot has nowhere to stand, whatever a matrix says."""
    time = shapes.mobility(robot).table.time
    return tuple(i for i, node in enumerate(nodes) if node.range and math.isinf(time[i, i]))


class MatrixRouter:
    """The matrix gives the costs. `shapes` gives each robot's paths, which are timed to match.

    The robots have the same `hidden_targets`.
    """

    def __init__(
        self,
        matrix: CostMatrix,
        legs: MatrixLegs,
        mission: Mission,
        nodes: Nodes,
        robots: Sequence[Robot],
        shapes: dict[str, Router],
    ) -> None:
        self._nodes, self._shapes, self._legs = nodes, shapes, legs
        self._hidden = hidden_targets(robots[0], nodes, shapes[robots[0].name])
        places = {name: row for row, name in enumerate(matrix.places)}
        self._rows = np.array([places.get(node.name, -1) for node in nodes])
        positions = _positions(mission)
        located = {places[name]: point for name, point in positions.items() if name in places}
        self._rows[list(self._hidden)] = -1
        self._node_of = {
            row: index
            for index, row in enumerate(self._rows.tolist())
            if located.get(row) == nodes[index].position
        }
        strays = []
        for robot in robots:
            start, home = nodes.ends_of(robot)
            here = nodes[start].position
            if start != home and located and located.get(self._rows[start]) != here:
                self._rows[start], metres = _nearest(legs, located, here, self._rows[home], robot)
                strays.append((start, metres, robot))

        pairs = np.ix_(self._rows, self._rows)
        time, energy, unlisted = legs.time[pairs], legs.energy[pairs], self._rows < 0
        for table in (time, energy):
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
        chains = [list(pairwise(self._nodes_along(leg))) for leg in legs]
        hops = dict.fromkeys(hop for chain in chains for hop in chain)
        drawn = [hop for hop in hops if math.isfinite(time[hop])]
        paths = dict(zip(drawn, shapes.paths(robot, drawn), strict=True))
        return [
            self._timed(
                _joined([paths.get(hop) or self._straight(robot, hop) for hop in chain]), leg
            )
            for chain, leg in zip(chains, legs, strict=True)
        ]

    def why_unreachable(self, robot: Robot, node: int) -> str:
        if node in self._hidden:
            return self._shapes[robot.name].why_unreachable(robot, node)
        start, home = self._nodes.ends_of(robot)
        for index in (home, start, node):
            if self._rows[index] < 0:
                return f"the cost matrix has no place '{self._nodes[index].name}'"
        origin, goal = (start, node) if math.isinf(self._table.time[start, node]) else (node, home)
        return f"the cost matrix has no way from {self._nodes[origin]} to {self._nodes[goal]}"

    def hurry_warning(self, robots: Sequence[Robot]) -> str | None:
        """For robots that move alike: the leg on which the matrix asks most beyond their speed."""
        like, sites = robots[0], self._nodes.site_count
        own = self._shapes[like.name].mobility(like)
        origins = [*range(sites), *sorted({self._nodes.ends_of(robot)[1] for robot in robots})]
        pairs = np.ix_(origins, origins if like.return_home else origins[:sites])
        needed, given = own.table.time[pairs] * own.time_scale, self._table.time[pairs]
        excess = np.where(np.isfinite(needed), needed, 0.0) - _HURRIED * given
        if excess.max(initial=0.0) <= _INSTANT:
            return None
        leg = np.unravel_index(np.argmax(excess), excess.shape)
        origin, goal = (self._nodes[origins[index]] for index in leg)
        free_end = goal.kind != "site" and given[leg] == 0
        remedy = "set return_home to false" if free_end else "correct the time or the speed"
        return (
            f"the cost matrix gives {given[leg]:.4g} s from {origin} to {goal}, which takes "
            f"{needed[leg]:.4g} s at a speed of {like.speed:g} m/s, so a run may take longer than "
            f"planned; {remedy}"
        )

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        return self._shapes[robot.name].is_clear(robot, path)

    def _nodes_along(self, leg: Leg) -> list[int]:
        """A place of the matrix that the mission gives no position cannot shape a path."""
        rows = self._legs.places_between(*self._rows[list(leg)].tolist())
        return [leg[0], *(self._node_of[row] for row in rows if row in self._node_of), leg[1]]

    def _straight(self, robot: Robot, leg: Leg) -> Waypoints:
        """For a way that the user's planner knows and the map does not show."""
        shapes, corners = self._shapes[robot.name], []
        for node in leg:
            x, y, z = self._nodes[node].position
            if math.isfinite(shapes.mobility(robot).table.time[node, node]):
                x, y, z = shapes.paths(robot, [(node, node)])[0][0][:3]
            corners.append(Corner(x, y, z if robot.flight else 0.0, robot.speed))
        return waypoints(corners, self._nodes[leg[1]].heading_at(Point(x, y)))

    def _timed(self, path: Waypoints, leg: Leg) -> Waypoints:
        factor = duration(path) / max(float(self._table.time[leg]), _INSTANT) or 1.0
        return tuple(point._replace(speed=point.speed * min(factor, 1.0)) for point in path)


def _joined(hops: list[Waypoints]) -> Waypoints:
    """One path, which even a driver that plans its own must follow to each place on the way."""
    if len(hops) == 1:
        return hops[0]
    points = list(hops[0])
    for hop in hops[1:]:
        if len(hop) > 1:
            past = between(hop[0], hop[1], min(0.5, JUST_PAST / distance(hop[0], hop[1])))
            points += [past._replace(required=True), *hop[1:]]
    corners = (Corner(*point[:3], point.speed, point.required) for point in points)
    return waypoints(corners, hops[-1][-1].heading)


def _nearest(
    legs: MatrixLegs, located: dict[int, Point], here: Point, home: int, robot: Robot
) -> tuple[int, float]:
    """The row of the nearest place that has a way home, and the distance to it."""
    rows = np.array(list(located))
    offsets = np.array(list(located.values()), float) - here
    distances = np.linalg.norm(offsets[:, : 3 if robot.flight else 2], axis=1)
    stranding = np.isinf(legs.time[rows, home]) & robot.return_home
    nearest = np.lexsort((distances, stranding))[0]
    return int(rows[nearest]), float(distances[nearest])


def _positions(mission: Mission) -> dict[str, Point]:
    positions = {site.name: site.position for site in mission.sites} | {"depot": mission.depot}
    positions |= {charger.name: charger.position for charger in mission.chargers}
    for robot in mission.robots:
        for key, point in (("home", robot.home), ("start", robot.start)):
            if point is not None:
                positions[f"{robot.name}.{key}"] = point
    return positions
