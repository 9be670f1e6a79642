"""Between the map's frame and cells."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Final, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrta_ros._maps_kernel import trace
from mrta_ros.model.geometry import coordinates, metres
from mrta_ros.model.grid import Grid
from mrta_ros.model.mission import Point

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Window = tuple[slice, slice]
Cells = TypeVar("Cells", np.bool_, np.uint16)

_CELLS_AT_ONCE: Final = 1 << 18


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


def window_around(grid: Grid, point: Point, reach: float) -> Window:
    """A part of the grid that has every cell within `reach` metres of a point, and at least one."""
    span = reach / grid.resolution + 1

    def side(middle: float, size: int) -> slice:
        return slice(
            int(min(max(middle - span, 0), size - 1)), int(min(max(middle + span, 1), size))
        )

    column, row = to_cells(grid, point[:2]).tolist()
    return side(row, grid.cells.shape[0]), side(column, grid.cells.shape[1])


def extent(grid: Grid) -> str:
    """The ground that a grid covers, for messages."""
    height, width = grid.cells.shape
    corners = [grid.centre_of(r - 0.5, c - 0.5) for r in (0, height) for c in (0, width)]
    if grid.origin[2]:
        listed = (coordinates(Point(*corners[i])) for i in (0, 1, 3, 2))
        return f"the rectangle {', '.join(listed)}"
    (left, bottom), (right, top) = corners[0], corners[3]
    return f"x from {metres(left)} to {metres(right)} and y from {metres(bottom)} to {metres(top)}"


def cells_along(grid: Grid, points: ArrayLike) -> Indices:
    """The rows, columns and segments of the cells whose insides a line crosses, in order."""
    return trace(to_cells(grid, points), *grid.cells.shape).T


def cells_of_polygon(grid: Grid, polygon: Sequence[tuple[float, float]]) -> tuple[Window, Mask]:
    """A part of the grid, and those of its cells that the polygon overlaps, however thin it is."""
    ring = [*polygon, polygon[0]]
    corners, size = to_cells(grid, ring), grid.cells.shape[::-1]
    left, bottom = np.floor(corners.min(axis=0)).clip(0, size).astype(int)
    right, top = np.ceil(corners.max(axis=0)).clip(0, size).astype(int)
    # A centre is inside if an odd number of edges pass to the left of it.
    crossings = np.zeros((top - bottom, right - left + 1), bool)
    for (x0, y0), (x1, y1) in pairwise((corners - (left + 0.5, bottom + 0.5)).tolist()):
        low, high = (min(max(math.ceil(y), 0), len(crossings)) for y in sorted((y0, y1)))
        if low < high:
            rows = np.arange(low, high)
            columns = np.ceil(x0 + (rows - y0) / (y1 - y0) * (x1 - x0)).clip(0, right - left)
            crossings[rows, columns.astype(int)] ^= True
    inside = np.logical_xor.accumulate(crossings, axis=1)[:, :-1]
    rows, columns, _ = cells_along(grid, ring)
    inside[rows - bottom, columns - left] = True
    return (slice(bottom, top), slice(left, right)), inside


def laid_over(values: NDArray[Cells], mask: Grid, grid: Grid) -> NDArray[Cells]:
    """A mask's values in the cells of another grid. Where a cell has several, the highest."""
    if (values.shape, mask.resolution, mask.origin) == (
        grid.cells.shape,
        grid.resolution,
        grid.origin,
    ):
        return values
    result = np.zeros(grid.cells.shape, values.dtype)
    for own, other in _cells_under_centres(grid, mask):
        result[own] = values[other]
    if mask.resolution < grid.resolution:
        for own, other in _cells_under_centres(mask, grid):
            np.maximum.at(result, other, values[own])
    return result


def _cells_under_centres(
    grid: Grid, other: Grid
) -> Iterator[tuple[tuple[Indices, Indices], tuple[Indices, Indices]]]:
    """In batches: cells of `grid`, and the cells of `other` that their centres lie in."""
    height, width = grid.cells.shape
    first, along, up = to_cells(other, [grid.centre_of(*cell) for cell in ((0, 0), (0, 1), (1, 0))])
    step = max(1, _CELLS_AT_ONCE // width)
    for bottom in range(0, height, step):
        rows, columns = np.ogrid[bottom : min(height, bottom + step), :width]
        x, y = (first[i] + (along - first)[i] * columns + (up - first)[i] * rows for i in (0, 1))
        within = (x >= 0) & (x < other.cells.shape[1]) & (y >= 0) & (y < other.cells.shape[0])
        own_rows, own_columns = np.nonzero(within)
        yield (own_rows + bottom, own_columns), (y[within].astype(int), x[within].astype(int))
