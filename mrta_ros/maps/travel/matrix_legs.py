"""The legs that a cost matrix leaves out, by way of its other places."""

from __future__ import annotations

from typing import Final

import numpy as np

from mrta_ros.maps.cells import Floats, Indices
from mrta_ros.model.mission import CostMatrix

_TIE_BREAK: Final = 1e-9


class MatrixLegs:
    """`time` and `energy` between a matrix's places. A leg that the matrix gives stays as it is.

    Any other takes the way of least energy if `saves_energy`, and otherwise the quickest.
    """

    def __init__(self, matrix: CostMatrix, saves_energy: bool) -> None:
        self.time, self.energy = matrix.time.astype(float), matrix.energy.astype(float)
        self._given = np.isfinite(self.time) & np.isfinite(self.energy)
        for table in (self.time, self.energy):
            table[~self._given] = np.inf
            np.fill_diagonal(table, 0.0)
        np.fill_diagonal(self._given, False)
        missing = np.isinf(self.time) & self._given.any(axis=0) & self._given.any(axis=1)[:, None]
        self._before: dict[int, Indices] = {}
        if missing.any():
            self._fill(np.flatnonzero(missing.any(axis=1)), saves_energy)

    def places_between(self, origin: int, goal: int) -> list[int]:
        if origin == goal or self._given[origin, goal]:
            return []
        before, places = self._before[origin], []
        while (goal := int(before[goal])) != origin:
            places.append(goal)
        return places[::-1]

    def _fill(self, origins: Indices, saves_energy: bool) -> None:
        from scipy.sparse import csr_matrix  # slow to import, and seldom needed
        from scipy.sparse.csgraph import dijkstra

        first, second = (self.energy, self.time) if saves_energy else (self.time, self.energy)
        # To SciPy a weight of 0 is no leg, so even a free one gets a little.
        weights: Floats = np.where(self._given, first + _TIE_BREAK * (second + _TIE_BREAK), 0.0)
        trees = dijkstra(csr_matrix(weights), indices=origins, return_predecessors=True)[1]
        before: Indices = np.where(trees < 0, origins[:, None], trees)
        self._before = dict(zip(origins.tolist(), before, strict=True))
        for table in (self.time, self.energy):
            found = _sums_to_roots(table[before, np.arange(len(table))], before)
            table[origins] = np.where(self._given[origins], table[origins], found)


def _sums_to_roots(steps: Floats, before: Indices) -> Floats:
    """Each row is a tree, with the cost of the step to each place from the one before it."""
    while not np.array_equal(further := np.take_along_axis(before, before, axis=1), before):
        steps, before = steps + np.take_along_axis(steps, before, axis=1), further
    return steps
