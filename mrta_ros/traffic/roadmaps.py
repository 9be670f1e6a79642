"""The graphs that timed paths are searched on, for a map or for open ground."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Final

import numpy as np

from mrta_ros._traffic_kernel import Roadmap
from mrta_ros.maps import Terrain
from mrta_ros.maps.cache import LruCache
from mrta_ros.model.mission import Mission, Robot
from mrta_ros.traffic.spacing import planning_radius

Place = tuple[float, float, float]

SPARSE: Final = 1.3
"""With more planning radii than this between its nodes, a roadmap has no places to step aside."""

_SPACING: Final = 0.8  # between nodes, in planning radii
_MOST_NODES: Final = 40_000
_MOST_IF_SPARSE: Final = 18_000  # searches then add places of their own anyway
_OPEN_GROUND_CELLS: Final = 96  # along the longer side, at most
_OPEN_GROUND_BORDER: Final = 8  # in cells
_LEAST_WANTED_ROOM: Final = 0.1


@dataclass
class Ground:
    """A roadmap, with the paths that robots on their own have taken on it."""

    roadmap: Roadmap
    paths: LruCache[Hashable, list[Place]] = field(default_factory=LruCache)


class Roadmaps:
    """Keeps the roadmaps of the last plan for the next."""

    def __init__(self) -> None:
        self._in_use: dict[Hashable, Ground] = {}
        self._earlier: dict[Hashable, Ground] = {}

    def begin_plan(self) -> None:
        """Forget the roadmaps that the last plan had no use for."""
        self._earlier, self._in_use = self._in_use, {}

    def ground(
        self, mission: Mission, robot: Robot, terrain: Terrain | None, places: Iterable[Place]
    ) -> Ground:
        """Without a terrain it is open ground that reaches past all the `places`."""
        spacing = _SPACING * planning_radius(mission, robot.radius)
        if terrain is None:
            box = _box_around(places, spacing)
            return self._kept(box, lambda: _open_ground(*box))
        room = max(robot.radius, mission.traffic_margin, _LEAST_WANTED_ROOM)
        key = (terrain.rules, robot.radius, mission.traffic_margin)
        return self._kept(key, lambda: _on_terrain(terrain, robot.radius, room, spacing))

    def _kept(self, key: Hashable, build: Callable[[], Roadmap]) -> Ground:
        if key not in self._in_use:
            self._in_use[key] = self._earlier.get(key) or Ground(build())
        return self._in_use[key]


def _on_terrain(terrain: Terrain, radius: float, room: float, spacing: float) -> Roadmap:
    grid, filters = terrain.grid, terrain.filters
    fewest, fewest_if_sparse = (
        math.ceil(math.sqrt(grid.cells.size / nodes)) for nodes in (_MOST_NODES, _MOST_IF_SPARSE)
    )
    block = max(round(spacing / grid.resolution), fewest)
    if block * grid.resolution > SPARSE / _SPACING * spacing:
        block = max(block, fewest_if_sparse)
    return Roadmap(
        terrain.floor,
        terrain.heights,
        None if filters.pace is None else filters.slowness.astype(np.float32)[filters.pace],
        filters.banned,
        grid.resolution,
        grid.origin,
        radius,
        room,
        min(block, max(grid.cells.shape)),
    )


def _box_around(places: Iterable[Place], spacing: float) -> tuple[float, int, int, int, int]:
    """A cell size and four edges in cells. They are round, so as to outlast small changes."""
    xs, ys, _ = zip(*places, strict=True)
    extent = max(max(xs) - min(xs), max(ys) - min(ys), spacing)
    cell = spacing * 2 ** max(0, math.ceil(math.log2(extent / _OPEN_GROUND_CELLS / spacing)))
    border = _OPEN_GROUND_BORDER
    left, bottom = (border * (math.floor(min(v) / cell / border) - 1) for v in (xs, ys))
    right, top = (border * (math.ceil(max(v) / cell / border) + 1) for v in (xs, ys))
    return cell, left, bottom, right, top


def _open_ground(cell: float, left: int, bottom: int, right: int, top: int) -> Roadmap:
    floor = np.zeros((top - bottom, right - left), np.uint8)
    origin = (left * cell, bottom * cell, 0.0)
    return Roadmap(floor, [-math.inf], None, None, cell, origin, 0.0, cell, 1)
