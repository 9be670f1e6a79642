"""What a robot does about the others in its way: follow, go round, wait, or back off.

These rules promise nothing. They are for robots that the allocator does not keep apart.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros.fleet.robot.steering.lattice import ELBOW_ROOM, REACH, Lattice
from mrta_ros.fleet.robot.steering.neighbours import Neighbour
from mrta_ros.fleet.robot.steering.obstacle_map import ObstacleMap
from mrta_ros.fleet.robot.steering.remaining_path import STEP, Floats, RemainingPath, gaps

# Of two that bar each other, the one farther in this direction backs off first. Unlike a rank by
# name, this makes a whole queue back off together. It is askew to the lanes of most maps.
_YIELDING_SIDE: Final = np.array([0.92, 0.39])
_FIRST_TO_YIELD, _LAST_TO_YIELD = 0.5, 4.0
_BACKING_SPEED: Final = 0.6


def horizon(radius: float) -> float:
    """How many metres of its way a robot looks ahead, and tells the others of."""
    return (REACH - 1) * radius


class Passing:
    """For one leg. It reroutes `way`; while it has a `retreat`, the robot drives that instead.

    `room` is how far the robot may go on along its way, and `remark` says what holds it up.
    """

    def __init__(self, way: RemainingPath, radius: float) -> None:
        self.way, self._radius = way, radius
        self.horizon = horizon(radius)
        self.retreat: RemainingPath | None = None
        self.room = math.inf
        self.remark = ""
        self._yielding_to: set[str] = set()

    def review(
        self,
        here: Floats,
        others: Sequence[Neighbour],
        ground: ObstacleMap | None,
        stood_for: float,
    ) -> None:
        """Without a `ground` it never leaves its path."""
        self.room, self.remark = math.inf, ""
        if ground is not None and self._keep_yielding(here, others, ground):
            return
        ahead = self.way.within(self.horizon)
        in_way = [o for o in others if self._touched(ahead, o).any() and not self._leads(o)]
        if not in_way:
            return
        touched = np.flatnonzero(np.logical_or.reduce([self._touched(ahead, o) for o in in_way]))
        rejoin = min(int(touched[-1]) + round(2 * self._radius / STEP), len(ahead) - 1)
        if ground is not None and self._go_round(here, others, in_way, ground, rejoin):
            return
        self.room = touched[0] * STEP - 2 * self._radius
        self.remark = f"waiting for {_names(in_way)}"
        # Behind one that is parked, backing off for the next in the queue would help nobody.
        if ground is not None and not all(other.parked for other in in_way):
            self._yielding_to = {
                other.name
                for other in others
                if self._wants(other, here[None]) and stood_for > self._patience(here, other)
            }
            self._keep_yielding(here, others, ground)

    def _touched(self, points: Floats, other: Neighbour) -> NDArray[np.bool_]:
        return gaps(points, other.position[None]) < self._berth(other)

    def _wants(self, other: Neighbour, points: Floats) -> bool:
        return not other.parked and gaps(points, other.intent).min() < self._berth(other)

    def _berth(self, other: Neighbour) -> float:
        return other.radius + (1 + ELBOW_ROOM) * self._radius

    def _leads(self, other: Neighbour) -> bool:
        """Whether it drives along this robot's way, so that to follow it is enough."""
        points = self.way.within(2 * self.horizon)[:, :2]
        nearest = int(gaps(points, other.position[None]).argmin())
        along = points[min(nearest + 5, len(points) - 1)] - points[max(nearest - 5, 0)]
        return other.under_way and other.direction @ along > 0.6 * math.hypot(*along)

    def _patience(self, here: Floats, other: Neighbour) -> float:
        goes_first = (here - other.position) @ _YIELDING_SIDE > 0
        return _FIRST_TO_YIELD if goes_first else _LAST_TO_YIELD

    def _lattice(self, here: Floats, ground: ObstacleMap) -> Lattice:
        return Lattice(here, self._radius, ground, self.way.within(2 * self.horizon))

    def _go_round(
        self,
        here: Floats,
        others: Sequence[Neighbour],
        in_way: Sequence[Neighbour],
        ground: ObstacleMap,
        rejoin: int,
    ) -> bool:
        """Those at the point to `rejoin` come later: on the goal, or where a row goes on."""
        later = [o for o in in_way if self._touched(self.way.points[rejoin][None], o).any()]
        if len(later) == len(in_way):
            return False
        lattice = self._lattice(here, ground)
        for other in others:
            if not self._leads(other):
                lattice.avoid(other, strictly=other not in later)
                if not other.parked:
                    lattice.keep_right_of(other)
        path = lattice.path_to(self.way.points[rejoin])
        if path is not None:
            self.way.reroute(path[:-1], rejoin)
        return path is not None

    def _keep_yielding(
        self, here: Floats, others: Sequence[Neighbour], ground: ObstacleMap
    ) -> bool:
        """Stay out of the way of those that it yields to, until they have passed or turned."""
        own = self.way.within(2 * self.horizon)
        passing = [
            other
            for other in others
            if other.name in self._yielding_to and self._wants(other, own)
            if not self._leads(other)
        ]
        path = None
        if passing:
            lattice = self._lattice(here, ground)
            # One that wants to drive will back off in its turn.
            for other in others:
                if other.parked or other in passing:
                    lattice.avoid(other)
            path = lattice.path_clear_of(passing)
        if path is None:
            self._yielding_to, self.retreat = set(), None
            return False
        speed = min(_BACKING_SPEED, own[0, 2])
        self.retreat = RemainingPath(np.column_stack([path, np.full(len(path), speed)]))
        self.room, self.remark = math.inf, f"giving way to {_names(passing)}"
        return True


def _names(robots: Sequence[Neighbour]) -> str:
    return " and ".join(sorted(robot.name for robot in robots))
