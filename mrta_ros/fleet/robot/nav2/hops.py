"""Cutting a leg into the goals that Nav2 is given."""

from __future__ import annotations

import math
from typing import NamedTuple

from mrta_ros.model.geometry import Pose, bearing, distance, length, projections, split
from mrta_ros.model.plan import Stop, Waypoints


class Hop(NamedTuple):
    """One goal, and the planned way to it. Nav2 finds its own."""

    goal: Pose
    path: Waypoints

    def left(self, pose: Pose) -> float:
        """About how far a robot at `pose` has yet to go."""
        gap, along = min(projections(self.path, pose))
        return gap + length(self.path) - along


def hops(leg: Stop, max_distance: float, near: float) -> list[Hop]:
    """A hop to each required waypoint and to the stop, none longer than `max_distance` if set.

    No via-point is within `near` of the goal before or after it: some planners refuse that.
    """
    pieces = _at_required(leg.path, near)
    if max_distance:
        # A shorter hop would be over before the robot had moved.
        pieces = [part for piece in pieces for part in _cut(piece, max(max_distance, 4 * near))]
    result = []
    for piece, following in zip(pieces, [*pieces[1:], ()], strict=True):
        end = piece[-1]
        # Nav2 turns the robot at every goal, so make that turn a useful one, or none.
        if following:
            heading = _direction(following, near)
        elif leg.face_heading or length(piece) <= near:
            heading = end.heading
        else:
            heading = _direction(piece[::-1], near) + math.pi
        result.append(Hop(Pose(end.x, end.y, 0.0, math.remainder(heading, math.tau)), piece))
    return result


def is_rest_of(rest: Stop, leg: Stop) -> bool:
    """Whether it is the same leg of the same plan, from some point along it."""
    corners = rest.path[1:] or rest.path
    same_stop = (rest.kind, rest.site, rest.arrival) == (leg.kind, leg.site, leg.arrival)
    return same_stop and leg.path[-len(corners) :] == corners


def _at_required(path: Waypoints, near: float) -> list[Waypoints]:
    cuts = [0]
    for index, waypoint in enumerate(path[:-1]):
        if waypoint.required and distance(path[cuts[-1]], waypoint) > near:
            cuts.append(index)
    if len(cuts) > 1 and distance(path[cuts[-1]], path[-1]) <= near:
        cuts.pop()
    ends = [*cuts[1:], len(path) - 1]
    return [path[start : end + 1] for start, end in zip(cuts, ends, strict=True)]


def _cut(path: Waypoints, longest: float) -> list[Waypoints]:
    """Into equal parts, so that the last is no stub."""
    metres, parts = length(path), []
    count = max(1, math.ceil(metres / longest))
    for _ in range(count - 1):
        part, path = split(path, metres / count)
        parts.append(part)
    return [*parts, path]


def _direction(path: Waypoints, near: float) -> float:
    """The way that a path sets off."""
    return bearing(path[0], next((p for p in path if distance(path[0], p) > near), path[-1]))
