"""Cutting a leg into the goals that Nav2 is given."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from mrta_ros.model.geometry import Pose, bearing, concatenate, distance, length, projections, split
from mrta_ros.model.plan import Stop, Waypoint, Waypoints
from mrta_ros.model.via_points import VIA_POINT_MARGIN, XY, outside_bend

# How far a via-point moves from an obstacle on it: clear of a pallet, with a robot's radius.
_SIDESTEP = 1.2
# Nav2 heeds obstacles this many metres ahead.
_LOOKAHEAD = 3.0


class Hop(NamedTuple):
    """One goal, and the planned way to it. Nav2 finds its own.

    `outward` is how far the goal was moved from a bend that has a zone on its inside. `is_last_try`
    marks a goal that replaces a blocked via-point and will not be replaced in turn.
    """

    goal: Pose
    path: Waypoints
    outward: XY | None = None
    is_last_try: bool = False

    def left(self, pose: Pose) -> float:
        """About how far a robot at `pose` has yet to go."""
        gap, along = min(projections(self.path, pose))
        return gap + length(self.path) - along

    def is_cut_by(self, pose: Pose) -> bool:
        """Whether a robot near the bend has swerved inwards, past its margin from the zone."""
        via = self.path[-1]
        if self.outward is None or distance(pose, via) > _LOOKAHEAD:
            return False
        # Nav2 may keep to the planned way or take the straight one.
        for start in (self.path[0], _first_beyond(self.path[::-1], _SIDESTEP)):
            heading = bearing(start, via)
            left_x, left_y = -math.sin(heading), math.cos(heading)
            inward = -math.copysign(1, left_x * self.outward[0] + left_y * self.outward[1])
            if inward * (left_x * (pose.x - via.x) + left_y * (pose.y - via.y)) <= VIA_POINT_MARGIN:
                return False
        return True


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


def hops_clear_of_zones(leg: Stop, max_distance: float, near: float) -> list[Hop]:
    """As `hops`, with the required bends taken wide, as `model.via_points` allows."""
    path, moved = list(leg.path), {}
    for i, corner in enumerate(leg.path[1:-1], 1):
        x, y = outside_bend(leg.path[i - 1][:2], corner[:2], leg.path[i + 1][:2])
        if corner.required and (x, y) != corner[:2]:
            path[i], moved[x, y] = corner._replace(x=x, y=y), (x - corner.x, y - corner.y)
    wide = hops(replace(leg, path=tuple(path)), max_distance, near)
    return [hop._replace(outward=moved.get(hop.goal[:2])) for hop in wide]


def past_obstacle(blocked: Hop, following: Hop, robot: Pose, near: float) -> list[Hop] | None:
    """The hops in place of these two, when something stands on the via-point between them.

    The zone is on the inside of a bend, so the via-point first moves outwards. If that does not
    help, or there is no room, the path is left shortly before it and joined again shortly after.
    None if that has been tried too.
    """
    if blocked.is_last_try:
        return None
    if blocked.outward is not None:
        (dx, dy), scale = blocked.outward, _SIDESTEP / VIA_POINT_MARGIN
        outside = Pose(blocked.goal.x + scale * dx, blocked.goal.y + scale * dy)
        heading = bearing(outside, _first_beyond(following.path, near))
        return [Hop(outside._replace(heading=heading), blocked.path), following]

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
    goal = Pose(path[-1].x, path[-1].y, 0.0, _direction(onward, near))
    return Hop(goal, path, is_last_try=True)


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
