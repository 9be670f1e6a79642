"""Cutting a path into stretches that a controller of Nav2 keeps to, and laying poses along them."""

from __future__ import annotations

import math
from itertools import pairwise

from mrta_ros.model.geometry import Pose, angle_between, bearing, distance, length, split
from mrta_ros.model.plan import Waypoints

# MPPI aligns with a path only if it has some twenty poses within its reach.
_SPACING = 0.05
# Directions are taken over this many metres, so that several small bends count as one.
_CHORD = 0.3
# Pure pursuit with its usual lookahead of 0.6 m cuts a bend by this many metres for each radian.
_CUT_PER_RADIAN = 0.12
_GENTLE_BEND = 0.35
# Nav2 tests only the distance to the last pose, so a stretch must not curl back towards itself.
_WIDEST_CURVE = 2.0
_LONGEST = 12.0


def setting_off(path: Waypoints) -> float:
    """The direction in which a path begins."""
    return bearing(path[0], split(path, _CHORD)[1][0])


def next_stretch(path: Waypoints, margin: float, near: float) -> Waypoints:
    """The start of `path`, up to the first bend that would be cut by over half of `margin`.

    The robot stops and turns at such a bend, unless it is within `near` of either end.
    """
    sharpest = min(max(margin / 2 / _CUT_PER_RADIAN, _GENTLE_BEND), math.pi / 2)
    path = split(path, _LONGEST)[0]
    along, metres = 0.0, length(path)
    curve = leftmost = rightmost = 0.0
    heading = setting_off(path)
    for index in range(1, len(path) - 1):
        along += distance(path[index - 1], path[index])
        if not near < along < metres - near:
            continue
        inward, onward = setting_off(path[index::-1]) + math.pi, setting_off(path[index:])
        curve += math.remainder(onward - heading, math.tau)
        heading, leftmost, rightmost = onward, max(leftmost, curve), min(rightmost, curve)
        if angle_between(inward, onward) > sharpest or leftmost - rightmost > _WIDEST_CURVE:
            return path[: index + 1]
    return path


def poses_along(stretch: Waypoints, overrun: float) -> list[Pose]:
    """Closely spaced, each facing the way on, and going straight on for `overrun` past the end."""
    end, heading = stretch[-1], setting_off(stretch[::-1]) + math.pi
    last = _ahead(Pose(end.x, end.y, 0.0, heading), overrun)
    poses: list[Pose] = []
    for a, b in pairwise([*(Pose(point.x, point.y) for point in stretch), last]):
        start, metres = a._replace(heading=bearing(a, b)), distance(a, b)
        count = math.ceil(metres / _SPACING - 1e-6)
        poses += (_ahead(start, metres * step / count) for step in range(count))
    return [*poses, last]


def poses_to_turn(pose: Pose, heading: float) -> list[Pose]:
    """A path that ends where the robot is, so that only its heading is left to reach."""
    turned = Pose(pose.x, pose.y, 0.0, heading)
    return [_ahead(turned, -_SPACING / 5), turned]  # Some controllers refuse a single pose.


def slowest_speed(path: Waypoints, metres: float) -> float:
    """The least planned speed over the first `metres`."""
    ahead = split(path, metres)[0]
    return min((point.speed for point in ahead[1:] or ahead if point.speed > 0), default=math.inf)


def _ahead(pose: Pose, metres: float) -> Pose:
    x, y, _, heading = pose
    return Pose(x + metres * math.cos(heading), y + metres * math.sin(heading), 0.0, heading)
