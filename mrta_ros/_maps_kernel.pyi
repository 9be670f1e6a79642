"""Shortest paths on grids. A cell is `row * width + column`. Long calls release the GIL."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_SLOWNESS: float
HAIR: float
"""Less than this share of a cell is rounding, not an overlap."""

class Graph:
    """The moves between neighbouring open cells. A diagonal one cuts no corner.

    Crossing a cell takes `slowness[pace[cell]]` times as long as at full speed. `banned[cell]` has
    a bit for each direction, anticlockwise from east, in which no move may enter or leave it;
    the directions that are left must be those within some half-planes.
    """

    def __init__(
        self,
        blocked: NDArray[np.bool_],
        diagonals: bool,
        pace: NDArray[np.uint16] | None = None,
        slowness: Sequence[float] = (),
        banned: NDArray[np.uint8] | None = None,
    ) -> None: ...
    @property
    def weighted(self) -> bool: ...
    @property
    def directed(self) -> bool: ...
    @property
    def skips_open_ground(self) -> bool:
        """Whether searches visit only corners. On a cluttered grid they visit every cell."""

    @property
    def search_bytes(self) -> int:
        """The memory that one Searcher may need."""

class Searcher:
    """One thread's working memory."""

    def __init__(self, graph: Graph) -> None: ...
    def costs(
        self, root: int, ends: ArrayLike, backwards: bool, poll: Callable[[], None]
    ) -> NDArray[np.float64]:
        """A row of times and a row of lengths, in cells, from `root` or `backwards` to it.

        A long search calls `poll` now and then, which may end it by raising.
        """

    def paths(self, origins: ArrayLike, goal: int) -> list[list[int]]:
        """The corners of the path from each origin, with both ends; none if there is no way."""

def trace(points: NDArray[np.float64], height: int, width: int) -> NDArray[np.int64]:
    """The row, column and segment of each cell whose inside a line through `points` crosses.

    A point is a column and a row with fractions, and may lie off the grid.
    """

def grow(blocked: NDArray[np.bool_], reach: Sequence[int]) -> NDArray[np.bool_]:
    """Let each blocked cell cover `reach[rows]` columns to either side, that many rows away."""

def in_sight(
    densities: NDArray[np.uint8],
    tops: NDArray[np.float32],
    origin: Sequence[float],
    density: int,
    depth: float,
    ends: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """For each end, whether the line to it never enters anything denser than what it is in.

    A point is a column, a row and a height, in cells. A cell has its density up to its top, and 0
    above. The lines begin in `density`, and must be out of all above 1 within `depth`.
    """

def bottlenecks(
    obstacles: NDArray[np.bool_],
    passable: NDArray[np.bool_],
    narrow: NDArray[np.bool_],
    diagonals: bool,
    root: int,
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Where the widest way from `root` to each cell is narrowest. Only `narrow` cells count.

    The first array has each cell's index in the second, or -1 if no way leads there. The second has
    cells with their squared distances from `obstacles`, the widest first. Index 0 is `root`.
    """
