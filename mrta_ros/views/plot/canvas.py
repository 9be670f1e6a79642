"""The canvas that a plan is drawn on: what it shows, at which scale, and where it has ink."""

from __future__ import annotations

import math
from typing import Final

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from numpy.typing import NDArray

from mrta_ros.model.grid import Grid
from mrta_ros.model.mission import Mission, Point
from mrta_ros.model.plan import Plan

Points = NDArray[np.float64]
"""Rows of x and y."""

Key = tuple[Artist, str]
"""An entry of the legend."""

_POINTS_PER_INCH: Final = 72
_NARROWEST: Final = 0.3


class Canvas:
    """Axes of a fixed size, so that `point`, a typographic point in metres, is known early."""

    def __init__(self, mission: Mission, grid: Grid | None, plan: Plan) -> None:
        self.low, self.high = _view(mission, grid, plan)
        span = self.high - self.low
        inches = float(np.clip(7 + math.sqrt(len(mission.sites)) / 3, 11, 24))
        self.point = float(span.max()) / inches / _POINTS_PER_INCH
        self.size = span / self.point
        self.font_size = 9 * inches / 11
        """Of the title, the axes and the legend, which are read before one zooms in."""
        self.crowded = len(mission.sites) > 100
        self.figure = Figure(figsize=tuple(self.size / _POINTS_PER_INCH))
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlabel="x (m)", ylabel="y (m)")
        self.axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]))
        self.axes.ticklabel_format(useOffset=False, style="plain")
        self.axes.tick_params(labelsize=self.font_size)
        for axis in (self.axes.xaxis, self.axes.yaxis):
            axis.label.set_fontsize(self.font_size)
        self.ink = np.zeros(np.ceil(self.size).astype(int) + 1, np.float32)
        """How bad it would be to cover each square point, by x and y."""

    def shows(self, place: Point) -> bool:
        return bool(
            self.low[0] <= place.x <= self.high[0] and self.low[1] <= place.y <= self.high[1]
        )

    def on_paper(self, places: Points) -> Points:
        return (places - self.low) / self.point

    def in_metres(self, points: Points) -> Points:
        return points * self.point + self.low

    def patch(self, centre: Points, width: float, height: float) -> NDArray[np.float32]:
        """The part of `ink` under a box on the paper."""
        half = np.array([width, height]) / 2
        (left, bottom), (right, top) = np.clip(
            [centre - half, centre + half + 1], 0, self.ink.shape
        ).astype(int)
        return self.ink[left:right, bottom:top]


def _known_corners(grid: Grid) -> Points:
    """The corners of the map without the unknown margin that SLAM leaves around it."""
    known = grid.cells >= 0
    rows, columns = (np.flatnonzero(known.any(axis) | ~known.any()) for axis in (1, 0))
    return np.array(
        [
            grid.centre_of(row, column)
            for row in (rows[0] - 0.5, rows[-1] + 0.5)
            for column in (columns[0] - 0.5, columns[-1] + 0.5)
        ]
    )


def _view(mission: Mission, grid: Grid | None, plan: Plan) -> tuple[Points, Points]:
    """The mission with as much of the map around it as leaves the mission legible."""
    places = [mission.depot, *(site.position for site in mission.sites)]
    places += [charger.position for charger in mission.chargers]
    places += [mission.start_of(robot) for robot in mission.robots]
    places += [mission.home_of(robot) for robot in mission.robots]
    points = np.array([p[:2] for p in (*places, *(p for r in plan.routes for p in r.path))], float)
    if grid is not None:  # One mistyped site must not shrink the map to a dot.
        far = 2 * max(grid.cells.shape) * grid.resolution
        near = np.hypot(*(points - grid.centre_of(*np.divide(grid.cells.shape, 2))).T) < far
        points = points[near] if near.any() else points
    low, high = points.min(axis=0), points.max(axis=0)
    span = max(float((high - low).max()), 1.0)
    reach = span / 3 if mission.sites else math.inf
    if grid is not None:
        corners = _known_corners(grid)
        reach = max(reach, 100 * grid.resolution)
        low = np.minimum(low, np.maximum(corners.min(axis=0), low - reach))
        high = np.maximum(high, np.minimum(corners.max(axis=0), high + reach))
    low = np.minimum(low, points.min(axis=0) - span * 0.06)
    high = np.maximum(high, points.max(axis=0) + span * 0.06)
    widening = np.maximum((high - low).max() * _NARROWEST - (high - low), 0) / 2
    return low - widening, high + widening
