"""Travel for robots whose routes end at their last site."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrta_ros.maps.cells import Floats
from mrta_ros.maps.travel.router import Leg, Router
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import CostTable, Mobility


class OpenEndRouter:
    """Adds a last node that is wherever the robot is: free to reach, and never left."""

    def __init__(self, router: Router, like: Robot) -> None:
        self._router = router
        table = router.mobility(like).table
        self._end = len(table.time)
        time = _with_end(table.time)
        energy = time if table.time is table.energy else _with_end(table.energy)
        self._table = CostTable(time, energy)

    def mobility(self, robot: Robot) -> Mobility:
        return replace(self._router.mobility(robot), end=self._end, table=self._table)

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]:
        real = [(a, a if b == self._end else b) for a, b in legs if a != self._end]
        paths = iter(self._router.paths(robot, real))
        return [() if origin == self._end else next(paths) for origin, _ in legs]

    def why_unreachable(self, robot: Robot, node: int) -> str:
        start = self._router.mobility(robot).start
        return self._router.why_unreachable(robot, start if node == self._end else node)

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        return self._router.is_clear(robot, path)


def _with_end(table: Floats) -> Floats:
    larger: Floats = np.pad(table, (0, 1), constant_values=np.inf)
    larger[:, -1] = [*table.diagonal(), 0.0]
    return larger
