"""Sites as discs with a sector for each measurement, in the colour of the robot that takes it."""

from __future__ import annotations

import math
from typing import Any, Final

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from mrta_ros.model.mission import Mission, Site, Task
from mrta_ros.model.plan import Plan
from mrta_ros.views.palette import robot_colour
from mrta_ros.views.plot.canvas import Canvas, Key, Points
from mrta_ros.views.plot.labels import SOLID, shortened, write_label
from mrta_ros.views.wording import figure

_MOST_FIXED_SECTORS: Final = 8
_MOST_FULL_LABELS: Final = 25
_MOST_NAMES: Final = 250

_UNDONE: Final[dict[str, Any]] = {
    "marker": "x",
    "color": "#c00000",
    "markeredgewidth": 1.6,
    "linestyle": "",
}
_BASE: Final[dict[str, Any]] = {"markeredgecolor": "white", "linestyle": ""}
_CHARGER: Final[dict[str, Any]] = _BASE | {"marker": "P", "color": "#3d7a12", "markersize": 13}
_OWN_PLACES: Final = {"home": "s", "start": "^"}


def draw_sites(canvas: Canvas, mission: Mission, plan: Plan) -> list[Key]:
    radius = float(np.clip(60 / (len(mission.sites) + 1) ** 0.38, 2.8, 9))
    keys = _draw_discs(canvas, mission, plan, radius) + _draw_bases(canvas, mission)
    undone = {task.site for task in plan.unassigned}
    if crossed := [site.position[:2] for site in mission.sites if site.name in undone]:
        canvas.axes.plot(*np.array(crossed).T, markersize=radius * 2.2, zorder=6, **_UNDONE)
        keys.append((Line2D([], [], markersize=9, **_UNDONE), "a task left undone"))
    if beyond := [site.name for site in mission.sites if not canvas.shows(site.position)]:
        keys.append((Line2D([], [], ls=""), f"far off the map: {shortened(', '.join(beyond))}"))

    size = 6.5 if canvas.crowded else 8.5
    write_label(canvas, mission.depot, ["depot"], 7, size, insist=True)
    for charger in mission.chargers:
        write_label(canvas, charger.position, [shortened(charger.name)], 7, size, insist=True)
    full = len(mission.sites) <= _MOST_FULL_LABELS
    named = [s for s in mission.sites if s.name in undone or len(mission.sites) <= _MOST_NAMES]
    for site in sorted(named, key=lambda site: site.name not in undone)[:_MOST_NAMES]:
        lines = [shortened(site.name) + _height(site), *(_details(site) if full else ())]
        write_label(canvas, site.position, lines, radius, size, insist=full)
    return keys


def _draw_discs(canvas: Canvas, mission: Mission, plan: Plan, radius: float) -> list[Key]:
    colours = {robot.name: robot_colour(i) for i, robot in enumerate(mission.robots)}
    takers = {t: colours[r.robot] for r in plan.routes for stop in r.stops for t in stop.tasks}
    types = sorted({task.measurement for task in mission.tasks})
    fixed = len(types) <= _MOST_FIXED_SECTORS
    scale = radius * canvas.point
    discs, sectors, fills = [], [], []
    for site in mission.sites:
        centre = np.array(site.position[:2], float)
        discs.append(centre + scale * _sector(0, 1))
        slots = types if fixed else list(site.measurements)
        for task in (Task(site.name, name) for name in site.measurements):
            sectors.append(centre + scale * _sector(slots.index(task.measurement), len(slots)))
            fills.append(takers.get(task, "#bdbdbd"))
        canvas.patch(canvas.on_paper(centre), 5 * radius, 5 * radius)[...] += 0.3
        canvas.patch(canvas.on_paper(centre), 2 * radius, 2 * radius)[...] = SOLID
    edge = radius / 12
    for layer in (
        PolyCollection(discs, facecolors="white", linewidths=0),
        PolyCollection(sectors, facecolors=fills, edgecolors="white", linewidths=edge),
        PolyCollection(discs, facecolors="none", edgecolors="#222222", linewidths=edge),
    ):
        layer.set_zorder(5)
        canvas.axes.add_collection(layer)
    return (
        [_sector_key(i, types, canvas.font_size * 1.4) for i in range(len(types))] if fixed else []
    )


def _sector(index: int, count: int) -> Points:
    """One of `count` sectors of the unit disc, clockwise from the top."""
    angles = np.linspace(index, index + 1, 2 + 32 // count) * math.tau / count
    arc = np.column_stack([np.sin(angles), np.cos(angles)])
    return arc if count == 1 else np.vstack([(0, 0), arc, (0, 0)])


def _sector_key(index: int, types: list[str], size: float) -> Key:
    rim = _sector(0, 1)
    outlines = (rim, rim[::-1] * 0.88, _sector(index, len(types)))
    marker = Path.make_compound_path(*(Path(outline, closed=True) for outline in outlines))
    handle = Line2D(
        [], [], marker=marker, markersize=size, markeredgewidth=0, color="#444444", ls=""
    )
    return handle, shortened(types[index])


def _draw_bases(canvas: Canvas, mission: Mission) -> list[Key]:
    """The depot, the chargers, and the robots' own homes and starts."""
    canvas.axes.plot(
        *mission.depot[:2], marker="s", color="black", markersize=12, zorder=7, **_BASE
    )
    canvas.patch(canvas.on_paper(np.array(mission.depot[:2])), 12, 12)[...] = SOLID
    keys: dict[str, Key] = {}
    for charger in mission.chargers:
        canvas.axes.plot(*charger.position[:2], zorder=7, **_CHARGER)
        canvas.patch(canvas.on_paper(np.array(charger.position[:2])), 13, 13)[...] = SOLID
        keys["charger"] = Line2D([], [], **_CHARGER), "a charger"
    for index, robot in enumerate(mission.robots):
        for kind, marker in _OWN_PLACES.items():
            if (place := getattr(robot, kind)) is not None:
                style: dict[str, Any] = _BASE | {"marker": marker, "markersize": 10}
                canvas.axes.plot(*place[:2], zorder=7, color=robot_colour(index), **style)
                canvas.patch(canvas.on_paper(np.array(place[:2])), 10, 10)[...] = SOLID
                keys[kind] = Line2D([], [], color="grey", **style), f"a robot's own {kind}"
    return list(keys.values())


def _height(site: Site) -> str:
    return f" \N{UPWARDS ARROW}{figure(site.position.z)} m" if site.position.z else ""


def _details(site: Site) -> list[str]:
    names = [shortened(name) for name in site.measurements]
    if len(names) > 6:
        names[5:] = [f"{len(names) - 5} more"]
    return [", ".join(names[i : i + 2]) for i in range(0, len(names), 2)]
