"""What every way of travelling offers: straight lines, a grid, or a user's matrix."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, Protocol

from mrta_ros.maps.cells import Floats
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Waypoint, Waypoints
from mrta_ros.model.problem import Mobility

Leg = tuple[int, int]


class Router(Hashable, Protocol):
    """Serves robots that move alike."""

    def mobility(self, robot: Robot) -> Mobility: ...

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]: ...

    def why_unreachable(self, robot: Robot, node: int) -> str: ...

    def is_clear(self, robot: Robot, path: Waypoints) -> bool: ...


def climb_ratio(robot: Robot) -> float:
    """How far a robot travels on the level in the time that it climbs a metre."""
    return robot.speed / robot.flight.climb_speed if robot.flight else 1.0


def add_around(table: Floats, node: int, cost: float) -> None:
    """Add a cost to every way from a node or to it."""
    table[node] += cost
    table[:, node] += cost
    table[node, node] = 0.0


class Corner(NamedTuple):
    """A waypoint that has no heading yet."""

    x: float
    y: float
    z: float
    speed: float
    required: bool = False


def waypoints(corners: Iterable[Corner], last_heading: float | None) -> Waypoints:
    """Each waypoint faces the way on which it is reached, and the first the way it is left."""
    kept: list[Corner] = []
    headings: list[float | None] = []
    for corner in corners:
        if kept and math.dist(kept[-1][:3], corner[:3]) < 1e-9:
            continue
        dx, dy = (corner.x - kept[-1].x, corner.y - kept[-1].y) if kept else (0.0, 0.0)
        headings.append(math.atan2(dy, dx) if math.hypot(dx, dy) >= 1e-9 else None)
        kept.append(corner)
    heading = next((known for known in headings if known is not None), 0.0)
    path = []
    for (x, y, z, speed, required), own in zip(kept, headings, strict=True):
        heading = heading if own is None else own
        path.append(Waypoint(x, y, z, heading, speed, required))
    first, last = path[0], path[-1]
    facing = heading if last_heading is None else last_heading
    if len(path) == 1:
        return (last._replace(heading=facing),)
    return (
        Waypoint(*first[:4], kept[1].speed, first.required),
        *path[1:-1],
        Waypoint(*last[:3], facing, last.speed),
    )
