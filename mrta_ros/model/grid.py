"""Occupancy grids, laid out as in nav_msgs/OccupancyGrid."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells[row, column]` is 0 to 100, or -1 for unknown. Row 0 is the bottom one.

    `origin` is the x, y and yaw of the outer corner of cell (0, 0).
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @cached_property
    def digest(self) -> str:
        """Equal for equal grids, so that a map sent again is known."""
        content = hashlib.sha256(np.ascontiguousarray(self.cells).data)
        content.update(np.array([*self.cells.shape, self.resolution, *self.origin], float).data)
        return content.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def cell_at(self, x: float, y: float) -> tuple[int, int]:
        """The row and column under a point. They may lie off the grid."""
        origin_x, origin_y, yaw = self.origin
        dx, dy, cos, sin = x - origin_x, y - origin_y, math.cos(yaw), math.sin(yaw)
        return (
            math.floor((cos * dy - sin * dx) / self.resolution),
            math.floor((cos * dx + sin * dy) / self.resolution),
        )

    def centre_of(self, row: float, column: float) -> tuple[float, float]:
        origin_x, origin_y, yaw = self.origin
        along, across = (column + 0.5) * self.resolution, (row + 0.5) * self.resolution
        cos, sin = math.cos(yaw), math.sin(yaw)
        return origin_x + cos * along - sin * across, origin_y + sin * along + cos * across

    def contains(self, row: int, column: int) -> bool:
        return bool(0 <= row < self.cells.shape[0] and 0 <= column < self.cells.shape[1])


@dataclass(frozen=True)
class MapLayers:
    """The grids that a mission is planned on, whether they came from files or from topics."""

    occupancy: Grid | None = None
    keepout: Grid | None = None
    speed: Grid | None = None
