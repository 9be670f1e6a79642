"""Shortest paths on grids. A cell is `row * width + column`. Long calls release the GIL."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

MAX_SLOWNESS: float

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
    """One thread's working memory. A search calls `poll` now and then, which may raise.

    Places have the shape (places, entries, 3). An entry is a cell next to the place, with the time
    and the length between the two; a cell of -1 is padding. All costs count in cells.
    """

    def __init__(self, graph: Graph) -> None: ...
    def costs(
        self,
        root: NDArray[np.float64],
        ends: NDArray[np.float64],
        backwards: bool,
        poll: Callable[[], None],
    ) -> NDArray[np.float64]:
        """A row of times and a row of lengths, from `root` or `backwards` to it."""

    def paths(
        self, origins: NDArray[np.float64], goal: int, poll: Callable[[], None]
    ) -> list[list[int]]:
        """The corners of the path from each origin's best entry; none if there is no way."""

def grow(blocked: NDArray[np.bool_], reach: Sequence[int]) -> NDArray[np.bool_]:
    """Let each blocked cell cover `reach[rows]` columns to either side, that many rows away."""
