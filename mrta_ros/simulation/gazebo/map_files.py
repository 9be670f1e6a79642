"""The world's grids as Nav2 map files."""

from __future__ import annotations

import io
import math
from typing import Any, Final

import numpy as np
from PIL import Image

from mrta_ros.maps.cells import laid_over
from mrta_ros.model.grid import Grid
from mrta_ros.model.grid_validation import FREE, OCCUPIED, UNKNOWN
from mrta_ros.model.mission import Mission
from mrta_ros.simulation.gazebo.shapes import solid
from mrta_ros.simulation.gazebo.world import bounds

_NAV2_RESOLUTION: Final = 0.1
_NAV2_SIDE: Final = 4000
_GREYS: Final = {FREE: 254, OCCUPIED: 0, UNKNOWN: 205}


def map_files(grid: Grid, image_name: str) -> tuple[dict[str, Any], bytes]:
    """The content of the YAML file, and the PNG image. They load as the same grid."""
    greys = grid.cells[::-1].astype(np.uint8)
    trinary = not ((grid.cells > FREE) & (grid.cells < OCCUPIED)).any()
    if trinary:
        table = np.zeros(256, np.uint8)
        table[list(_GREYS)] = list(_GREYS.values())
        greys = table[greys]
    Image.fromarray(greys).save(image := io.BytesIO(), "PNG")
    described = {
        "image": image_name,
        "mode": "trinary" if trinary else "raw",
        "resolution": grid.resolution,
        "origin": list(grid.origin),
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    return described, image.getvalue()


def nav2_grid(mission: Mission, grid: Grid | None) -> Grid:
    """The world's solid shapes as Nav2 needs them: it ignores a map's yaw, and steers by cells."""
    left, bottom, right, top = bounds(mission, grid)
    cell = grid.resolution if grid else _NAV2_RESOLUTION
    step = cell / math.ceil(cell / _NAV2_RESOLUTION - 1e-6)
    # Coarser than the map, it would lose thin walls.
    step = max(step, min(max(right - left, top - bottom) / _NAV2_SIDE, cell if grid else math.inf))
    shape = [math.ceil(side / step - 1e-6) for side in (top - bottom, right - left)]
    upright = Grid(np.full(shape, FREE, np.int8), step, (left, bottom, 0.0))
    if grid is not None:
        clear = ~solid(grid.cells, mission.allow_unknown)
        upright.cells[~laid_over(clear, grid, upright)] = OCCUPIED
    return upright
