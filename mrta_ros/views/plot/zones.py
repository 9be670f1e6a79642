"""Zones, told apart by their hatching, so that colour is left to the robots."""

from __future__ import annotations

import math
from typing import Any, Final

import numpy as np
from matplotlib.patches import Patch, Polygon
from matplotlib.path import Path

from mrta_ros.model.mission import Mission, Point, Zone
from mrta_ros.views.plot.canvas import Canvas, Key
from mrta_ros.views.plot.labels import shortened, write_label
from mrta_ros.views.wording import figure

KEEPOUT_COLOUR: Final = "#f6d5d5"
SLOW_COLOUR: Final = "#faf0c8"

_MOST_LABELS: Final = 40
_KINDS: Final[dict[str, tuple[str, dict[str, Any]]]] = {
    "keepout": ("keep-out zone", {"fc": KEEPOUT_COLOUR, "ec": "#c98080", "hatch": "xx"}),
    "slow": ("slow zone", {"fc": SLOW_COLOUR, "ec": "#c4ad58", "hatch": ".."}),
    "one_way": ("one-way zone", {"fc": "#dfeaf5", "ec": "#7d9cbb"}),
    "height": ("obstacle height", {"fc": "none", "ec": "#555555", "linestyle": "--"}),
}


def draw_zones(canvas: Canvas, mission: Mission) -> list[Key]:
    for zone in mission.zones:
        layer = 2.5 if zone.kind == "height" else 1  # Above the obstacles, or below them.
        canvas.axes.add_patch(
            Polygon(zone.polygon, alpha=0.7, zorder=layer, **_KINDS[zone.kind][1])
        )
        if zone.direction is not None:
            _draw_direction(canvas, zone, zone.direction)
    kinds = {zone.kind for zone in mission.zones}
    return [(Patch(**style), label) for kind, (label, style) in _KINDS.items() if kind in kinds]


def label_zones(canvas: Canvas, mission: Mission) -> None:
    """Call this last: sites have the first claim on the room for labels."""
    for zone in mission.zones[:_MOST_LABELS]:
        centre = Point(*np.mean(zone.polygon, axis=0))
        write_label(canvas, centre, [_description(zone)], 0, 7.5, plain=True)


def _description(zone: Zone) -> str:
    if zone.height is not None:
        return f"{figure(zone.height)} m"
    text = shortened(zone.name)
    if zone.speed is not None:
        text += f", {figure(zone.speed)} m/s"
    return f"{text} ({shortened(', '.join(zone.robots))})" if zone.robots else text


def _draw_direction(canvas: Canvas, zone: Zone, direction: float) -> None:
    """A field of arrows, with at least one."""
    corners = np.array(zone.polygon)
    low = np.maximum(corners.min(axis=0), canvas.low)
    high = np.minimum(corners.max(axis=0), canvas.high)
    counts = np.maximum((high - low) / (28 * canvas.point), 1).astype(int)
    x, y = (np.linspace(low[i], high[i], 2 * counts[i] + 1)[1::2] for i in (0, 1))
    places = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    places = places[Path(corners).contains_points(places)]
    if not len(places):
        places = corners.mean(axis=0, keepdims=True)
    arrow = np.array([(-1, 0), (1, 0), (0.4, 0.45), (1, 0), (0.4, -0.45)]) @ np.array(
        [(math.cos(direction), math.sin(direction)), (-math.sin(direction), math.cos(direction))]
    )
    colour = _KINDS["one_way"][1]["ec"]
    canvas.axes.plot(*places.T, ls="", marker=Path(arrow), ms=13, mfc="none", mec=colour, zorder=1)
