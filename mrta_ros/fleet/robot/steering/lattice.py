"""Short paths round other robots, on a fine lattice that is centred on this one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mrta_ros.fleet.robot.steering.neighbours import Neighbour
from mrta_ros.fleet.robot.steering.obstacle_map import Mask, ObstacleMap
from mrta_ros.fleet.robot.steering.remaining_path import Floats, gaps

REACH: Final = 12
"""In radii of the robot, as are the other distances here."""
ELBOW_ROOM: Final = 0.5
"""Two robots are in each other's way when the gap between them would be less."""

_STEPS_PER_RADIUS: Final = 3
_HALF: Final = REACH * _STEPS_PER_RADIUS
_SIDE: Final = 2 * _HALF + 1
_CENTRE: Final = _SIDE**2 // 2
_FINEST_SAMPLING: Final = 4


class Lattice:
    """`known` are points that the robot can pass, however near a wall: those of its own way."""

    def __init__(self, here: Floats, radius: float, ground: ObstacleMap, known: Floats) -> None:
        self._here, self._radius, self._step = here, radius, radius / _STEPS_PER_RADIUS
        self._points = here + _offsets(1) * self._step
        clearance = self._clearance(ground)
        self._open: Mask = clearance > 1.25
        self._open[self._nodes_at(np.vstack([here, known[:, :2]]))] = True
        self._cost = 1 + 2 * np.maximum(1.7 - clearance, 0)

    def avoid(self, other: Neighbour, *, strictly: bool = True) -> None:
        gap = self._gaps(other.position[None], other)
        if strictly:
            # One that is too near already may move away.
            self._open[gap < min(0.8 * ELBOW_ROOM, gap[_CENTRE])] = False
        self._cost += 4 * np.maximum(1.2 - gap, 0)

    def keep_right_of(self, other: Neighbour) -> None:
        """Two that meet must not both swerve to the same side of the lane."""
        dx, dy = other.direction
        to_its_right = other.intent + np.array([dy, -dx]) * self._radius
        self._cost += 0.5 * np.maximum(0.5 - self._gaps(to_its_right, other), 0)

    def path_to(self, goal: Floats) -> Floats | None:
        nodes = self._nodes_at(goal[None, :2])
        return self._cheapest(nodes) if len(nodes) else None

    def path_clear_of(self, others: Sequence[Neighbour]) -> Floats | None:
        """To the nearest place that is out of their way."""
        gap = np.stack([self._gaps(other.intent, other) for other in others]).min(axis=0)
        return self._cheapest(np.flatnonzero(gap > 2 * ELBOW_ROOM))

    def _gaps(self, places: Floats, other: Neighbour) -> Floats:
        between: Floats = gaps(self._points, places) - other.radius - self._radius
        return between / self._radius

    def _clearance(self, ground: ObstacleMap) -> Floats:
        # A wall that is thinner than a step must not slip between two points.
        fine = min(max(math.ceil(self._step / ground.resolution), 1), _FINEST_SAMPLING)
        samples = ground.barred(self._here + _offsets(fine) * self._step)
        clear = np.asarray(~samples.reshape(_SIDE, fine, _SIDE, fine).any(axis=(1, 3)))
        if clear.all():
            return np.full(_SIDE**2, math.inf)
        return np.asarray(distance_transform_edt(clear, 1 / _STEPS_PER_RADIUS), float).ravel()

    def _nodes_at(self, places: Floats) -> NDArray[np.int64]:
        steps = np.rint((places - self._here) / self._step).astype(np.int64)
        columns, rows = (steps[(np.abs(steps) <= _HALF).all(axis=1)] + _HALF).T
        return np.asarray(rows * _SIDE + columns, np.int64)

    def _cheapest(self, goals: NDArray[np.int64]) -> Floats | None:
        starts, ends, lengths = _moves()
        usable: Mask = self._open[starts] & self._open[ends]
        starts, ends = starts[usable], ends[usable]
        weights = lengths[usable] * (self._cost[starts] + self._cost[ends])
        graph = csr_matrix((weights, (starts, ends)), shape=(_SIDE**2, _SIDE**2))
        (costs,), (before,) = dijkstra(
            graph, directed=False, indices=[_CENTRE], return_predecessors=True
        )
        if not np.isfinite(costs[goals]).any():
            return None
        nodes = [int(goals[costs[goals].argmin()])]
        while nodes[-1] != _CENTRE:
            nodes.append(int(before[nodes[-1]]))
        return self._points[nodes[::-1]]


@cache
def _offsets(fine: int) -> Floats:
    """The x and y, in steps, of `fine` by `fine` samples round each node, row by row."""
    marks = (np.arange(_SIDE * fine) + 0.5) / fine - 0.5 - _HALF
    return np.stack(np.meshgrid(marks, marks), axis=-1).reshape(-1, 2)


@cache
def _moves() -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """Each pair of neighbouring nodes once, and their distance in steps."""
    nodes = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    pairs = [
        (nodes[:, :-1], nodes[:, 1:], 1.0),
        (nodes[:-1], nodes[1:], 1.0),
        (nodes[:-1, :-1], nodes[1:, 1:], math.sqrt(2)),
        (nodes[:-1, 1:], nodes[1:, :-1], math.sqrt(2)),
    ]
    return (
        np.concatenate([starts.ravel() for starts, _, _ in pairs]),
        np.concatenate([ends.ravel() for _, ends, _ in pairs]),
        np.concatenate([np.full(starts.size, length) for starts, _, length in pairs]),
    )
