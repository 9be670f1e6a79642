"""A mission and its maps as the plain data that the scripts draw."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.grid_validation import INSCRIBED
from mrta_ros.model.mission import Mission, Point
from mrta_ros.views.palette import robot_colour, robot_dashes

# Phones draw no larger image.
_MOST_PIXELS: Final = 4096

# Red, green, blue and opacity. Where a map is shrunk the later one wins, so thin walls stay.
_MAP_INKS: Final = ((0, 0, 0, 0), (255, 255, 255, 255), (125, 135, 148, 255))
_KEEPOUT_INKS: Final = ((0, 0, 0, 0), (197, 34, 31, 46))
_SPEED_INKS: Final = ((0, 0, 0, 0), (242, 183, 5, 46))


def mission_scene(mission: Mission | None, layers: MapLayers) -> dict[str, Any]:
    """All that changes only with the mission or a map. Places that are unknown are left out."""
    if mission is None:
        empty = ("homes", "chargers", "zones", "sites", "robots")
        return {"images": map_images(layers), **{name: [] for name in empty}}
    return {
        "images": map_images(layers),
        "homes": flat(sorted({mission.depot, *map(mission.home_of, mission.robots)})),
        "chargers": [
            {"name": charger.name, **place}
            for charger in mission.chargers
            if (place := place_of(charger.position))
        ],
        "zones": [
            {
                "name": zone.name,
                "kind": zone.kind,
                "direction": zone.direction if math.isfinite(zone.direction or 0) else None,
                "corners": flat(zone.polygon),
            }
            for zone in mission.zones
        ],
        "sites": [
            {"name": site.name, **place, "measurements": site.measurements}
            for site in mission.sites
            if (place := place_of(site.position))
        ],
        "robots": [
            {
                "name": robot.name,
                "colour": robot_colour(index),
                "dashes": robot_dashes(index),
                "radius": robot.radius if 0 < robot.radius < math.inf else 0.0,
                "sensors": robot.sensors,
            }
            for index, robot in enumerate(mission.robots)
        ],
    }


def place_of(point: Point) -> dict[str, float]:
    """Empty for the stand-in of a position that could not be read."""
    return dict(zip("xy", flat([point]), strict=False))


def flat(points: Iterable[Sequence[float]]) -> list[float]:
    """As x, y, x, y and so on."""
    finite = (point for point in points if math.isfinite(point[0] + point[1]))
    return [round(value, 4) for point in finite for value in point[:2]]


def map_images(layers: MapLayers) -> list[dict[str, Any]]:
    images = []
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
        "isOccupancy": palette is _MAP_INKS,
        "width": inks.shape[1],
        "height": inks.shape[0],
    }
