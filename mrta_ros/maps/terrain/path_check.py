"""Whether a path that was planned earlier may still be followed."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from mrta_ros._maps_kernel import HAIR, trace
from mrta_ros.maps.cells import Floats, Indices, cell_under, to_cells
from mrta_ros.maps.terrain.costmap import SAME_HEIGHT, Terrain
from mrta_ros.model.plan import Waypoints


def is_clear(terrain: Terrain, path: Waypoints) -> bool:
    """A robot that begins where it may not be is allowed to leave, as it is in a new plan."""
    grid, first = terrain.grid, path[0]
    away = [point[:2] for point in path if point[:2] != first[:2]] or [first[:2]]
    if any(cell_under(grid, *place) is None for place in away):
        return False
    points = to_cells(grid, [point[:2] for point in (*path, path[-1])])
    rows, columns, segments = trace(points, *grid.cells.shape).T
    if terrain.rules.air:
        heights = [point.z for point in (*path, path[-1])]
        if max(heights) > max(terrain.ceiling, first.z) + SAME_HEIGHT:
            return False
        levels = np.array([terrain.level_at(min(ends)) for ends in pairwise(heights)])[segments]
    else:
        levels = np.zeros_like(segments)
    if not len(rows):
        return True
    blocked = terrain.floor[rows, columns] > levels
    out = int(blocked.argmin())
    if blocked[out:].any():
        return False
    if out > 1 and not terrain.only_leaves(rows[:out], columns[:out], levels[out]):
        return False

    escapes = out > 0 or cell_under(grid, first.x, first.y) is None
    ruled = segments > segments[out] if escapes else slice(None)
    rows, columns, segments, levels = rows[ruled], columns[ruled], segments[ruled], levels[ruled]
    if _cuts_a_corner(terrain, rows, columns, levels):
        return False
    banned = terrain.filters.banned
    if banned is None:
        return True
    directions = _direction_bits(points)
    return not (banned[rows, columns] & directions[segments]).any()


def _cuts_a_corner(terrain: Terrain, rows: Indices, columns: Indices, levels: Indices) -> bool:
    floor = terrain.floor
    beside = np.maximum(floor[rows[1:], columns[:-1]], floor[rows[:-1], columns[1:]])
    return bool((beside > np.maximum(levels[1:], levels[:-1])).any())


def _direction_bits(points: Floats) -> Indices:
    """For each segment. A step within a cell, as to its centre, has no direction that matters."""
    along, up = np.diff(points, axis=0).T
    directions = np.round(np.arctan2(up, along) / (math.pi / 4)).astype(int) % 8
    return np.where(np.hypot(along, up) >= 1 - HAIR, 1 << directions, 0)
