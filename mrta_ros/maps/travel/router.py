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
        heading = None
        if kept:
            before = kept[-1]
            dx, dy = corner.x - before.x, corner.y - before.y
            if math.hypot(dx, dy) >= 1e-9:
                heading = math.atan2(dy, dx)
            elif abs(corner.z - before.z) < 1e-9:
                continue
        kept.append(corner)
        headings.append(heading)
    facing = next((known for known in headings if known is not None), 0.0)
    x, y, z, speed, required = kept[0]
    if len(kept) == 1:
        return (Waypoint(x, y, z, last_heading or 0.0, speed, required),)
    path = [Waypoint(x, y, z, facing, kept[1].speed, required)]
    for (x, y, z, speed, required), own in zip(kept[1:-1], headings[1:], strict=False):
        facing = facing if own is None else own
        path.append(Waypoint(x, y, z, facing, speed, required))
    for heading in (headings[-1], last_heading):
        facing = facing if heading is None else heading
    x, y, z, speed, _ = kept[-1]
    return (*path, Waypoint(x, y, z, facing, speed))
