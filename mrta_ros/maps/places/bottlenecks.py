"""Where the way to a place is too narrow for a robot, and what radius would pass."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mrta_ros._maps_kernel import bottlenecks, grow
from mrta_ros.maps.cells import cell_under, window_around
from mrta_ros.maps.places.spots import spots_of
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.maps.terrain.inflation import outline_of, radius_limit
from mrta_ros.maps.terrain.sight import Sight
from mrta_ros.model.mission import Point


class Bottleneck(NamedTuple):
    place: Point
    radius: float


class WidestWays:
    """From one cell to all others, the ways that the largest robots could take."""

    def __init__(self, terrain: Terrain, root: int) -> None:
        self._terrain, top = terrain, len(terrain.heights) - 1
        self._obstacles, margin = terrain.obstacles(top)
        passable, narrow = ~(self._obstacles | margin), terrain.floor > top
        self._indices, self._found = bottlenecks(
            self._obstacles, passable, narrow, terrain.rules.passes_pinches, root
        )

    def narrowest(self, point: Point, reach: float, *, target: bool) -> Bottleneck | None:
        """On the way to anywhere in `reach` and in sight of a point. None if no radius helps."""
        terrain = self._terrain
        reached = self._indices[window_around(terrain.grid, point, reach)] >= 0
        z = np.full(np.count_nonzero(reached), min(point.z, terrain.ceiling))
        spots = spots_of(terrain, point, reach, reached, z)
        spots = spots[Sight(terrain, point, reach, target=target).seen_from(spots.centres)]
        if not len(spots):
            return None
        found = self._bottleneck(self._indices[spots.rows, spots.columns].min())
        own = cell_under(terrain.grid, point.x, point.y)
        if own is not None and not target and (found is None or self._fits(own, found.radius)):
            # A place on an open cell is never moved, so the way must lead to that very cell.
            return self._bottleneck(self._indices[own])
        return found

    def _bottleneck(self, index: int) -> Bottleneck | None:
        if index <= 0:
            return None
        grid, (cell, squared) = self._terrain.grid, self._found[index].tolist()
        limit = radius_limit(squared, grid)
        per_metre = 10 ** max(2, 1 - math.floor(math.log10(limit)))
        radius = math.floor(limit * per_metre * (1 - 1e-5)) / per_metre
        return Bottleneck(Point(*grid.centre_of(*divmod(cell, grid.cells.shape[1]))), radius)

    def _fits(self, cell: tuple[int, int], radius: float) -> bool:
        grid = self._terrain.grid
        window = window_around(grid, Point(*grid.centre_of(*cell)), radius)
        blocked = grow(self._obstacles[window], outline_of(radius, grid))
        in_window = cell[0] - window[0].start, cell[1] - window[1].start
        return self._indices[cell] >= 0 and not blocked[in_window]
