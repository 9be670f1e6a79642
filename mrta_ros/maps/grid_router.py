"""Travel on a map."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mrta_ros.maps.places import Nodes
from mrta_ros.maps.raster import cell_under, cells_along, extent, to_cells
from mrta_ros.maps.router import Corner, Leg, waypoints
from mrta_ros.maps.searches import Entry, Watch
from mrta_ros.maps.terrain import Terrain
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.model.problem import CostTable, Mobility


class GridRouter:
    def __init__(self, terrain: Terrain, nodes: Nodes, watch: Watch) -> None:
        self._terrain, self._nodes = terrain, nodes
        grid = terrain.grid
        self._spots = {}
        for index, node in enumerate(nodes):
            cell = cell_under(grid, *node.position[:2])
            if cell is not None and not terrain.blocked[cell]:
                self._spots[index] = (Entry(cell[0] * grid.cells.shape[1] + cell[1]),)
        lengths = np.full((len(nodes), len(nodes)), np.inf)
        found, _ = terrain.searches.costs(list(self._spots.values()), watch)
        lengths[np.ix_(list(self._spots), list(self._spots))] = found * grid.resolution
        self._table = CostTable(lengths, lengths)

    def mobility(self, robot: Robot) -> Mobility:
        start, home = self._nodes.ends_of(robot)
        return Mobility(start, home, self._table, 1 / robot.speed, robot.energy_per_meter)

    def paths(self, robot: Robot, legs: Sequence[Leg]) -> list[Waypoints]:
        grid, spots = self._terrain.grid, self._spots
        found = self._terrain.searches.paths([(spots[a], spots[b][0].cell) for a, b in legs])
        width = grid.cells.shape[1]
        return [
            waypoints(
                (Corner(*grid.centre_of(*divmod(cell, width)), 0.0, robot.speed) for cell in cells),
                self._nodes[goal].heading,
            )
            for (_, goal), cells in zip(legs, found, strict=True)
        ]

    def why_unreachable(self, robot: Robot, node: int) -> str:
        start, _ = self._nodes.ends_of(robot)
        grid = self._terrain.grid
        for index in (start, node):
            place = self._nodes[index]
            if cell_under(grid, *place.position[:2]) is None:
                return f"{place.located} is off the map, which covers {extent(grid)}"
            if index not in self._spots:
                return f"{place.located} is on a blocked cell"
        return f"obstacles cut {self._nodes[node].located} off from {self._nodes[start].located}"

    def is_clear(self, robot: Robot, path: Waypoints) -> bool:
        blocked = self._terrain.blocked
        points = to_cells(self._terrain.grid, [waypoint[:2] for waypoint in path])
        return not any(blocked[cells_along(a, b, blocked.shape)].any() for a, b in pairwise(points))
