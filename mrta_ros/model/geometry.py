"""Measuring, cutting and joining paths."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mrta_ros.model.mission import Point
from mrta_ros.model.plan import Waypoint, Waypoints


class Pose(NamedTuple):
    x: float
    y: float
    z: float = 0.0
    heading: float = 0.0


Place = Point | Pose | Waypoint


def metres(value: float) -> str:
    """A coordinate for a message: to the centimetre, however large it is."""
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")


def coordinates(place: Place) -> str:
    """A position for a message, with its height if it has one."""
    return f"({', '.join(map(metres, place[: 3 if round(place.z, 2) else 2]))})"


def distance(a: Place, b: Place) -> float:
    return math.hypot(a.x - b.x, a.y - b.y, a.z - b.z)


def angle_between(heading: float, other: float) -> float:
    return abs(math.remainder(heading - other, math.tau))


def bearing(a: Place, b: Place) -> float:
    return math.atan2(b.y - a.y, b.x - a.x)


def length(path: Waypoints) -> float:
    return sum(map(distance, path, path[1:]))


def duration(path: Waypoints) -> float:
    return sum(distance(a, b) / b.speed for a, b in pairwise(path) if b.speed > 0)


def waypoint_at(place: Place, like: Waypoint) -> Waypoint:
    """A waypoint at `place` on the way to `like`."""
    return Waypoint(place.x, place.y, place.z, like.heading, like.speed)


def between(a: Place, b: Waypoint, share: float) -> Waypoint:
    if share >= 1:
        return b
    x, y, z = (start + share * (end - start) for start, end in zip(a[:3], b[:3], strict=True))
    return Waypoint(x, y, z, bearing(a, b), b.speed)


def split(path: Waypoints, along: float) -> tuple[Waypoints, Waypoints]:
    """The path before and after a distance along it. Both have the point of the cut."""
    for index, (a, b) in enumerate(pairwise(path), 1):
        span = distance(a, b)
        if along < span:
            cut = between(a, b, along / span)
            return (*path[:index], cut), (cut, *path[index:])
        along -= span
    return path, path[-1:]


def projections(path: Waypoints, place: Place) -> Iterator[tuple[float, float]]:
    """For each segment: how far `place` is from it, and how far along the path that is."""
    if len(path) == 1:
        yield distance(path[0], place), 0.0
    covered = 0.0
    for a, b in pairwise(path):
        span = distance(a, b)
        dot = sum((p - s) * (e - s) for p, s, e in zip(place[:3], a[:3], b[:3], strict=True))
        share = min(1.0, max(0.0, dot / span**2)) if span > 1e-12 else 0.0
        yield distance(between(a, b, share), place), covered + share * span
        covered += span


def concatenate(first: Waypoints, second: Waypoints) -> Waypoints:
    """One path from two, with a shared end point once."""
    if first and second and distance(first[-1], second[0]) < 1e-9:
        if len(second) == 1:
            return (*first[:-1], first[-1]._replace(heading=second[0].heading))
        return first + second[1:]
    return first + second
