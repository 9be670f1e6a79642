"""The first step of a robot that is too near to a wall, when another robot is close by as well."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from mrta_ros._traffic_kernel import Track
from mrta_ros.maps import Terrain
from mrta_ros.maps.terrain.path_check import is_clear
from mrta_ros.model.plan import Waypoint
from mrta_ros.traffic.roadmaps import Place


def with_way_out(
    guide: tuple[Place, ...], terrain: Terrain, radius: float, others: Sequence[Track]
) -> tuple[Place, ...]:
    """The guide with another first step, if its own would take the robot towards the `others`.

    A roadmap has no way out of a wall's margin but that step. Two robots whose steps point at one
    another could never leave.
    """

    def keeps_away(place: Place) -> bool:
        step = Track.following([(0.0, *guide[0]), (1.0, *place)], radius, False)
        return not step.met(others)

    if len(guide) < 2 or keeps_away(guide[1]):
        return guide
    (x, y, z), grid = guide[0], terrain.grid
    shortest = min(math.dist(*guide[:2]), radius) + grid.resolution
    for times, turn in product((1, 2), range(16)):
        reach, angle = times * shortest, turn * math.pi / 8
        cell = grid.cell_at(x + reach * math.cos(angle), y + reach * math.sin(angle))
        if not grid.contains(*cell) or terrain.floor[cell] > terrain.level_at(z):
            continue
        place = (*grid.centre_of(*cell), z)
        steps = tuple(Waypoint(*each) for each in (guide[0], place, guide[1]))
        if guide[1][2] == z and keeps_away(place) and is_clear(terrain, steps):
            return (guide[0], place, *guide[1:])
    return guide
