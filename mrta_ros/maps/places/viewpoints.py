"""Where a robot stands to look at a target."""

from __future__ import annotations

import math
from typing import Final

import numpy as np

from mrta_ros._maps_kernel import Searcher
from mrta_ros.maps.cells import Floats, Indices, Mask
from mrta_ros.maps.places.spots import SnappedPoint, Spots, open_spots
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.maps.terrain.sight import Sight
from mrta_ros.model.mission import Point

# Nav2's stock goal tolerance: a robot may stop this far from where it was sent.
_ARRIVAL_ERROR: Final = 0.25
_SQUARE_ON: Final = math.cos(math.radians(45))
# Further from the target than this many cells, every other one is tried, and so on.
_FINE_CELLS: Final = 20
_COMPARED: Final = 12
_DIRECTIONS: Final = 32
_NO_WAY_BACK: Final = 1e9


def slack_of(reach: float) -> float:
    """How far inside a range a robot should stand, so that it is within it when it stops."""
    return min(_ARRIVAL_ERROR, reach / 4)


def viewpoint(
    terrain: Terrain, target: Point, reach: float, region: int, home: SnappedPoint
) -> SnappedPoint | None:
    """The cell in view and in range that is quickest from `home`, if it is also a good one.

    Each flaw of a cell counts as a detour of twice the range.
    """
    sight = Sight(terrain, target, reach, target=True)
    in_range = open_spots(terrain, target, reach, region)
    spots = _thinned(in_range)
    spots = spots[sight.seen_from(spots.centres)]
    if not len(spots):
        spots = in_range[sight.seen_from(in_range.centres)]
    if not len(spots):
        return None
    flaws = _flaws(spots, sight, reach)
    compared = _shortlist(spots, flaws, home)
    costs = _travel(spots[compared], home) + 2 * reach * flaws[compared]
    return spots.point(int(compared[np.argmin(costs)]))._replace(shift=0.0)


def _thinned(spots: Spots) -> Spots:
    cells = np.maximum(spots.distances / spots.terrain.grid.resolution / _FINE_CELLS, 1)
    pitch = 2 ** np.ceil(np.log2(cells)).astype(int)
    return spots[(spots.rows % pitch == 0) & (spots.columns % pitch == 0)]


def _flaws(spots: Spots, sight: Sight, reach: float) -> Indices:
    terrain, centres, slack = spots.terrain, spots.centres, slack_of(reach)
    resolution = terrain.grid.resolution
    offsets = (centres - sight.origin)[:, :2]
    across = np.hypot(*offsets.T)
    at_the_limit = spots.distances > reach - slack
    on_top = across < len(terrain.rules.outline) + slack / resolution
    easily_hidden: Mask = np.zeros(len(spots), bool)
    if step := round(slack / resolution):
        for error in ((step, 0, 0), (-step, 0, 0), (0, step, 0), (0, -step, 0)):
            easily_hidden |= ~sight.seen_from(centres + error)
    normal = _normal(sight, resolution)
    slanting = offsets @ normal < _SQUARE_ON * across * normal.any()
    flaws: Indices = np.sum([at_the_limit, on_top, easily_hidden, slanting], axis=0)
    return flaws


def _normal(sight: Sight, resolution: float) -> Floats:
    """The way that a target on a surface looks; zero for one that is open on all sides."""
    angles = (np.arange(_DIRECTIONS) + 0.5) * math.tau / _DIRECTIONS
    directions = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(_DIRECTIONS)])
    ring = sight.origin + directions * (sight.depth + max(2, _ARRIVAL_ERROR / resolution))
    free = directions[sight.seen_from(ring), :2]
    mean: Floats = free.sum(axis=0) / max(1, len(free))
    # A flat wall gives 2 / pi, and the outside of a corner 0.3.
    return mean / size if (size := math.hypot(*mean)) > 0.25 else np.zeros(2)


def _shortlist(spots: Spots, flaws: Indices, home: SnappedPoint) -> Indices:
    """For each number of flaws: the nearest to home as the crow flies, and some from all over."""
    row, column = divmod(home.cell, spots.terrain.grid.cells.shape[1])
    by_distance = np.argsort(np.hypot(spots.rows - row, spots.columns - column), kind="stable")
    chosen = []
    for count in np.unique(flaws):
        alike = by_distance[flaws[by_distance] == count]
        chosen += [alike[: _COMPARED // 3], alike[:: math.ceil(len(alike) / _COMPARED)]]
    return np.concatenate(chosen)


def _travel(spots: Spots, home: SnappedPoint) -> Floats:
    """The mean of the ways there and back, in metres at full speed."""
    terrain = spots.terrain
    graph = terrain.searches(len(terrain.heights) - 1).graph
    searcher, cells = Searcher(graph), spots.rows * terrain.grid.cells.shape[1] + spots.columns
    out = searcher.costs(home.cell, cells, False, lambda: None)[0]
    back = searcher.costs(home.cell, cells, True, lambda: None)[0] if graph.directed else out
    metres: Floats = (out + back.clip(max=_NO_WAY_BACK)) / 2 * terrain.grid.resolution + spots.z
    return metres
