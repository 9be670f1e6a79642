"""A path's corners on the grid, with what its waypoints need: speeds, and which are required."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mrta_ros._maps_kernel import Searcher
from mrta_ros.maps.cells import Floats, Indices, Mask
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.maps.travel.via_points import JUST_PAST, choose_via_points


class PathCorner(NamedTuple):
    """`slowness` holds on the way to it."""

    x: float
    y: float
    slowness: float = 1.0
    required: bool = False


def path_corners(terrain: Terrain, cells: list[int]) -> list[PathCorner]:
    """The corners, and the edges of cells at which the speed changes or a zone begins or ends."""
    grid, filters = terrain.grid, terrain.filters
    corners = [divmod(cell, grid.cells.shape[1]) for cell in cells]
    if len(cells) == 1 or (filters.pace is None and filters.zoned is None):
        return [PathCorner(*grid.centre_of(*corner)) for corner in corners]

    runs = np.diff(corners, axis=0)
    counts = np.abs(runs).max(axis=1)
    moves = np.repeat(np.sign(runs), counts, axis=0)
    rows, columns = np.vstack([corners[0], moves]).cumsum(axis=0).T
    at_corners = np.concatenate([[0], np.cumsum(counts)])
    slowness = terrain.slowness_at(rows, columns)
    changes = slowness[1:] != slowness[:-1]
    of_zones = np.zeros_like(changes)
    needed: set[int] = set()
    if filters.zoned is not None:
        zoned = filters.zoned[rows, columns]
        of_zones = (zoned[1:] != zoned[:-1]) | (changes & zoned[1:])
        if filters.banned is not None:
            of_zones |= np.diff(filters.banned[rows, columns]) != 0
        if not terrain.rules.air:
            steps = np.hypot(*moves.T) * (slowness[1:] + slowness[:-1]) / 2
            times = np.concatenate([[0], np.cumsum(steps)])[at_corners]
            needed = set(_required_corners(terrain, filters.zoned, cells, times))

    # A place along the path counts its cells, so the edge after cell i is at i + 0.5.
    required = {float(step): corner in needed for corner, step in enumerate(at_corners)}
    required |= {step + 0.5: bool(of_zones[step]) for step in np.flatnonzero(changes | of_zones)}
    path = []
    for place in sorted(required):
        step = int(place)
        up, along = moves[step] / 2 if place > step else (0, 0)
        x, y = grid.centre_of(float(rows[step] + up), float(columns[step] + along))
        path.append(PathCorner(x, y, float(slowness[step]), required[place]))
    if needed and filters.zoned is not None:
        return _with_via_points(terrain, filters.zoned, path)
    return path


def _required_corners(
    terrain: Terrain, zoned: Mask, cells: list[int], times: Floats
) -> Iterator[int]:
    """The corners that keep a planner that knows no zones to this path.

    It can be left to itself on a stretch that has no zone around it and no quicker way.
    """
    searcher = Searcher(terrain.without_zones.searches(0).graph)
    rows, columns = np.divmod(cells, zoned.shape[1])
    margin = len(terrain.rules.outline)

    def near_a_zone(first: int, last: int) -> bool:
        window = tuple(_around(axis[first : last + 1], margin) for axis in (rows, columns))
        return bool(zoned[window].any())

    first = 0
    while first < len(cells) - 2:
        last = first + 1
        while last + 1 < len(cells) and not near_a_zone(first, last + 1):
            last += 1
        if last > first + 1:
            quickest = searcher.costs(cells[first], cells[first + 1 : last + 1], False, _go_on)[0]
            kept_to = quickest >= (times[first + 1 : last + 1] - times[first]) * (1 - 1e-6)
            last = first + max(1, int(kept_to.sum()))
        if last < len(cells) - 1:
            yield last
        first = last


def _with_via_points(terrain: Terrain, zoned: Mask, path: list[PathCorner]) -> list[PathCorner]:
    """Make the required bends keep the promise of `model.via_points`, and drop needless ones."""
    places = [(corner.x, corner.y) for corner in path]
    required = [i for i, corner in enumerate(path) if corner.required]
    kept, tight = choose_via_points(terrain, zoned, places, required)
    result = []
    for i, corner in enumerate(path):
        result.append(corner._replace(required=i in kept))
        if i in tight:
            share = min(0.5, JUST_PAST / math.dist(places[i], places[i + 1]))
            x, y = (a + share * (b - a) for a, b in zip(places[i], places[i + 1], strict=True))
            result.append(PathCorner(x, y, path[i + 1].slowness, required=True))
    return result


def _around(values: Indices, margin: int) -> slice:
    stretch = values.tolist()
    return slice(max(0, min(stretch) - margin), max(stretch) + margin + 1)


def _go_on() -> None:
    pass
