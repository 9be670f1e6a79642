"""The order of passage: of two robots planned over the same ground, the earlier goes first.

A path is cut into pieces, and a robot is cleared from one piece's end to the next. It waits for
earlier pieces only, so the order has no cycle: the earliest piece of all waits for none. The
planner leaves so much room between robots at any one time that none stands in its way either.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.plan import Trajectory
from mrta_ros.traffic.measured_path import SAME_MARK, MeasuredPath
from mrta_ros.traffic.spacing import PIECE

Points = NDArray[np.float64]


class Passage:
    """The ends of a path's pieces, numbered from 0 to `last`, and when each is to be reached.

    Each waypoint is one of them. They are worked out when asked for, as a path may be very long.
    """

    def __init__(self, path: MeasuredPath, trajectory: Trajectory) -> None:
        self.path = path
        marks = np.array(path.marks)
        distinct = np.concatenate(([True], np.diff(marks) > 0))
        self._marks = marks[distinct]
        corners = np.array([*zip(*path.waypoints, strict=True)][:3], float)
        self._corners = corners.compress(distinct, axis=1)
        self._numbers = np.concatenate(([0.0], np.cumsum(np.ceil(np.diff(self._marks) / PIECE))))
        self.last = int(self._numbers[-1])
        timed = np.array([*zip(*trajectory, strict=True)], float)
        spans = np.linalg.norm(np.diff(timed[1:]), axis=0)
        self._times = timed[0]
        self._timed_marks = marks[0] + np.concatenate(([0.0], np.cumsum(spans)))

    def number_at(self, mark: float) -> int:
        """That of the last end at or before a distance along the path."""
        return math.floor(np.interp(mark + SAME_MARK, self._marks, self._numbers))

    def mark_of(self, number: int) -> float:
        return float(np.interp(number, self._numbers, self._marks))

    def last_before(self, time: float) -> int:
        return self.number_at(float(np.interp(time, self._times, self._timed_marks)))

    def ends(self, first: int, last: int) -> tuple[Points, NDArray[np.float64]]:
        """Their places and their times of arrival."""
        marks = np.interp(np.arange(first, last + 1), self._numbers, self._marks)
        places = np.array([np.interp(marks, self._marks, axis) for axis in self._corners]).T
        # Just short of each end, so that a wait there comes after its time.
        return places, np.interp(marks - SAME_MARK, self._timed_marks, self._times)

    def first_to_wait(
        self, cleared: int, places: Points, times: NDArray[np.float64], radii: float
    ) -> int:
        """The first of another robot's ends that must wait for this one to be cleared farther.

        `radii` is the sum of both widened radii. Returns the count of `places` if none must.
        """
        last = self.last_before(times[-1])
        if last <= cleared:
            return len(places)
        own, own_times = self.ends(cleared + 1, last)
        reach = radii + PIECE
        near = ((own > places.min(axis=0) - reach) & (own < places.max(axis=0) + reach)).all(axis=1)
        if not near.any():
            return len(places)
        gaps = np.linalg.norm(places[:, None] - own[near], axis=2)
        return first_row((gaps < reach) & (own_times[near] < times[:, None]))


def first_row(flags: NDArray[np.bool_]) -> int:
    """The first with a flag set, or else the count of rows."""
    rows = np.nonzero(flags)[0]
    return int(rows[0]) if len(rows) else len(flags)
