"""Travel without a map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Final

import numpy as np

from mrta_ros.maps.cells import Floats
from mrta_ros.maps.places.nodes import Nodes
from mrta_ros.maps.places.viewpoints import slack_of
from mrta_ros.maps.travel.router import Leg, climb_ratio
from mrta_ros.model.mission import Flight, Point, Robot
from mrta_ros.model.plan import Waypoint, Waypoints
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


def _line(start: list[float], end: list[float], speed: float, facing: float | None) -> Waypoints:
    """What `waypoints` makes of two corners. A large plan has thousands, so this is spelt out."""
    (x0, y0, z0), (x1, y1, z1) = start, end
    heading = math.atan2(y1 - y0, x1 - x0)
    last = Waypoint(x1, y1, z1, heading if facing is None else facing, speed)
    return (last,) if start == end else (Waypoint(x0, y0, z0, heading, speed), last)


class StraightRouter:
    """Straight lines, on the ground or for robots with one ceiling and one ratio of speeds.

    A flying robot climbs as it goes, and whichever of the two takes longer sets its pace.
    """

    def __init__(self, nodes: Nodes, robots: Sequence[Robot], tolerance: float) -> None:
        self._nodes, self._tolerance, like = nodes, tolerance, robots[0]
        self._points = np.array([node.position for node in nodes], float)
        self._too_high: list[int] = []
        self.lowered: list[int] = []
        self._headings = [node.heading for node in nodes]
        homes = self._points[[nodes.ends_of(robot)[1] for robot in robots], :2]
        for index, node in enumerate(nodes):
            if node.range is not None:
                self._stand_off(index, node.range, homes, like.flight)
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
        origins, goals = np.array(legs, int).reshape(-1, 2).T
        times, lengths = self._table.time[origins, goals], self._table.energy[origins, goals]
        speeds = robot.speed * np.divide(lengths, times, out=np.ones(len(legs)), where=times > 0)
        starts, ends = self._points[origins].tolist(), self._points[goals].tolist()
        return [
            _line(start, end, speed, self._headings[goal])
            for start, end, speed, (_, goal) in zip(
                starts, ends, speeds.tolist(), legs, strict=True
            )
        ]

    def why_unreachable(self, robot: Robot, node: int) -> str:
        assert robot.flight is not None
        _, home = self._nodes.ends_of(robot)
        culprit = self._nodes[home if robot.return_home and home in self._too_high else node]
        limit = "its range" if culprit.range else "the snap_tolerance"
        return (
            f"{culprit.located} is above the ceiling of {robot.flight.ceiling:g} m, beyond "
            f"{limit} of {culprit.range or self._tolerance:g} m"
        )

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        return True

    def _stand_off(self, index: int, reach: float, homes: Floats, flight: Flight | None) -> None:
        """Stop short of a target, on the line from the nearest home."""
        point = self._points[index]
        below = max(0.0, point[2] - flight.ceiling) if flight else 0.0
        if below > reach:
            self._too_high.append(index)
        across = math.sqrt(max(0.0, (reach - slack_of(reach)) ** 2 - below**2))
        offset = min(homes - point[:2], key=np.linalg.norm)
        point[:2] += offset * min(1.0, across / (math.hypot(*offset) or 1.0))
        point[2] -= below
        self._headings[index] = self._nodes[index].heading_at(self.point_of(index))

    def _keep_below(self, ceiling: float) -> None:
        for index, node in enumerate(self._nodes):
            if node.kind == "start" or node.range or node.position.z <= ceiling:
                continue
            within = node.position.z <= ceiling + self._tolerance
            (self.lowered if within else self._too_high).append(index)
            self._points[index, 2] = ceiling
