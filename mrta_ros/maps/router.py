"""What every way of travelling offers: straight lines, a grid, or a user's matrix."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Waypoint, Waypoints
from mrta_ros.model.problem import Mobility

Leg = tuple[int, int]


class Router(Protocol):
    """Serves robots that move alike."""

    def mobility(self, robot: Robot) -> Mobility: ...

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]: ...

    def why_unreachable(self, robot: Robot, node: int) -> str: ...

    def is_clear(self, robot: Robot, path: Waypoints) -> bool: ...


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
    if last_heading is not None:
        path[-1] = path[-1]._replace(heading=last_heading)
    return tuple(path)
