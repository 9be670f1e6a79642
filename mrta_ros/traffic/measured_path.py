"""A path whose places are named by their distance along it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise
from typing import Final

from mrta_ros.model.geometry import between, distance
from mrta_ros.model.plan import Waypoint, Waypoints

SAME_MARK: Final = 1e-6
"""Distances along a path that differ by less than this many metres name the same place."""


class MeasuredPath:
    """`marks` has the distance of each waypoint. That of the first is `start`."""

    def __init__(self, waypoints: Waypoints, start: float = 0.0) -> None:
        self.waypoints = waypoints
        spans = (distance(a, b) for a, b in pairwise(waypoints))
        self.marks = list(accumulate(spans, initial=start))

    def at(self, mark: float) -> Waypoint:
        index = min(bisect_left(self.marks, mark - SAME_MARK), len(self.marks) - 1)
        if index == 0 or self.marks[index] <= mark + SAME_MARK:
            return self.waypoints[index]
        before, after = self.marks[index - 1 : index + 1]
        share = (mark - before) / (after - before)
        return between(self.waypoints[index - 1], self.waypoints[index], share)

    def section(self, first: float, last: float) -> Waypoints:
        if last - first < SAME_MARK:
            return (self.at(first),)
        inner = slice(
            bisect_right(self.marks, first + SAME_MARK), bisect_left(self.marks, last - SAME_MARK)
        )
        return (self.at(first), *self.waypoints[inner], self.at(last))
