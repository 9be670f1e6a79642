"""Travel without a map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

import numpy as np

from mrta_ros.maps.places import Nodes
from mrta_ros.maps.raster import Floats
from mrta_ros.maps.router import Corner, Leg, climb_ratio, waypoints
from mrta_ros.model.mission import Point, Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import CostTable, Mobility

_BLOCK_SIZE: Final = 1 << 15


def distances(points: Floats) -> Floats:
    """Between all points, a block at a time so that only the result takes memory."""
    result = np.empty((len(points), len(points)))
    rows = max(1, _BLOCK_SIZE // len(points))
    axes = np.ascontiguousarray(points.T)
    for first in range(0, len(points), rows):
        block = result[first : first + rows]
        for index, axis in enumerate(axes):
            offsets = np.subtract(axis[first : first + rows, None], axis, None if index else block)
            np.square(offsets, out=offsets)
            if index:
                block += offsets
        np.sqrt(block, out=block)
    return result


class StraightRouter:
    """Straight lines, on the ground or for robots with one ceiling and one ratio of speeds.

    A flying robot climbs as it goes, and whichever of the two takes longer sets its pace.
    """

    def __init__(self, nodes: Nodes, like: Robot, tolerance: float) -> None:
        self._nodes, self._tolerance = nodes, tolerance
        self._points = np.array([node.position for node in nodes], float)
        self._too_high: list[int] = []
        self.lowered: list[int] = []
        if like.flight is None:
            self._points[:, 2] = 0.0
            time = length = distances(self._points[:, :2])
        else:
            self._keep_below(like.flight.ceiling)
            time, length = distances(self._points[:, :2]), distances(self._points)
            climbs = self._points[:, 2] * climb_ratio(like)
            for row, climb in zip(time, climbs, strict=True):
                np.maximum(row, np.abs(climbs - climb), out=row)
            for table in (time, length):
                table[self._too_high] = table[:, self._too_high] = np.inf
        self._table = CostTable(time, length)

    def point_of(self, node: int) -> Point:
        return Point(*self._points[node].tolist())

    def mobility(self, robot: Robot) -> Mobility:
        start, home = self._nodes.ends_of(robot)
        return Mobility(start, home, self._table, 1 / robot.speed, robot.energy_per_meter)

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]:
        paths = []
        for leg in legs:
            time, length = float(self._table.time[leg]), float(self._table.energy[leg])
            speed = robot.speed * (length / time if time else 1.0)
            corners = (Corner(*self.point_of(node), speed) for node in leg)
            paths.append(waypoints(corners, self._nodes[leg[1]].heading))
        return paths

    def why_unreachable(self, robot: Robot, node: int) -> str:
        assert robot.flight is not None
        _, home = self._nodes.ends_of(robot)
        return (
            f"{self._nodes[home if home in self._too_high else node].located} is above the ceiling "
            f"of {robot.flight.ceiling:g} m, beyond the snap_tolerance of {self._tolerance:g} m"
        )

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        return True

    def _keep_below(self, ceiling: float) -> None:
        for index, node in enumerate(self._nodes):
            if node.kind == "start" or node.position.z <= ceiling:
                continue
            within = node.position.z <= ceiling + self._tolerance
            (self.lowered if within else self._too_high).append(index)
            self._points[index, 2] = ceiling
