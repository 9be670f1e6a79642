"""Snapping: the open cell that a robot uses for each place of the mission."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.maps.cache import LruCache
from mrta_ros.maps.cells import cell_under, cells_along, to_cells
from mrta_ros.maps.places.nodes import Node, Nodes
from mrta_ros.maps.terrain.costmap import SAME_HEIGHT, Terrain
from mrta_ros.model.mission import Point

_FIRST_REACH: Final = 8
_ESCAPES_TRIED: Final = 400
_HOMES_TRIED: Final = 10_000


class SnappedPoint(NamedTuple):
    """The centre of a cell that is open from `level` up.

    `shift` is how far that is from a place that was blocked. A robot that starts on a blocked cell
    has that position as `escape_from`, and leaves it in a straight line.
    """

    cell: int
    level: int
    point: Point
    shift: float = 0.0
    escape_from: Point | None = None


Snaps = LruCache[tuple[Point, int, float], SnappedPoint | None]
"""The nearest open cell to a point, in a region and within a distance."""


class Snapper:
    """Snaps one mission's nodes to open cells. A region is a number from `Terrain.regions`."""

    def __init__(self, terrain: Terrain, nodes: Nodes, tolerance: float, snaps: Snaps) -> None:
        self.terrain, self.nodes, self.tolerance = terrain, nodes, tolerance
        self._snaps = snaps
        self._home_regions: dict[int, int] = {}
        self._open = [self._on_open_cell(node.position) for node in nodes]
        self._sites_open = all(self._open[: nodes.site_count])

    def region_for(self, start: int, home: int) -> int | None:
        """Where a robot's blocked places must move to; None if it has none, 0 if nowhere."""
        if self._sites_open and self._open[start] and self._open[home]:
            return None
        if anchor := self._open[home] or self._open[start]:
            return self.region_of(anchor)
        if home not in self._home_regions:
            self._home_regions[home] = self._best_region_near(self.nodes[home].position)
        return self._home_regions[home]

    def region_of(self, snapped: SnappedPoint) -> int:
        return int(self.terrain.regions.flat[snapped.cell])

    def of(self, index: int, region: int | None) -> SnappedPoint | None:
        node = self.nodes[index]
        if self._open[index] or not region:
            return self._open[index]
        if node.kind == "start":
            return self._escape(node, region)
        if cell_under(self.terrain.grid, *node.position[:2]) is None:
            return None
        key = node.position, region, self.tolerance
        return self._snaps.value(key, lambda: next(self.near(*key), None), len(self.nodes))

    def near(self, point: Point, region: int | None, limit: float) -> Iterator[SnappedPoint]:
        """The open cells within `limit` metres of a point, the nearest first."""
        terrain, grid = self.terrain, self.terrain.grid
        height, width = grid.cells.shape
        x, y = to_cells(grid, point[:2])
        wanted = self.height_of(point)
        z_of_floor = np.clip(wanted, [*terrain.heights, math.inf], terrain.ceiling)
        limit = min(limit, math.hypot(height, width) * grid.resolution + terrain.ceiling)
        limit += SAME_HEIGHT
        done, reach = -1.0, _FIRST_REACH * grid.resolution
        while done < limit:
            reach = min(reach, limit)
            span = reach / grid.resolution + 1
            left, right = np.clip((x - span, x + span), 0, width).astype(int)
            bottom, top = np.clip((y - span, y + span), 0, height).astype(int)
            window = np.s_[bottom:top, left:right]
            regions = terrain.regions[window]
            rows, columns = np.nonzero(regions if region is None else regions == region)
            z = z_of_floor[terrain.floor[window][rows, columns]]
            rows, columns = rows + bottom, columns + left
            across = np.hypot(rows + 0.5 - y, columns + 0.5 - x) * grid.resolution
            across[(rows == math.floor(y)) & (columns == math.floor(x))] = 0.0
            shifts = np.hypot(across, z - wanted)
            ring = np.flatnonzero((shifts > done) & (shifts <= reach))
            for i in ring[np.argsort(shifts[ring], kind="stable")]:
                yield self._point_in_cell(
                    int(rows[i]), int(columns[i]), float(z[i]), float(shifts[i])
                )
            done, reach = reach, 4 * reach

    def height_of(self, point: Point) -> float:
        return point.z if self.terrain.rules.air else 0.0

    def _point_in_cell(self, row: int, column: int, z: float, shift: float = 0.0) -> SnappedPoint:
        grid = self.terrain.grid
        point = Point(*grid.centre_of(row, column), z)
        return SnappedPoint(
            row * grid.cells.shape[1] + column, self.terrain.level_at(z), point, shift
        )

    def _on_open_cell(self, point: Point) -> SnappedPoint | None:
        terrain, z = self.terrain, self.height_of(point)
        cell = cell_under(terrain.grid, point.x, point.y)
        if cell is None or z > terrain.ceiling + SAME_HEIGHT:
            return None
        return self._point_in_cell(*cell, z) if terrain.floor[cell] <= terrain.level_at(z) else None

    def _escape(self, node: Node, region: int) -> SnappedPoint | None:
        """A robot is where it is: it may leave a margin or a zone, but enters nothing else."""
        terrain, grid = self.terrain, self.terrain.grid
        here = node.position._replace(z=self.height_of(node.position))
        cell = cell_under(grid, here.x, here.y)
        limit, level = math.inf, terrain.level_at(here.z)
        if cell is None or terrain.solid(np.array(cell[:1]), np.array(cell[1:]), level)[0]:
            # It cannot really be here, so only an error of position is made up for.
            limit = self.tolerance + (len(terrain.rules.outline) + 1) * grid.resolution
        for snapped in islice(self.near(here, region, limit), _ESCAPES_TRIED):
            rows, columns, _ = cells_along(grid, [here[:2], snapped.point[:2]])
            if terrain.only_leaves(rows, columns, snapped.level):
                return snapped._replace(point=snapped.point._replace(z=here.z), escape_from=here)
        return None

    def _best_region_near(self, point: Point) -> int:
        """That with most sites, then the largest: the nearest may be a speck inside the wall."""
        around = islice(self.near(point, None, self.tolerance), _HOMES_TRIED)
        regions = dict.fromkeys(map(self.region_of, around))
        sites = Counter(map(self.region_of, filter(None, self._open[: self.nodes.site_count])))
        most = max((sites[region] for region in regions), default=0)
        best = [region for region in regions if sites[region] == most]
        if len(best) < 2:
            return best[0] if best else 0
        return max(best, key=lambda region: int(np.count_nonzero(self.terrain.regions == region)))
