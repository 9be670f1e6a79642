"""Which of a path's required bends a driver may take wide, and which it can do without."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, Final

from numpy.typing import NDArray

from mrta_ros.maps.cells import Mask, cell_under, cells_along
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.model.via_points import VIA_POINT_MARGIN, XY, outside_bend

# How far past a bend its via-point lies, in metres, where there is no room outside the bend.
JUST_PAST: Final = 0.01


def choose_via_points(
    terrain: Terrain, zoned: Mask, path: list[XY], required: list[int]
) -> tuple[set[int], set[int]]:
    """Of the required corners: those that stay as they are, and the bends with no room outside."""
    wide = {i: outside_bend(path[i - 1], path[i], path[i + 1]) for i in required}
    bends = [i for i in required if wide[i] != path[i]]
    roomy = {i for i in bends if _has_room(terrain, zoned, path, i)}
    radius = (len(terrain.rules.outline) - 1) * terrain.grid.resolution
    while True:
        aims = {i: wide[i] if i in roomy else path[i] for i in (0, *required, len(path) - 1)}
        # The tight bends go first. Along a slanting edge they alternate with the roomy ones.
        for i in sorted(bends, key=roomy.__contains__):
            if _is_needless(terrain, zoned, aims, i, 0.75 * VIA_POINT_MARGIN * (i in roomy)):
                del aims[i]
        # A bend that is taken wide may put another zone in the way to the next one.
        cramped = {
            i
            for a, b in pairwise(aims)
            for i in roomy & {a, b}
            if _touches(terrain, zoned, *_band(aims[a], aims[b], radius, away_from=path[i]))
        }
        if not cramped:
            tight = aims.keys() & set(bends) - roomy
            return aims.keys() & set(required) - tight, tight
        roomy -= cramped


def _has_room(terrain: Terrain, zoned: Mask, path: list[XY], i: int) -> bool:
    """Whether the point outside a bend is open, and not right beside another zone."""
    outside, beyond = (
        outside_bend(path[i - 1], path[i], path[i + 1], margins * VIA_POINT_MARGIN)
        for margins in (1.0, 1.5)
    )
    return _is_open(terrain, path[i], outside) and not _touches(terrain, zoned, path[i], beyond)


def _is_needless(terrain: Terrain, zoned: Mask, aims: dict[int, XY], i: int, margin: float) -> bool:
    """Whether the straight way between its neighbours is open, and `margin` clear of the zones."""
    start, end = aims[max(j for j in aims if j < i)], aims[min(j for j in aims if j > i)]
    band = _band(start, end, margin, away_from=aims[i])
    return _is_open(terrain, start, end) and not _touches(terrain, zoned, *band)


def _is_open(terrain: Terrain, start: XY, end: XY) -> bool:
    on_the_map = cell_under(terrain.grid, *end) is not None
    return on_the_map and not _touches(terrain, terrain.floor, start, end)


def _touches(terrain: Terrain, cells: NDArray[Any], *line: XY) -> bool:
    rows, columns, _ = cells_along(terrain.grid, line)
    return bool(cells[rows, columns].any())


def _band(start: XY, end: XY, width: float, away_from: XY) -> list[XY]:
    """The outline of a band along one side of a line.

    It stops short of the ends, which may lie at a zone's edge whichever way leads to them.
    """
    span = max(math.dist(start, end), 1e-9)
    dx, dy = (end[0] - start[0]) / span, (end[1] - start[1]) / span
    width = math.copysign(width, dy * (away_from[0] - start[0]) - dx * (away_from[1] - start[1]))
    near = min(VIA_POINT_MARGIN, span / 4)
    outline = ((near, 0.0), (span - near, 0.0), (span - near, width), (near, width), (near, 0.0))
    return [(start[0] + on * dx - off * dy, start[1] + on * dy + off * dx) for on, off in outline]
