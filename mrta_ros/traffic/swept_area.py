"""The room that a robot takes up anywhere along a path. Safety rests on this test alone."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.plan import Waypoints
from mrta_ros.traffic.passage import Points, first_row
from mrta_ros.traffic.spacing import PIECE

_ROUNDING = 1e-6


class SweptArea:
    def __init__(self, path: Waypoints, radius: float) -> None:
        self.path, self.radius = path, radius

    def first_to_enter(self, places: Points, radius: float) -> int:
        """The first step from one place to the next that a disc of this radius may not take.

        Places are at most a piece apart. A disc that already overlaps the area may move as long as
        it nears no part of it. Returns the count of steps if it may take them all.
        """
        reach, corners = radius + self.radius + PIECE / 2, self._corners
        low, high = corners.min(axis=0) - reach, corners.max(axis=0) + reach
        if not ((places > low) & (places < high)).all(axis=1).any():
            return len(places) - 1
        gaps = self.gaps(places)
        allowed = np.maximum.accumulate(np.minimum(gaps, reach), axis=0)
        return first_row(gaps[1:] < allowed[:-1] - _ROUNDING)

    def gaps(self, places: Points) -> NDArray[np.float64]:
        """From each place to each of the path's segments, and then to its two ends."""
        corners = self._corners
        starts = np.vstack((corners[:-1], corners[[0, -1]]))
        spans = np.vstack((np.diff(corners, axis=0), np.zeros((2, 3))))
        offsets = places[:, None] - starts
        shares = (offsets * spans).sum(axis=2) / np.maximum((spans**2).sum(axis=1), 1e-18)
        gaps: NDArray[np.float64] = np.linalg.norm(
            offsets - shares.clip(0, 1)[..., None] * spans, axis=2
        )
        return gaps

    @cached_property
    def _corners(self) -> Points:
        return np.array([point[:3] for point in self.path], float)
