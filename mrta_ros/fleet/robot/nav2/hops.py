"""Cutting a leg into the goals that Nav2 is given."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal, NamedTuple

from mrta_ros.model.geometry import Pose, bearing, concatenate, distance, length, projections, split
from mrta_ros.model.plan import Stop, Waypoint, Waypoints
from mrta_ros.model.via_points import outside_bend

# How far a via-point moves from an obstacle on it: clear of a pallet, with a robot's radius.
_SIDESTEP = 1.2


class Hop(NamedTuple):
    """One goal, and the planned way to it. Nav2 finds its own.

    `stand_in` says where a goal lies that replaces a blocked via-point.
    """

    goal: Pose
    path: Waypoints
    stand_in: Literal["outside", "on_path"] | None = None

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


def clear_of_zones(leg: Stop) -> Stop:
    """The leg with its required bends taken wide, as `model.via_points` allows."""
    path = list(leg.path)
    for i in range(1, len(path) - 1):
        if path[i].required:
            x, y = outside_bend(leg.path[i - 1][:2], leg.path[i][:2], leg.path[i + 1][:2])
            path[i] = path[i]._replace(x=x, y=y)
    return replace(leg, path=tuple(path))


def past_obstacle(blocked: Hop, following: Hop, robot: Pose, near: float) -> list[Hop] | None:
    """The hops in place of these two, when something stands on the via-point between them.

    The zone is on the inside of a bend, so the via-point first moves outwards. If that does not
    help, or there is no bend, the path is left shortly before it and joined again shortly after.
    None if that has been tried too.
    """
    if blocked.stand_in == "on_path":
        return None
    via = blocked.path[-1]
    before, after = _first_beyond(blocked.path[::-1], near), _first_beyond(following.path, near)
    outside = Pose(*outside_bend(before[:2], via[:2], after[:2], _SIDESTEP))
    if blocked.stand_in is None and outside[:2] != via[:2]:
        goal = outside._replace(heading=bearing(outside, after))
        return [Hop(goal, blocked.path, "outside"), following]

    approach, gap = split(blocked.path, max(0.0, length(blocked.path) - _SIDESTEP))
    passed, rest = split(following.path, _SIDESTEP)
    # From afar, Nav2 would cut the corner on its way to the point after the obstacle.
    first = [_stand_in(approach, gap, near)] if blocked.left(robot) > 2 * _SIDESTEP else []
    if length(rest) <= near:
        return [*first, following._replace(path=concatenate(gap, following.path))]
    return [*first, _stand_in(concatenate(gap, passed), rest, near), following._replace(path=rest)]


def is_rest_of(rest: Stop, leg: Stop) -> bool:
    """Whether it is the same leg of the same plan, from some point along it."""
    corners = rest.path[1:] or rest.path
    same_stop = (rest.kind, rest.site, rest.arrival) == (leg.kind, leg.site, leg.arrival)
    return same_stop and leg.path[-len(corners) :] == corners


def _stand_in(path: Waypoints, onward: Waypoints, near: float) -> Hop:
    return Hop(Pose(path[-1].x, path[-1].y, 0.0, _direction(onward, near)), path, "on_path")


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
    return bearing(path[0], _first_beyond(path, near))


def _first_beyond(path: Waypoints, metres: float) -> Waypoint:
    return next((point for point in path if distance(path[0], point) > metres), path[-1])
