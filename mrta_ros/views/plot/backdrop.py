"""The map under the routes."""

from __future__ import annotations

import math
from typing import Final

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.grid_validation import INSCRIBED, OCCUPIED
from mrta_ros.views.plot.canvas import Canvas, Key
from mrta_ros.views.plot.zones import KEEPOUT_COLOUR, SLOW_COLOUR

_OBSTACLE: Final = "#a6a6a6"
_UNKNOWN: Final = "#e3e3e3"
_MOST_PIXELS: Final = 2500


def draw_backdrop(canvas: Canvas, layers: MapLayers) -> list[Key]:
    keys, grid = [], layers.occupancy
    if grid is not None:
        canvas.axes.set_facecolor("#f4f4f4")
        _shade(canvas, grid, grid.cells >= 0, "white")
        keys += _shade(canvas, grid, grid.cells < 0, _UNKNOWN, "unknown")
    if mask := layers.speed:
        keys += _shade(canvas, mask, mask.cells > 0, SLOW_COLOUR, "speed mask")
    if mask := layers.keepout:
        keys += _shade(canvas, mask, mask.cells == OCCUPIED, KEEPOUT_COLOUR, "keep-out mask")
    if grid is not None:
        keys += _shade(canvas, grid, grid.cells >= INSCRIBED, _OBSTACLE, "obstacle")
        _ink_obstacles(canvas, grid)
    return keys


def _ink_obstacles(canvas: Canvas, grid: Grid) -> None:
    """Make labels prefer open ground."""
    x, y = np.ogrid[: canvas.ink.shape[0], : canvas.ink.shape[1]]
    dx = canvas.low[0] + x * canvas.point - grid.origin[0]
    dy = canvas.low[1] + y * canvas.point - grid.origin[1]
    cos, sin = math.cos(grid.origin[2]), math.sin(grid.origin[2])
    rows = np.clip((cos * dy - sin * dx) / grid.resolution, 0, grid.cells.shape[0] - 1)
    columns = np.clip((cos * dx + sin * dy) / grid.resolution, 0, grid.cells.shape[1] - 1)
    canvas.ink[grid.cells[rows.astype(int), columns.astype(int)] >= INSCRIBED] = 0.04


def _shade(
    canvas: Canvas, grid: Grid, cells: NDArray[np.bool_], colour: str, label: str = ""
) -> list[Key]:
    """Paint the chosen cells. A large map is shrunk in a way that keeps its thin walls."""
    if not cells.any():
        return []
    legible = min(round(canvas.point / grid.resolution), min(cells.shape))
    step = max(legible, math.ceil(max(cells.shape) / _MOST_PIXELS))
    for axis in (0, 1):
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], step), axis)
    image = np.empty((*cells.shape, 4), np.uint8)
    image[...] = np.array(to_rgba(colour)) * 255
    image[~cells, 3] = 0
    x, y, yaw = grid.origin
    placement = Affine2D().scale(grid.resolution * step).rotate(yaw).translate(x, y)
    canvas.axes.imshow(
        image,
        origin="lower",
        extent=(0, cells.shape[1], 0, cells.shape[0]),
        transform=placement + canvas.axes.transData,
        aspect="auto",
        interpolation="nearest",
        zorder=2 if colour == _OBSTACLE else 0,
    )
    return [(Patch(facecolor=colour, edgecolor="none"), label)]
