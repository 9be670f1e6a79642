"""What the page's script draws: the map, the sites and the robots' movements, as plain data."""

from __future__ import annotations

import base64
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mrta_ros.model.grid import Grid
from mrta_ros.model.grid_validation import INSCRIBED
from mrta_ros.model.mission import Task
from mrta_ros.views.palette import robot_colour, robot_dashes
from mrta_ros.views.report.content import ReportContent, ReportedRobot
from mrta_ros.views.task_status import STATUS_COLOURS, task_status

# Phones draw no larger image.
_MOST_PIXELS: Final = 4096

# Red, green, blue and opacity. Where a map is shrunk the later one wins, so thin walls stay.
_MAP_INKS: Final = ((0, 0, 0, 0), (255, 255, 255, 255), (125, 135, 148, 255))
_KEEPOUT_INKS: Final = ((0, 0, 0, 0), (197, 34, 31, 46))
_SPEED_INKS: Final = ((0, 0, 0, 0), (242, 183, 5, 46))


def scene(content: ReportContent) -> dict[str, Any]:
    mission = content.mission
    homes = {mission.depot, *map(mission.home_of, mission.robots)} if mission else set()
    index_of = {robot.name: index for index, robot in enumerate(content.robots)}
    return {
        "seconds": content.elapsed(content.end),
        "forecast": content.is_forecast,
        "colours": STATUS_COLOURS,
        "images": _images(content),
        "homes": _flat(sorted(homes)),
        "zones": [
            {"kind": zone.kind, "direction": zone.direction, "corners": _flat(zone.polygon)}
            for zone in (mission.zones if mission else ())
        ],
        "sites": _sites(content),
        "robots": [_robot(content, index, robot) for index, robot in enumerate(content.robots)],
        "plans": [
            {
                "time": content.elapsed(event.time),
                "routes": [
                    [index_of[route.robot], _flat(route.path)]
                    for route in event.plan.routes
                    if route.robot in index_of
                ],
            }
            for event in content.plans
        ],
    }


def _flat(points: Iterable[Sequence[float]]) -> list[float]:
    finite = (point for point in points if math.isfinite(point[0] + point[1]))
    return [round(value, 4) for point in finite for value in point[:2]]


def _sites(content: ReportContent) -> list[dict[str, Any]]:
    tasks = defaultdict(list)
    for entry in content.record:
        time = content.done_at.get(Task(entry.site, entry.measurement))
        ends_as = "measured" if content.is_forecast and time is not None else task_status(entry)
        time = None if time is None else content.elapsed(time)
        tasks[entry.site].append({"name": entry.measurement, "status": ends_as, "time": time})
    return [
        {"name": name, "x": site.position.x, "y": site.position.y, "tasks": tasks[name]}
        for name, site in content.sites.items()
        if name in tasks
    ]


def _robot(content: ReportContent, index: int, robot: ReportedRobot) -> dict[str, Any]:
    samples, phases = robot.trace.samples, robot.trace.phases
    described = content.mission.robots if content.mission else ()
    has_gauge = 0 < robot.battery < math.inf
    return {
        "name": robot.name,
        "colour": robot_colour(index),
        "dashes": robot_dashes(index),
        "times": [content.elapsed(sample.time) for sample in samples],
        "track": _flat((sample.x, sample.y) for sample in samples),
        "heights": [round(s.z, 2) for s in samples] if any(s.z for s in samples) else None,
        "headings": [round(sample.heading, 2) for sample in samples],
        "charge": [round(charge(robot, s.energy), 1) for s in samples] if has_gauge else None,
        "phaseTimes": [content.elapsed(phase.start) for phase in phases],
        "phases": [phase[1:] for phase in phases],
        "holdupTimes": [content.elapsed(holdup.start) for holdup in robot.trace.holdups],
        "holdups": [holdup.waits_for for holdup in robot.trace.holdups],
        "radius": next((r.radius for r in described if r.name == robot.name), 0.0),
    }


def charge(robot: ReportedRobot, energy: float) -> float:
    """In percent of a battery that has a limit."""
    return min(100.0, max(0.0, 100 * energy / robot.battery))


def _images(content: ReportContent) -> list[dict[str, Any]]:
    layers, images = content.layers, []
    if (grid := layers.occupancy) is not None:
        inks = (grid.cells >= 0).view(np.uint8) + (grid.cells >= INSCRIBED).view(np.uint8)
        images.append(_image(grid, inks, _MAP_INKS))
    for mask, palette in ((layers.keepout, _KEEPOUT_INKS), (layers.speed, _SPEED_INKS)):
        if mask is not None:
            images.append(_image(mask, (mask.cells > 0).view(np.uint8), palette))
    return [image for image in images if image]


def _image(grid: Grid, inks: NDArray[np.uint8], palette: Sequence[Sequence[int]]) -> dict[str, Any]:
    """The part of the grid that has any ink. Its first row is the bottom one."""
    rows, columns = (np.flatnonzero(inks.any(axis)) for axis in (1, 0))
    if not rows.size:
        return {}
    inks = inks[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    step = math.ceil(max(inks.shape) / _MOST_PIXELS)
    for axis in (0, 1) if step > 1 else ():
        inks = np.maximum.reduceat(inks, np.arange(0, inks.shape[axis], step), axis)
    picture, content = Image.fromarray(inks), io.BytesIO()
    picture.putpalette([value for ink in palette for value in ink[:3]])
    picture.save(content, "png", transparency=bytes(ink[3] for ink in palette), bits=2)
    x, y = grid.centre_of(int(rows[0]) - 0.5, int(columns[0]) - 0.5)
    return {
        "source": "data:image/png;base64," + base64.b64encode(content.getvalue()).decode(),
        "x": x,
        "y": y,
        "yaw": grid.origin[2],
        "metresPerPixel": grid.resolution * step,
        "width": inks.shape[1],
        "height": inks.shape[0],
    }
