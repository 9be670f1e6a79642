"""Travel without a map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

import numpy as np

from mrta_ros.maps.places import Nodes
from mrta_ros.maps.raster import Floats
from mrta_ros.maps.router import Corner, Leg, waypoints
from mrta_ros.model.mission import Robot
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
    """Straight lines on the ground."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        lengths = distances(np.array([node.position[:2] for node in nodes], float))
        self._table = CostTable(lengths, lengths)

    def mobility(self, robot: Robot) -> Mobility:
        start, home = self._nodes.ends_of(robot)
        return Mobility(start, home, self._table, 1 / robot.speed, robot.energy_per_meter)

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]:
        return [
            waypoints(
                (Corner(*self._nodes[node].position[:2], 0.0, robot.speed) for node in leg),
                self._nodes[leg[1]].heading,
            )
            for leg in legs
        ]

    def why_unreachable(self, robot: Robot, node: int) -> str:
        return ""

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        return True
