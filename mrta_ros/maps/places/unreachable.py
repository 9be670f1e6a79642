"""Why a robot cannot use a place on a map, in words and figures."""

from __future__ import annotations

from typing import Final

import numpy as np

from mrta_ros._maps_kernel import MAX_SLOWNESS
from mrta_ros.maps.cells import cell_under, cells_of_polygon, extent
from mrta_ros.maps.places.nodes import Node
from mrta_ros.maps.places.snapping import Snapper
from mrta_ros.maps.places.spots import SnappedPoint
from mrta_ros.model.geometry import coordinates
from mrta_ros.model.grid import Grid
from mrta_ros.model.grid_validation import INSCRIBED, UNKNOWN
from mrta_ros.model.mission import Robot, Zone

_CELLS_SEARCHED: Final = 200


def obstruction(snapper: Snapper, node: Node) -> str:
    """What is wrong with a place that is not on an open cell, to follow "is"."""
    terrain, grid = snapper.terrain, snapper.terrain.grid
    cell, z = cell_under(grid, *node.position[:2]), snapper.point_of(node.position).z
    if cell is None:
        return f"off the map, which covers {extent(grid)}"
    if z > terrain.ceiling:
        return f"above the ceiling of {terrain.ceiling:g} m"
    if terrain.rules.air and terrain.floor[cell] < len(terrain.heights):
        return f"below the {terrain.heights[terrain.floor[cell]]:g} m that clear the obstacle there"
    rows, columns = np.array(cell[:1]), np.array(cell[1:])
    if terrain.solid(rows, columns, terrain.level_at(z))[0]:
        return "in an obstacle"
    if terrain.slowness_at(rows, columns)[0] == MAX_SLOWNESS:
        return "where the speed limit is all but zero"
    if terrain.filters.keepout is not None and terrain.filters.keepout[cell]:
        zones = (zone for zone in terrain.rules.zones if zone.kind == "keepout")
        name = next((zone.name for zone in zones if _covers(zone, grid, *cell)), None)
        return "in the keep-out mask" if name is None else f"in the keep-out zone '{name}'"
    if grid.cells[cell] == UNKNOWN and not terrain.rules.allow_unknown:
        return "in unknown space, which only allow_unknown opens"
    if grid.cells[cell] == INSCRIBED:
        return "in the costmap's margin round an obstacle"
    if terrain.rules.outline == (0,):
        return "in a height zone that reaches above the ceiling"
    return "within the robot's radius of something blocked"


def _covers(zone: Zone, grid: Grid, row: int, column: int) -> bool:
    (rows, columns), inside = cells_of_polygon(grid, zone.polygon)
    if not (rows.start <= row < rows.stop and columns.start <= column < columns.stop):
        return False
    return bool(inside[row - rows.start, column - columns.start])


def why_blocked(snapper: Snapper, node: Node, region: int | None) -> str:
    text = f"{node.located} is {obstruction(snapper, node)}"
    if cell_under(snapper.terrain.grid, *node.position[:2]) is None:
        return text
    if node.range is not None:
        nearest, figures = _nearest(snapper, node, region or None)
        hidden = ", with no clear view" if nearest and nearest.shift <= node.range else ""
        where = f"anywhere that the robot can reach within its range of {node.range:g} m"
        return f"{node.located} cannot be seen from {where}; {figures}{hidden}"
    if node.kind == "start":
        return f"{text}, with no straight way out towards the robot's home"
    nearest, figures = _nearest(snapper, node, region or None)
    if nearest is None:
        return f"{text}; {figures}"
    if nearest.shift <= snapper.tolerance:
        return f"{text}; {figures}, but an obstacle or unknown space lies between them"
    return f"{text}; {figures}, beyond the snap_tolerance of {snapper.tolerance:g} m"


def why_cut_off(snapper: Snapper, robot: Robot, node: Node, origin: Node, region: int) -> str:
    terrain = snapper.terrain
    causes = ["obstacles"]
    if not terrain.rules.allow_unknown and terrain.grid.cells.min() == UNKNOWN:
        causes.append("unknown space")
    if terrain.filters.keepout is not None:
        causes.append("keep-out areas")
    limits = [f"a radius of {robot.radius:g} m"] if terrain.rules.outline != (0,) else []
    limits += [f"a ceiling of {terrain.ceiling:g} m"] if terrain.rules.air else []
    given = f", given {' and '.join(limits)}" if limits else ""
    _, figures = _nearest(snapper, node, region)
    return f"{' or '.join(causes)} cut {node.located} off from {origin.located}{given}; {figures}"


def _nearest(snapper: Snapper, node: Node, region: int | None) -> tuple[SnappedPoint | None, str]:
    terrain = snapper.terrain
    limit = max(snapper.tolerance, _CELLS_SEARCHED * terrain.grid.resolution)
    found = next(snapper.near(node.position, region, limit, in_sight=False), None)
    cell = "open cell" if region is None else "cell that the robot can reach"
    if found is None:
        return None, f"no {cell} is within {limit:g} m"
    return found, f"the nearest {cell} is {found.shift:.3g} m away at {coordinates(found.point)}"
