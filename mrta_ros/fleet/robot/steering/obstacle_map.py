"""Where a robot that leaves its path must not go."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrta_ros.fleet.robot.steering.remaining_path import Floats
from mrta_ros.maps.cells import to_cells
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.grid_validation import INSCRIBED, OCCUPIED, UNKNOWN, with_threshold
from mrta_ros.model.mission import Mission

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class ObstacleMap:
    layers: MapLayers
    allow_unknown: bool = False
    keepouts: tuple[tuple[tuple[float, float], ...], ...] = ()

    @property
    def resolution(self) -> float:
        grids = (self.layers.occupancy, self.layers.keepout)
        return min((grid.resolution for grid in grids if grid), default=math.inf)

    def barred(self, points: Floats) -> Mask:
        barred = np.zeros(len(points), bool)
        if self.layers.occupancy is not None:
            values = _values(self.layers.occupancy, points, outside=OCCUPIED)
            barred |= (values >= INSCRIBED) | (values == UNKNOWN) & (not self.allow_unknown)
        if self.layers.keepout is not None:
            barred |= _values(self.layers.keepout, points, outside=0) == OCCUPIED
        for polygon in self.keepouts:
            barred |= _inside(polygon, points)
        return barred


def ground_for(robot: str, mission: Mission, layers: MapLayers) -> ObstacleMap | None:
    """None while a grid that the mission needs is missing."""
    if (mission.map and not layers.occupancy) or (mission.keepout_mask and not layers.keepout):
        return None
    occupancy = layers.occupancy if mission.map else None
    used = MapLayers(
        occupancy and with_threshold(occupancy, mission.occupied_threshold),
        layers.keepout if mission.keepout_mask else None,
    )
    zones = [zone for zone in mission.zones if not zone.robots or robot in zone.robots]
    keepouts = tuple(zone.polygon for zone in zones if zone.kind == "keepout")
    return ObstacleMap(used, mission.allow_unknown, keepouts)


def _values(grid: Grid, points: Floats, outside: int) -> NDArray[np.int8]:
    under = np.floor(to_cells(grid, points))
    on_grid = ((under >= 0) & (under < grid.cells.shape[::-1])).all(axis=1)
    columns, rows = under[on_grid].astype(np.int64).T
    values = np.full(len(points), outside, np.int8)
    values[on_grid] = grid.cells[rows, columns]
    return values


def _inside(polygon: tuple[tuple[float, float], ...], points: Floats) -> Mask:
    xs, ys = points.T
    inside = np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        if y0 != y1:
            inside ^= ((y0 > ys) != (y1 > ys)) & (xs < x0 + (ys - y0) * (x1 - x0) / (y1 - y0))
    return inside
