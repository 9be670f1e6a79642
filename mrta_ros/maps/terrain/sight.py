"""From where a point can be seen.

A line of sight may leave the obstacle that the point lies in, but enters no other. Zones and masks
hide nothing.
"""

from __future__ import annotations

import math
from itertools import product
from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros._maps_kernel import HAIR, in_sight
from mrta_ros.maps.cells import Floats, Mask, cell_under, to_cells, window_around
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.model.grid_validation import INSCRIBED, OCCUPIED, UNKNOWN
from mrta_ros.model.mission import Point

# A line may pass from each of these to the ones before it.
_CLEAR, _MARGIN, _UNSEEN, _WALL = range(4)
_DENSITY_OF_VALUE: Final = np.full(OCCUPIED + 2, _WALL, np.uint8)
_DENSITY_OF_VALUE[[INSCRIBED, UNKNOWN]] = _MARGIN, _UNSEEN

# A point in an obstacle belongs to the nearest face. A line must come out within 30 degrees of the
# shortest way, give or take what a grid blurs, which is less than a wall of one cell.
_SLANT: Final = 1 / math.cos(math.radians(30))
_BLUR: Final = 0.7
# Square metres. A smaller hole in a wall is noise of the map, and gives the wall no face.
_SPECK: Final = 0.05
_NEARBY_CELLS: Final = 16
_TOP_ROUNDING: Final = 1e-3


class Sight:
    """The view of `point` from up to `reach` metres away.

    A `target` must be seen itself, so unknown space hides it, unless that is the inside of an
    obstacle. `depth` is how far the point lies inside one, in cells.
    """

    def __init__(self, terrain: Terrain, point: Point, reach: float, *, target: bool) -> None:
        grid = terrain.grid
        window = window_around(grid, point, reach + math.sqrt(_SPECK))
        self._corner = np.array([window[1].start, window[0].start, 0])
        self.origin = np.array([*to_cells(grid, point[:2]), point.z / grid.resolution])
        tops, cells = terrain.obstacle_tops(window), grid.cells[window]
        self._tops = (tops / grid.resolution - _TOP_ROUNDING).astype(np.float32)
        self._densities = _DENSITY_OF_VALUE[cells] * (tops > -math.inf)
        self._density, self.depth = _WALL, math.inf
        if (cell := cell_under(grid, point.x, point.y)) is None:
            return
        x, y, z = self.origin - self._corner
        here = np.where(z < self._tops, self._densities, _CLEAR)
        own = _least_dense_cell(here, x, y)
        self._density = int(here[own])
        if self._density <= _MARGIN:
            self.depth = 0.0
        elif self._density == _WALL or target:
            specks = _specks(here <= _MARGIN, _SPECK / grid.resolution**2)
            self._densities[specks], self._tops[specks] = self._density, self._tops[own]
            across = _distance_to((here <= _MARGIN) & ~specks, x, y)
            self.depth = min(across, float(self._tops[own] - z))
            if self._density == _UNSEEN and terrain.enclosed[cell]:
                self._density = self._densities[terrain.enclosed[window]] = _WALL

    def seen_from(self, places: Floats) -> Mask:
        """Each place is a column, a row and a height, in cells."""
        origin, limit = (self.origin - self._corner).tolist(), _SLANT * self.depth + _BLUR
        ends = places - self._corner
        return in_sight(self._densities, self._tops, origin, self._density, limit, ends)


def _least_dense_cell(densities: NDArray[np.uint8], x: float, y: float) -> tuple[int, int]:
    """Of those that a point touches, so that a point on a face is outside."""
    rows, columns = (
        {min(max(int(value + error), 0), size - 1) for error in (-HAIR, HAIR)}
        for value, size in zip((y, x), densities.shape, strict=True)
    )
    return min(product(rows, columns), key=lambda cell: int(densities[cell]))


def _specks(clear: Mask, cells: float) -> Mask:
    from scipy.ndimage import label  # slow to import, and seldom needed

    parts = label(clear)[0]
    small = np.bincount(parts.ravel()) < cells
    small[np.concatenate([[0], parts[0], parts[-1], parts[:, 0], parts[:, -1]])] = False
    specks: Mask = small[parts]
    return specks


def _distance_to(cells: Mask, x: float, y: float) -> float:
    for span in (_NEARBY_CELLS, max(cells.shape)):
        bottom, left = max(0, int(y) - span), max(0, int(x) - span)
        rows, columns = np.nonzero(cells[bottom : int(y) + span + 1, left : int(x) + span + 1])
        gaps = (np.abs([rows + bottom + 0.5 - y, columns + left + 0.5 - x]) - 0.5).clip(0)
        if (least := float(np.hypot(*gaps).min(initial=math.inf))) <= span:
            break
    return least
