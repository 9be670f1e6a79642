"""Routes as lines that run side by side, as on a metro map, where they share a way."""

from __future__ import annotations

import math
from typing import Any, Final

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import Normal, SimpleLineShadow
from numpy.typing import NDArray

from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan, Route
from mrta_ros.views.palette import robot_colour, robot_dashes
from mrta_ros.views.plot.canvas import Canvas, Key, Points
from mrta_ros.views.wording import counted, figure

_LANES: Final = (0, 1, -1, 2, -2, 3, -3, 4, -4)
_CELLS_PER_LANE: Final = 3
_MOST_SAMPLES: Final = 50_000
_IN_THE_AIR: Final = (SimpleLineShadow(offset=(2.5, -2.5), alpha=0.2), Normal())


def draw_routes(canvas: Canvas, mission: Mission, plan: Plan) -> list[Key]:
    width = 1.4 if canvas.crowded else 2.0
    lanes = _Lanes(canvas, spacing=width * 1.4)
    routes = {route.robot: route for route in plan.routes}
    keys: list[Key] = []
    for index, robot in enumerate(mission.robots):
        route = routes.get(robot.name, Route(robot.name))
        dashes = robot_dashes(index)
        style: dict[str, Any] = {
            "color": robot_colour(index),
            "zorder": 3,
            "linestyle": (0, dashes) if dashes else "-",
        }
        paths = [np.array([point[:2] for point in stop.path], float) for stop in route.itinerary]
        legs = [lanes.place(canvas.on_paper(path)) for path in paths if len(path) > 1]
        if robot.flight:
            style |= {"path_effects": _IN_THE_AIR, "zorder": 2.9}  # No shadow on other routes.
        if legs:
            line = canvas.in_metres(np.concatenate(legs))
            canvas.axes.plot(*line.T, linewidth=width, solid_joinstyle="round", **style)
            _draw_arrows(canvas, legs, style["color"], size=width * 2.4)
        keys.append((Line2D([], [], linewidth=2.5, **style), _summary(route)))
    return keys


def _summary(route: Route) -> str:
    if not route.stops and not route.time:
        return f"{route.robot}: idle"
    time, energy = (figure(round(v) if v > 1000 else v) for v in (route.time, route.energy))
    stops = counted(len(route.stops), "stop")
    if charges := sum(stop.charge_to < math.inf for stop in route.itinerary):
        stops += f", {counted(charges, 'charge')}"
    top = max((point.z for point in route.path), default=0.0)
    flight = f", flies up to {figure(top)} m" if top > 0 else ""
    return f"{route.robot}: {stops}, {time} s, {energy} energy{flight}"


class _Lanes:
    """Moves each leg sideways, no farther than it takes to clear the legs that came before."""

    def __init__(self, canvas: Canvas, spacing: float) -> None:
        self._canvas = canvas
        self._spacing = spacing
        self._cell = spacing / _CELLS_PER_LANE
        self._taken = np.zeros(np.ceil(canvas.size / self._cell).astype(int) + 1, bool)

    def place(self, leg: Points) -> Points:
        leg = leg[np.r_[True, np.hypot(*np.diff(leg, axis=0).T) > 1e-6]]
        if len(leg) < 2:
            return leg
        sideways = _mitres(leg) * self._spacing
        best, least = leg, math.inf
        for lane in _LANES:
            # A crossing or a shared end hides about a lane's width, and is not worth moving for.
            penalty = abs(lane) * 2 * _CELLS_PER_LANE
            if penalty >= least:
                break
            moved = leg + lane * sideways
            hidden = int(self._taken[self._cells(moved)].sum()) + penalty
            if hidden < least:
                best, least = moved, hidden
        self._take(best)
        return np.vstack([leg[0], best, leg[-1]])

    def _take(self, leg: Points) -> None:
        for dx, dy in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (2, 0), (-2, 0), (0, 2), (0, -2)):
            self._taken[self._cells(leg + np.array([dx, dy]) * self._cell)] = True
        self._canvas.ink[_indices(_samples(leg, 1.0), self._canvas.ink.shape)] = 1

    def _cells(self, leg: Points) -> tuple[NDArray[np.int_], ...]:
        return _indices(_samples(leg, self._cell) / self._cell, self._taken.shape)


def _indices(points: Points, shape: tuple[int, ...]) -> tuple[NDArray[np.int_], ...]:
    return tuple(np.clip(points, 0, np.array(shape) - 1).astype(int).T)


def _samples(line: Points, step: float) -> Points:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    at = np.arange(0, along[-1], max(step, along[-1] / _MOST_SAMPLES))
    return np.column_stack([np.interp(at, along, line[:, 0]), np.interp(at, along, line[:, 1])])


def _mitres(line: Points) -> Points:
    """For each corner, the shift that moves both of its segments one unit to their right."""
    ahead = np.diff(line, axis=0)
    right = ahead[:, ::-1] * (1, -1) / np.hypot(*ahead.T)[:, None]
    before, after = np.vstack([right[0], right]), np.vstack([right, right[-1]])
    shifts: Points = (before + after) / np.maximum(1 + (before * after).sum(axis=1), 0.5)[:, None]
    return shifts


def _draw_arrows(canvas: Canvas, legs: list[Points], colour: str, size: float) -> None:
    """An arrowhead on each leg that has room for one."""
    heads = []
    for leg in legs:
        ahead = np.diff(leg, axis=0)
        lengths = np.hypot(*ahead.T)
        if lengths.sum() < 10 * size or lengths.max() < size:
            continue
        longest = lengths.argmax()
        middle, along = (
            leg[longest] + ahead[longest] * 0.55,
            ahead[longest] / lengths[longest] * size,
        )
        across = along[::-1] * (0.7, -0.7)
        head = np.array([middle + along, middle - along + across, middle - along - across])
        heads.append(canvas.in_metres(head))
    canvas.axes.add_collection(PolyCollection(heads, facecolors=colour, linewidths=0, zorder=4))
