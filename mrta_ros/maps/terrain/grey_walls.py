"""Telling a map of probabilities, whose walls are below 100, from a costmap."""

from __future__ import annotations

import math
from typing import Final

import numpy as np

from mrta_ros.model.geometry import coordinates
from mrta_ros.model.grid import Grid
from mrta_ros.model.grid_validation import INSCRIBED, OCCUPIED, UNKNOWN
from mrta_ros.model.mission import Point

_LIKELY: Final = 51
_USUAL_THRESHOLD: Final = 65  # the occupied_thresh of Nav2's map saver
# Within this many metres, even a slowly falling cost changes by one.
_SLOPE_SPAN: Final = 0.1
_FEWEST_CELLS: Final = 3


def grey_walls_warning(grid: Grid, allow_unknown: bool) -> str | None:
    """A costmap's values rise all the way to an obstacle. A ridge that stays lower is a wall."""
    cells = grid.cells
    likely = (cells >= _LIKELY) & (cells < OCCUPIED)
    if not likely.any():
        return None
    from scipy.ndimage import maximum_filter  # slow to import, and seldom needed

    if cells.max() == OCCUPIED:
        likely &= cells < INSCRIBED
    # The obstacle that a slope leads to may be off the map, or in unknown space.
    heights = cells if allow_unknown else np.where(cells == UNKNOWN, np.int8(OCCUPIED), cells)
    size = 2 * min(max(2, math.ceil(_SLOPE_SPAN / grid.resolution)), max(cells.shape)) + 1
    ridges = likely & (maximum_filter(heights, size, mode="constant", cval=OCCUPIED) == cells)
    if np.count_nonzero(ridges) < _FEWEST_CELLS:
        return None
    values = cells[ridges]
    low, high = int(values.min()), int(values.max())
    row, column = divmod(int(np.argmax(ridges)), cells.shape[1])
    return (
        f"the map has cells of {low if low == high else f'{low} to {high}'} that look like walls, "
        f"as at {coordinates(Point(*grid.centre_of(row, column)))}, but only {OCCUPIED} counts as "
        f"one; set occupied_threshold to {min(low, _USUAL_THRESHOLD)} if they are walls, or to "
        f"{OCCUPIED} if they are not"
    )
