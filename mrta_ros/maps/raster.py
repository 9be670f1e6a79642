"""Between the map's frame and cells."""

from __future__ import annotations

import math
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrta_ros.model.grid import Grid

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

HAIR: Final = 1e-6
"""Less than this share of a cell is rounding, not an overlap."""


def to_cells(grid: Grid, points: ArrayLike) -> Floats:
    """The column and row, with fractions, of each x and y. Cell centres lie on the halves."""
    origin_x, origin_y, yaw = grid.origin
    xy = np.asarray(points, float)
    dx, dy, cos, sin = xy[..., 0] - origin_x, xy[..., 1] - origin_y, math.cos(yaw), math.sin(yaw)
    turned: Floats = np.stack([cos * dx + sin * dy, cos * dy - sin * dx], axis=-1)
    return turned / grid.resolution


def cell_under(grid: Grid, x: float, y: float) -> tuple[int, int] | None:
    """The row and column under a point, or None if it is off the grid."""
    try:
        row, column = grid.cell_at(x, y)
    except (OverflowError, ValueError):
        return None
    return (row, column) if grid.contains(row, column) else None


def extent(grid: Grid) -> str:
    """The ground that a grid covers, for messages."""
    height, width = grid.cells.shape
    corners = [grid.centre_of(r - 0.5, c - 0.5) for r in (0, height) for c in (0, width)]
    if grid.origin[2]:
        listed = (f"({corners[i][0]:.6g}, {corners[i][1]:.6g})" for i in (0, 1, 3, 2))
        return f"the rectangle {', '.join(listed)}"
    (left, bottom), (right, top) = corners[0], corners[3]
    return f"x from {left:.6g} to {right:.6g} and y from {bottom:.6g} to {top:.6g}"


def cells_along(start: Floats, end: Floats, shape: tuple[int, ...]) -> tuple[Indices, Indices]:
    """The rows and columns of a grid's cells whose insides a line crosses, in order.

    The ends are as `to_cells` gives them, and may lie off the grid.
    """
    span, limits = end - start, np.array(shape[::-1])
    crossings = [np.array([0.0, 1.0])]
    for axis in np.flatnonzero(np.abs(span) > HAIR):
        low, high = np.clip(sorted((start[axis], end[axis])), -1, limits[axis] + 1)
        crossings.append((np.arange(math.ceil(low), high) - start[axis]) / span[axis])
    shares = np.sort(np.concatenate(crossings).clip(0, 1))
    middles = start + (shares[:-1] + shares[1:])[:, None] / 2 * span
    inside = (np.abs(middles - middles.round()) > HAIR) & (middles > 0) & (middles < limits)
    columns, rows = middles[inside.all(axis=1)].astype(np.int64).T
    return rows, columns
