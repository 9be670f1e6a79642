"""A map as one kind of robot meets it.

A flying robot's 3D grid is a stack of levels, one for each height at which it can pass over more
obstacles. A robot on the ground has only the lowest.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import replace
from functools import cached_property
from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros._maps_kernel import Graph, grow
from mrta_ros.maps.cells import Floats, Indices, Mask, Window, cells_of_polygon
from mrta_ros.maps.terrain.filters import Filters
from mrta_ros.maps.terrain.grey_walls import grey_walls_warning
from mrta_ros.maps.terrain.inflation import open_pinches
from mrta_ros.maps.terrain.rules import Airspace, Rules
from mrta_ros.maps.terrain.shortest_paths import ShortestPaths
from mrta_ros.model.grid_validation import INSCRIBED, OCCUPIED, UNKNOWN, with_threshold
from mrta_ros.model.mission import Zone

MAX_LEVELS: Final = 16
SAME_HEIGHT: Final = 1e-6


class Terrain:
    """`heights[level]` is where a level begins, and `floor[cell]` the lowest level that is open."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.filters = rules, Filters(rules)
        self.grid = with_threshold(rules.grid, rules.occupied_threshold)
        self.ceiling = rules.air.ceiling if rules.air else 0.0
        self.heights = [-math.inf]
        cells = self.grid.cells
        obstacles = cells >= INSCRIBED
        if not rules.allow_unknown:
            obstacles |= cells == UNKNOWN
        self._tops = self._raised(obstacles, rules.air) if rules.air else obstacles.view(np.uint8)
        self.floor = np.zeros(cells.shape, np.uint8)
        for level in range(len(self.heights)):
            self.floor += self._blocked(level)
        self._searches: dict[int, ShortestPaths] = {}

    def level_at(self, z: float) -> int:
        return bisect_right(self.heights, z + SAME_HEIGHT) - 1

    def searches(self, level: int) -> ShortestPaths:
        if level not in self._searches:
            filters = self.filters
            graph = Graph(
                self.floor > level,
                self.rules.diagonals,
                filters.pace,
                filters.slowness.tolist(),
                filters.banned,
            )
            self._searches[level] = ShortestPaths(graph)
        return self._searches[level]

    def solid(self, rows: Indices, columns: Indices, level: int) -> Mask:
        """Where there is an obstacle itself, not just the margin round one or a rule."""
        occupied: Mask = self.grid.cells[rows, columns] == OCCUPIED
        return occupied & (self._tops[rows, columns] > level)

    def obstacle_tops(self, window: Window) -> Floats:
        """The height of what stands on each cell: -inf for nothing, inf if it cannot be passed."""
        clearance = self.rules.air.clearance if self.rules.air else 0.0
        tops: Floats = (np.array([*self.heights, math.inf]) - clearance)[self._tops[window]]
        return tops

    def obstacles(self, level: int) -> tuple[Mask, Mask]:
        """The cells that a robot keeps its radius from, and those that it only stays off."""
        obstacles = self._tops > level
        # A costmap's inscribed cells are the margin of its obstacles, which needs no other.
        margin = self.grid.cells == INSCRIBED
        margin &= obstacles
        obstacles ^= margin
        if self.filters.keepout is not None:
            obstacles |= self.filters.keepout
        return obstacles, margin

    def only_leaves(self, rows: Indices, columns: Indices, level: int) -> bool:
        """Whether a line of cells enters no obstacle, keep-out area or margin anew."""
        keepout = self.filters.keepout
        kinds = [
            self.solid(rows, columns, level),
            self._tops[rows, columns] > level,
            self.floor[rows, columns] > level,
            *([] if keepout is None else [keepout[rows, columns]]),
        ]
        return not any((within[1:] & ~within[:-1]).any() for within in kinds)

    def slowness_at(self, rows: Indices, columns: Indices) -> NDArray[np.float64]:
        pace = self.filters.pace
        return np.ones(len(rows)) if pace is None else self.filters.slowness[pace[rows, columns]]

    @cached_property
    def regions(self) -> NDArray[np.int32]:
        """A number for each connected part of the highest level, and 0 for its blocked cells."""
        from scipy.ndimage import label  # slow to import, and seldom needed

        # Diagonal moves cut no corner, so they connect nothing more.
        return np.asarray(label(self.floor < len(self.heights))[0], np.int32)

    @cached_property
    def enclosed(self) -> Mask:
        """Unknown space with walls all round, which is how a lidar maps the inside of a tank."""
        from scipy.ndimage import binary_propagation

        cells = self.grid.cells
        unknown = cells == UNKNOWN
        seen = ~unknown & (cells < OCCUPIED)
        return np.asarray(unknown & ~binary_propagation(seen, mask=unknown, border_value=1))

    @cached_property
    def warnings(self) -> list[str]:
        idle = self.filters.idle
        texts = [f"{name} covers no cell of the map, so it has no effect" for name in idle]
        if self.rules.occupied_threshold is None:
            texts += filter(None, [grey_walls_warning(self.grid, self.rules.allow_unknown)])
        return texts

    @cached_property
    def without_zones(self) -> Terrain:
        """What a robot's own planner knows."""
        return Terrain(replace(self.rules, zones=()))

    def _blocked(self, level: int) -> Mask:
        obstacles, margin = self.obstacles(level)
        if self.rules.outline == (0,):
            return np.logical_or(obstacles, margin, out=obstacles)
        blocked = grow(obstacles, self.rules.outline)
        blocked |= margin
        if self.rules.passes_pinches:
            open_pinches(blocked, np.logical_or(obstacles, margin, out=obstacles))
        return blocked

    def _raised(self, obstacles: Mask, air: Airspace) -> NDArray[np.uint8]:
        """Add the levels, and return for each cell the lowest one above its obstacle."""
        zones = sorted((z for z in self.rules.zones if z.kind == "height"), key=_height_of)
        tops = sorted({air.obstacle_height, *map(_height_of, zones)} - {0.0})
        tops = [top for top in tops if top + air.clearance <= air.ceiling + SAME_HEIGHT]
        if len(tops) >= MAX_LEVELS:
            kept = np.linspace(len(tops) - 1, 0, MAX_LEVELS - 1).round().astype(int)
            tops = [tops[index] for index in kept[::-1]]
        self.heights += [min(top + air.clearance, air.ceiling) for top in tops]

        def level_above(height: float) -> np.uint8:
            return np.uint8(np.searchsorted([0.0, *tops], height))

        levels = obstacles * level_above(air.obstacle_height)
        levels[obstacles & (self.grid.cells == UNKNOWN)] = len(self.heights)
        for zone in zones:
            window, inside = cells_of_polygon(self.grid, zone.polygon)
            # A zone without any obstacle of the map stands for one that the map lacks.
            within = inside & obstacles[window]
            levels[window][within if within.any() else inside] = level_above(_height_of(zone))
        return levels


def _height_of(zone: Zone) -> float:
    return zone.height or 0.0
