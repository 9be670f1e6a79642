"""A map as one kind of robot meets it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mrta_ros._maps_kernel import Graph, grow
from mrta_ros.maps.grids import INSCRIBED, OCCUPIED, UNKNOWN
from mrta_ros.maps.raster import HAIR
from mrta_ros.maps.searches import Searches
from mrta_ros.model.grid import Grid
from mrta_ros.model.mission import Mission, Robot


@dataclass(frozen=True)
class Rules:
    """All that decides where a robot can go. Robots with equal rules share their searches."""

    grid: Grid
    diagonals: bool
    allow_unknown: bool
    outline: tuple[int, ...]


def rules_for(robot: Robot, mission: Mission, grid: Grid) -> Rules:
    outline = _outline(robot.radius / grid.resolution, grid)
    return Rules(grid, mission.connectivity == 8, mission.allow_unknown, outline)


def _outline(radius: float, grid: Grid) -> tuple[int, ...]:
    """For each row from its centre's: how many columns to a side a disc overlaps."""
    radius = min(radius, math.hypot(*grid.cells.shape) + 1) - HAIR
    if radius <= 0.5:
        return (0,)
    gaps = np.maximum(np.arange(math.ceil(radius + 0.5)) - 0.5, 0)
    return tuple(np.ceil(np.sqrt(radius**2 - gaps**2) - 0.5).astype(int).tolist())


class Terrain:
    def __init__(self, rules: Rules) -> None:
        self.rules, self.grid = rules, rules.grid
        cells = self.grid.cells
        blocked = cells == OCCUPIED
        if not rules.allow_unknown:
            blocked |= cells == UNKNOWN
        if rules.outline != (0,):
            blocked = grow(blocked, rules.outline)
        # A costmap's inscribed cells are its obstacles already grown.
        self.blocked = blocked | (cells == INSCRIBED)
        self.searches = Searches(Graph(self.blocked, rules.diagonals))

    @cached_property
    def regions(self) -> NDArray[np.int32]:
        """A number for each connected part of the open cells, and 0 for blocked ones."""
        from scipy.ndimage import label  # slow to import, and seldom needed

        # Diagonal moves cut no corner, so they connect nothing more.
        return np.asarray(label(~self.blocked)[0], np.int32)
