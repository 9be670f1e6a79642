"""Making a checked grid, the same from a file as from a topic."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import Grid

MAX_CELLS: Final = 100_000_000
MAX_SIDE: Final = 32_767  # Nav2's own limit

FREE: Final = 0
INSCRIBED: Final = 99
OCCUPIED: Final = 100
UNKNOWN: Final = -1

_RESOLUTIONS: Final = (1e-6, 1e6)
_FARTHEST_ORIGIN: Final = 1e9


def make_grid(
    data: ArrayLike, width: int, height: int, resolution: float, origin: Sequence[float]
) -> Grid:
    """A grid from the fields of a nav_msgs/OccupancyGrid. `origin` is x, y and yaw.

    Raises `InputError` if they do not describe one.
    """
    values = np.asarray(data)
    faults = [*size_faults(width, height), *geometry_faults(resolution, origin)]
    if values.size != width * height:
        faults.append(
            Fault(
                "data",
                f"has {values.size:,} cells, but {width} x {height} makes {width * height:,}",
                "give one value for each cell, row by row",
            )
        )
    elif values.size and not UNKNOWN <= values.min() <= values.max() <= OCCUPIED:
        index = int(np.argmin((values >= UNKNOWN) & (values <= OCCUPIED)))
        problem = f"cell {index} has the value {values.flat[index]}"
        faults.append(Fault("data", problem, "use 0 to 100, or -1 for unknown"))
    if faults:
        raise InputError(faults)
    cells = values.astype(np.int8, order="C").reshape(height, width)
    cells.flags.writeable = False
    x, y, yaw = origin
    # A message holds the resolution as a float32, whose shortest decimal is what a user typed.
    # Adding zero turns -0.0, which would change the digest, into 0.0.
    return Grid(cells, float(str(np.float32(resolution))), (x + 0.0, y + 0.0, _plain_yaw(yaw)))


def with_threshold(grid: Grid, occupied_threshold: int | None) -> Grid:
    """The map with each cell at or above a mission's threshold occupied.

    Whatever looks for walls does so in this grid. Applying it twice changes nothing.
    """
    if occupied_threshold is None:
        return grid
    raised = (grid.cells >= occupied_threshold) & (grid.cells < OCCUPIED)
    if not raised.any():
        return grid
    cells = np.where(raised, np.int8(OCCUPIED), grid.cells)
    cells.flags.writeable = False
    return Grid(cells, grid.resolution, grid.origin)


def size_faults(width: int, height: int) -> Iterator[Fault]:
    if min(width, height) < 1:
        yield Fault("size", f"the map is {width} x {height} cells", "give it at least one cell")
    elif max(width, height) > MAX_SIDE or width * height > MAX_CELLS:
        yield Fault(
            "size",
            f"the map is {width:,} x {height:,} cells, above the limit of {MAX_SIDE:,} a side and "
            f"{MAX_CELLS:,} in all",
            "crop it, or use a coarser resolution",
        )


def geometry_faults(resolution: float, origin: Sequence[float]) -> Iterator[Fault]:
    finest, coarsest = _RESOLUTIONS
    if not finest <= resolution <= coarsest:
        remedy = "give the side of a cell in metres, such as 0.05"
        yield Fault("resolution", f"{resolution:g} is not from {finest:g} to {coarsest:g}", remedy)
    if len(origin) != 3 or not all(abs(value) <= _FARTHEST_ORIGIN for value in origin):
        problem = f"{list(origin)} is not three numbers within {_FARTHEST_ORIGIN:g} of zero"
        yield Fault("origin", problem, "give x, y and yaw, such as [-10.0, -10.0, 0.0]")


def _plain_yaw(yaw: float) -> float:
    """The same before and after a round trip through a quaternion."""
    rounded = round(math.remainder(yaw, math.tau), 9) + 0.0
    return abs(rounded) if abs(rounded) >= math.pi else rounded
