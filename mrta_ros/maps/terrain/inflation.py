"""How far a robot's centre keeps from obstacles.

Nav2's inflation layer blocks the cells whose centres are at most the radius from an obstacle's, so
a robot may overlap the obstacle's cell. On a fine map that is within the map's own error. On a
coarse one it is a collision, so the overlap is limited.
"""

from __future__ import annotations

import math
from typing import Final

import numpy as np

from mrta_ros._maps_kernel import HAIR
from mrta_ros.maps.cells import Mask
from mrta_ros.model.grid import Grid

# In metres: just over half the diagonal of a 10 cm cell, up to which Nav2's rule alone decides.
_MAX_OVERLAP: Final = 0.075


def is_fine(grid: Grid) -> bool:
    return grid.resolution * math.sqrt(0.5) <= _MAX_OVERLAP


def outline_of(radius: float, grid: Grid) -> tuple[int, ...]:
    """For each row from that of an obstacle: how many columns to a side it blocks."""
    radius = min(radius, (math.hypot(*grid.cells.shape) + 1) * grid.resolution)
    to_centre = radius / grid.resolution + HAIR
    to_edge = max(0.0, (radius - _MAX_OVERLAP) / grid.resolution - HAIR)
    rows = np.arange(max(math.floor(to_centre) + 1, math.ceil(to_edge + 0.5)))
    by_centre = np.floor(np.sqrt((to_centre**2 - rows**2).clip(0)))
    by_edge = np.ceil(np.sqrt((to_edge**2 - (rows - 0.5).clip(0) ** 2).clip(0)) - 0.5)
    return tuple(np.maximum(by_centre, by_edge).astype(int).tolist())


def radius_limit(squared: int, grid: Grid) -> float:
    """Any smaller radius leaves open the cells at that squared distance from obstacles, or more."""
    rows = np.arange(math.isqrt(squared) + 2)
    offsets = np.array([rows, np.ceil(np.sqrt((squared - rows**2).clip(0)))])
    to_edge = float(np.hypot(*(offsets - 0.5).clip(0)).min())
    return min(math.sqrt(squared) * grid.resolution, to_edge * grid.resolution + _MAX_OVERLAP)


def open_pinches(blocked: Mask, closed: Mask) -> None:
    """Where two open cells meet only at a corner, open the two beside them unless one is `closed`.

    Nav2's 8-connected planners step across such a corner, and searches here cut none.
    """
    width, cells = blocked.shape[1], blocked.reshape(-1)
    changes = cells[1:] != cells[:-1]
    first = np.flatnonzero(changes[:-width] & changes[width:])
    first = first[(cells[first] != cells[first + width]) & (first % width < width - 1)]
    squares = first[:, None] + [0, 1, width, width + 1]
    cells[squares[~closed.reshape(-1)[squares].any(axis=1)]] = False
