"""Labels that keep clear of markers, of routes and of each other."""

from __future__ import annotations

import math
from typing import Final

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from mrta_ros.model.mission import Point
from mrta_ros.views.plot.canvas import Canvas

SOLID: Final = 50.0
"""The ink of a marker or a label, which is far worse to cover than a line."""

_SIDES: Final = ((1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def shortened(name: str) -> str:
    return name if len(name) <= 30 else f"{name[:29]}\N{HORIZONTAL ELLIPSIS}"


def write_label(
    canvas: Canvas,
    place: Point,
    lines: list[str],
    clearance: float,
    size: float,
    *,
    insist: bool = False,
    plain: bool = False,
) -> None:
    """Write a name and its details where they cover least. Unless `insist`, only with room."""
    if not canvas.shows(place):
        return
    fonts = [
        FontProperties(size=size, style="italic")
        if plain
        else FontProperties(size=size, weight="bold")
    ]
    fonts += [FontProperties(size=size - 1.5)] * (len(lines) - 1)
    pitch = size * 1.1
    box = np.array([max(map(_width, lines, fonts)) + 2, pitch * len(lines)])
    anchor = canvas.on_paper(np.array(place[:2]))
    best, least = anchor, math.inf
    for extra in (2, 9) if insist else (2,):
        for side in _SIDES if clearance else ((0, 0), *_SIDES):
            centre = anchor + side * (box / 2 + (clearance + extra) * (0.9 if all(side) else 1))
            inside = (centre >= box / 2).all() and (centre + box / 2 <= canvas.size).all()
            covered = canvas.patch(centre, *box).sum() + 3 * extra + (0 if inside else 1e4)
            if covered < least:
                best, least = centre, covered
    if not insist and least >= 10 * SOLID:
        return
    canvas.patch(best, *box)[...] = SOLID
    if insist:  # Such a label may have had to settle nearer to another marker than to its own.
        edge = np.clip(anchor, best - box / 2 + (0, 1), best + box / 2 - (0, 1))
        leader = canvas.in_metres(np.array([anchor, edge]))
        canvas.axes.plot(*leader.T, color="#444444", linewidth=0.6, zorder=4.5)
    for row, (line, font) in enumerate(zip(lines, fonts, strict=True)):
        x, y = canvas.in_metres(best + np.array([0, box[1] / 2 - pitch * (row + 0.5)]))
        backing = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.5}
        canvas.axes.text(
            x, y, line, fontproperties=font, ha="center", va="center", bbox=backing, zorder=8
        )


def _width(text: str, font: FontProperties) -> float:
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])
