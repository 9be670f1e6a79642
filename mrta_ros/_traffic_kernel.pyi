"""The searches for timed paths, from kernel/traffic. Places are x, y and z in the map's frame.

Two robots keep the sum of their radii apart. If they begin nearer than that, only one of them may
move, and only so that their distance does not fall.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Place = tuple[float, float, float]
_Timed = tuple[float, float, float, float]

class Track:
    """Where a robot is at which times."""

    @staticmethod
    def following(points: Sequence[_Timed], radius: float, stays: bool) -> Track:
        """With `stays`, the robot is at the last point for ever."""

    @staticmethod
    def holding(points: Sequence[_Timed], radius: float) -> Track:
        """The robot may be anywhere on each segment until the time of that segment's end."""

    def meets(self, other: Track) -> bool:
        """Whether one of them drives too near to the other."""

    def met(self, others: Sequence[Track]) -> list[int]:
        """The indices of those that it meets."""

class Mover:
    """Each second in motion counts `thrift` seconds extra. One that `slants` climbs as it goes."""

    def __init__(
        self,
        radius: float,
        speed: float,
        climb_speed: float,
        thrift: float,
        shuns_walls: bool,
        slants: bool,
    ) -> None: ...

class Additions:
    """What one search adds to a roadmap.

    The `guide` may be followed whatever the map says. `places` are x, y and how far their edges
    reach. `layers` are the heights to travel at, in rising order, with those of the ends.
    """

    def __init__(
        self, guide: Sequence[_Place], places: Sequence[_Place], layers: Sequence[float]
    ) -> None: ...

class Errand:
    """A way among `others` that begins at `departure` and costs at most `limit` seconds.

    The robot stays at its end for `dwell`, which may be infinite, from when it `opens`. Without a
    goal, it ends at the nearest place where it can do so that is `clear_of` some tracks.
    """

    def __init__(
        self,
        others: Sequence[Track],
        departure: float = 0.0,
        dwell: float = 0.0,
        limit: float = ...,
        clear_of: Sequence[Track] = ...,
        opens: float = 0.0,
    ) -> None: ...

class Roadmap:
    """A graph with a node for each `block` by `block` cells. For one thread at a time.

    A cell is open from the level `floor[cell]` up, and a level begins at `heights[level]`. Paths
    keep `wanted_room` from the closed cells where they can. A search gives no points for no way.
    """

    def __init__(
        self,
        floor: NDArray[np.uint8],
        heights: Sequence[float],
        slowness: NDArray[np.float32] | None,
        banned: NDArray[np.uint8] | None,
        resolution: float,
        origin: tuple[float, float, float],
        radius: float,
        wanted_room: float,
        block: int,
    ) -> None: ...
    @property
    def spacing(self) -> float: ...
    def shortest(
        self, mover: Mover, start: _Place, goal: _Place, additions: Additions
    ) -> list[_Place]:
        """The best path at any angle for a robot that is alone."""

    def around(self, mover: Mover, start: _Place, count: int) -> list[_Place]:
        """Up to `count` places that the robot can get to at this height, the nearest first."""

    def along(self, mover: Mover, path: Sequence[_Place], errand: Errand) -> list[_Timed]:
        """The soonest arrival by one path, with waits."""

    def find(
        self, mover: Mover, start: _Place, goal: _Place | None, additions: Additions, errand: Errand
    ) -> list[_Timed]:
        """A good way with waits and detours."""

    def reaches(
        self,
        mover: Mover,
        start: _Place,
        goals: Sequence[_Place],
        additions: Additions,
        errand: Errand,
    ) -> list[bool]:
        """Whether there is a way to each goal, past the others that never move."""
