"""Whether a path that was planned earlier may still be followed."""

from __future__ import annotations

import math

import numpy as np

from mrta_ros._maps_kernel import HAIR
from mrta_ros.maps.raster import cell_under, cells_along, to_cells
from mrta_ros.maps.terrain import SAME_HEIGHT, Terrain
from mrta_ros.model.plan import Waypoints


def is_clear(terrain: Terrain, path: Waypoints) -> bool:
    """A robot that begins on blocked cells may leave them, as it could in a new plan."""
    grid = terrain.grid
    points = np.array([waypoint[:3] for waypoint in (path if len(path) > 1 else path * 2)])
    heights = points[:, 2] if terrain.rules.air else np.zeros(len(points))
    if any(cell_under(grid, x, y) is None for x, y, _ in points[2:].tolist() or [path[-1][:3]]):
        return False
    if (heights[1:] > np.maximum(terrain.ceiling, heights[0]) + SAME_HEIGHT).any():
        return False
    rows, columns, segments = cells_along(grid, points[:, :2])
    if not len(rows):
        return True
    lowest = np.minimum(heights[1:], heights[:-1])
    levels = np.array([terrain.level_at(z) for z in lowest.tolist()])[segments]
    blocked = terrain.floor[rows, columns] > levels
    left = int(np.argmin(blocked))
    if blocked[left:].any():
        return False
    solid = terrain.solid(rows[:left], columns[:left], int(levels[left]))
    if (solid[1:] & ~solid[:-1]).any():
        return False

    rows, columns, segments, levels = rows[left:], columns[left:], segments[left:], levels[left:]
    beside = np.maximum(
        terrain.floor[rows[1:], columns[:-1]], terrain.floor[rows[:-1], columns[1:]]
    )
    if (beside > np.maximum(levels[1:], levels[:-1])).any():
        return False
    if terrain.overlay.banned is None:
        return True
    along, up = np.diff(to_cells(grid, points[:, :2]), axis=0).T
    directions = np.round(np.arctan2(up, along) / (math.pi / 4)).astype(int) % 8
    # A step within a cell, as to its centre, has no direction that matters.
    bits = np.where(np.hypot(along, up) >= 1 - HAIR, 1 << directions, 0)
    return not (terrain.overlay.banned[rows, columns] & bits[segments]).any()
