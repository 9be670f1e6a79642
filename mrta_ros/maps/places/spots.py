"""The cells around a point on which a robot could stand."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrta_ros.maps.cells import Floats, Indices, Mask, to_cells, window_around
from mrta_ros.maps.terrain.costmap import SAME_HEIGHT, Terrain
from mrta_ros.model.mission import Point


class SnappedPoint(NamedTuple):
    """The centre of a cell that is open from `level` up.

    `shift` is how far that is from a place that was blocked. A robot that starts on a blocked cell
    has that position as `escape_from`, and leaves it in a straight line.
    """

    cell: int
    level: int
    point: Point
    shift: float = 0.0
    escape_from: Point | None = None


def point_in_cell(
    terrain: Terrain, row: int, column: int, z: float, shift: float = 0.0
) -> SnappedPoint:
    grid = terrain.grid
    point = Point(*grid.centre_of(row, column), z)
    return SnappedPoint(row * grid.cells.shape[1] + column, terrain.level_at(z), point, shift)


@dataclass(frozen=True)
class Spots:
    """Cells, each with a height and its distance from a point, in metres."""

    terrain: Terrain
    rows: Indices
    columns: Indices
    z: Floats
    distances: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Mask | Indices) -> Spots:
        arrays = self.rows[which], self.columns[which], self.z[which], self.distances[which]
        return Spots(self.terrain, *arrays)

    @property
    def centres(self) -> Floats:
        """A column, a row and a height for each, in cells."""
        heights = self.z / self.terrain.grid.resolution
        return np.column_stack([self.columns + 0.5, self.rows + 0.5, heights])

    def point(self, index: int) -> SnappedPoint:
        row, column = int(self.rows[index]), int(self.columns[index])
        z, shift = float(self.z[index]), float(self.distances[index])
        return point_in_cell(self.terrain, row, column, z, shift)


def open_spots(terrain: Terrain, point: Point, reach: float, region: int | None) -> Spots:
    """The open cells of a region, or of any, each as near to the point's height as it allows."""
    window = window_around(terrain.grid, point, reach)
    regions = terrain.regions[window]
    z_of_floor = np.clip(point.z, [*terrain.heights, math.inf], terrain.ceiling)
    usable = regions > 0 if region is None else regions == region
    return spots_of(terrain, point, reach, usable, z_of_floor[terrain.floor[window][usable]])


def spots_of(terrain: Terrain, point: Point, reach: float, usable: Mask, z: Floats) -> Spots:
    """Those `usable` cells of the window around a point that are within `reach` at height `z`."""
    grid = terrain.grid
    window = window_around(grid, point, reach)
    x, y = to_cells(grid, point[:2])
    rows, columns = np.nonzero(usable)
    rows, columns = rows + window[0].start, columns + window[1].start
    across = np.hypot(rows + 0.5 - y, columns + 0.5 - x) * grid.resolution
    across[(rows == math.floor(y)) & (columns == math.floor(x))] = 0.0
    distances = np.hypot(across, z - point.z)
    return Spots(terrain, rows, columns, z, distances)[distances <= reach + SAME_HEIGHT]
