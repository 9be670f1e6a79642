"""Snapping: the open cell that a robot uses for each place of the mission."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Final

import numpy as np

from mrta_ros.maps.cache import LruCache
from mrta_ros.maps.cells import cell_under, cells_along
from mrta_ros.maps.places.nodes import Node, Nodes
from mrta_ros.maps.places.spots import SnappedPoint, open_spots, point_in_cell
from mrta_ros.maps.places.viewpoints import viewpoint
from mrta_ros.maps.terrain.costmap import SAME_HEIGHT, Terrain
from mrta_ros.maps.terrain.sight import Sight
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Point, Robot

_FIRST_REACH: Final = 8
_ESCAPES_TRIED: Final = 400
_HOMES_TRIED: Final = 10_000


Snaps = LruCache[tuple[Point, int, float, SnappedPoint | None], SnappedPoint | None]
"""The cell for a point, in a region and within a distance; for a target, also from a home."""


class Snapper:
    """Snaps one mission's nodes to open cells. A region is a number from `Terrain.regions`."""

    def __init__(self, terrain: Terrain, nodes: Nodes, tolerance: float, snaps: Snaps) -> None:
        self.terrain, self.nodes, self.tolerance = terrain, nodes, tolerance
        self._snaps = snaps
        self._regions_near: dict[int, int] = {}
        self._open = [None if node.range else self._on_open_cell(node.position) for node in nodes]
        self._goals_open = all(self._open[: nodes.goal_count])

    def region_for(self, robot: Robot) -> int | None:
        """Where a robot's blocked places must move to; None if it has none, 0 if nowhere."""
        start, home = self.nodes.ends_of(robot)
        if self._goals_open and self._open[start] and self._open[home]:
            return None
        # A robot that does not return can work on where its home is out of reach.
        if not robot.return_home and (region := self._region_around(start)):
            return region
        return self._region_around(start if self._open[start] and not self._open[home] else home)

    def region_of(self, snapped: SnappedPoint) -> int:
        return int(self.terrain.regions.flat[snapped.cell])

    def of(
        self, index: int, region: int | None, homes: Sequence[SnappedPoint] = ()
    ) -> SnappedPoint | None:
        """A target is approached from the nearest of the `homes`, which lie in the region."""
        node = self.nodes[index]
        if self._open[index] or not region:
            return self._open[index]
        if node.kind == "start":
            return self._escape(node, region)
        if cell_under(self.terrain.grid, *node.position[:2]) is None:
            return None
        point = self.point_of(node.position)
        if node.range is None:
            return self._snaps.value(
                (point, region, self.tolerance, None),
                lambda: next(self.near(point, region, self.tolerance), None),
                len(self.nodes),
            )
        if not homes:
            return None
        key = point, region, node.range, min(homes, key=lambda home: distance(home.point, point))
        return self._snaps.value(
            key, lambda: viewpoint(self.terrain, point, key[2], region, key[3]), len(self.nodes)
        )

    def near(
        self, point: Point, region: int | None, limit: float, *, in_sight: bool = True
    ) -> Iterator[SnappedPoint]:
        """The open cells within `limit` metres of a point, the nearest first."""
        terrain, grid, point = self.terrain, self.terrain.grid, self.point_of(point)
        limit = min(limit, math.hypot(*grid.cells.shape) * grid.resolution + terrain.ceiling)
        done, reach = -1.0, _FIRST_REACH * grid.resolution
        while done < limit:
            reach = min(reach, limit)
            ring = open_spots(terrain, point, reach, region)
            ring = ring[ring.distances > done + SAME_HEIGHT]
            if in_sight and len(ring):
                ring = ring[Sight(terrain, point, reach, target=False).seen_from(ring.centres)]
            yield from map(ring.point, np.argsort(ring.distances, kind="stable"))
            done, reach = reach, 4 * reach

    def point_of(self, point: Point) -> Point:
        """A robot on the ground heeds no height."""
        return point if self.terrain.rules.air else Point(point.x, point.y)

    def _on_open_cell(self, point: Point) -> SnappedPoint | None:
        terrain, z = self.terrain, self.point_of(point).z
        cell = cell_under(terrain.grid, point.x, point.y)
        if cell is None or z > terrain.ceiling + SAME_HEIGHT:
            return None
        is_open = terrain.floor[cell] <= terrain.level_at(z)
        return point_in_cell(terrain, *cell, z) if is_open else None

    def _escape(self, node: Node, region: int) -> SnappedPoint | None:
        """A robot is where it is: it may leave a margin or a zone, but enters nothing else."""
        terrain, grid = self.terrain, self.terrain.grid
        here = self.point_of(node.position)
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

    def _region_around(self, index: int) -> int:
        if snapped := self._open[index]:
            return self.region_of(snapped)
        if index not in self._regions_near:
            self._regions_near[index] = self._best_region_near(self.nodes[index].position)
        return self._regions_near[index]

    def _best_region_near(self, point: Point) -> int:
        """That with most sites, then the largest: the nearest may be a speck inside the wall."""
        around = islice(self.near(point, None, self.tolerance), _HOMES_TRIED)
        regions = dict.fromkeys(map(self.region_of, around))
        on_cells = (self._on_open_cell(node.position) for node in self.nodes if node.kind == "site")
        sites = Counter(map(self.region_of, filter(None, on_cells)))
        most = max((sites[region] for region in regions), default=0)
        best = [region for region in regions if sites[region] == most]
        if len(best) < 2:
            return best[0] if best else 0
        return max(best, key=lambda region: int(np.count_nonzero(self.terrain.regions == region)))
