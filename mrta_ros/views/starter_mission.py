"""A commented first mission for a map, with places that robots can reach."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mrta_ros.model.grid import Grid

_RADIUS: Final = 0.25
_MOST_CANDIDATES: Final = 50_000
_MEASUREMENTS: Final = ("gas", "thermal, camera", "gas, thermal", "camera", "gas, camera")

_TEMPLATE: Final = """\
# A first mission for this map. It plans as it stands: change the robots and sites to yours.
#
#   mrta edit FILE                     shows it on the map in a browser, to place and drag things
#   mrta check FILE                    lists every fault, with its line
#   mrta plan FILE --plot plan.png     plans it; the picture's axes show the map's coordinates
#
# Metres, seconds and radians, in the map's frame. docs/mission.md has every key.
format: 1
map: {map}  # a relative path starts from this file's folder
objective: minsum  # least energy for the fleet; minmax brings the last robot home soonest
depot: {depot}  # where the robots start and end
# allow_unknown: true  # let robots cross unknown cells
# every: 2 h  # patrol for ever, so that no reading gets older than this
# alarms: [{{measurement: gas, above: 50, confirm: true, survey: 10}}]

robots:
  - name: r1  # also its ROS namespace
    sensors: [gas, camera]  # the measurements that it can take, under any names
    speed: 0.5
    radius: {radius}  # obstacles grow by this much
    # energy_per_meter: 1
    # battery: 500  # in the same unit; unlimited if left out
    # reserve: 50  # what it must bring home
    # recharge_time: 1800  # lets it recharge at home and go out again
  - name: r2
    sensors: [thermal, camera]
    speed: 0.5
    radius: {radius}

# Or, from a spreadsheet with the columns name, x, y and measurements:  sites: sites.csv
# Or, from Nav2's waypoints:  sites: {{file: waypoints.yaml, measurements: [camera]}}
sites:
{sites}\
    # dwell: 10  # how long each visiting robot stays
    # heading: 1.57  # the direction to face
    # priority: 2  # what it is worth when the batteries cannot cover everything
"""


def starter_mission(grid: Grid, map_path: str) -> str | None:
    """The text of the mission, or None if the map has no free cell."""
    if (found := _reachable_places(grid)) is None:
        return None
    radius, (depot, *places) = found
    sites = "".join(
        f"  - name: site_{number}\n    position: {place}\n    measurements: [{names}]\n"
        for number, (place, names) in enumerate(zip(places, _MEASUREMENTS, strict=True), 1)
    )
    quoted = json.dumps(map_path, ensure_ascii=False)
    return _TEMPLATE.format(map=quoted, depot=depot, radius=radius, sites=sites)


def empty_mission(grid: Grid | None = None, map_path: str = "", *, as_json: bool) -> str:
    """The text of a mission with a depot, on a free cell if there is a map, and nothing else."""
    found = grid and _reachable_places(grid)
    fields = {"format": 1, "map": map_path, "depot": found[1][0] if found else [0, 0]}
    lines = {
        key: json.dumps(value, ensure_ascii=False)
        for key, value in {**fields, "robots": [], "sites": []}.items()
        if value != ""
    }
    if as_json:
        return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in lines.items()) + "\n}\n"
    return "".join(f"{key}: {value}\n" for key, value in lines.items())


def path_from(folder: Path, file: Path) -> str:
    """How a mission in `folder` names a file: relative where the two can be moved together."""
    absolute = file.parent.resolve() / file.name
    relative = os.path.relpath(absolute, folder.resolve())
    return str(absolute) if relative.startswith("../../") else relative


def _reachable_places(grid: Grid) -> tuple[float, list[list[float]]] | None:
    """A robot's radius, and a depot and sites between which such a robot can move."""
    # The map's edge counts as a wall.
    clearance = ndimage.distance_transform_edt(np.pad(grid.cells == 0, 1))[1:-1, 1:-1]
    if not clearance.any():
        return None
    radius_in_cells = _RADIUS / grid.resolution
    passable = clearance > (radius_in_cells + 1 if radius_in_cells > 0.5 else 0)
    radius = _RADIUS if passable.any() else 0
    region = _largest_region(passable if radius else clearance > 0)
    roomy = region & (clearance >= min(3 * radius_in_cells, np.median(clearance[region])))
    cells = np.argwhere(roomy)
    chosen = _spread(cells[:: math.ceil(len(cells) / _MOST_CANDIDATES)], grid)
    digits = max(2, 1 - math.floor(math.log10(grid.resolution)))
    return radius, [[round(float(v), digits) for v in grid.centre_of(*cell)] for cell in chosen]


def _largest_region(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    labels, _ = ndimage.label(cells)
    region: NDArray[np.bool_] = labels == np.bincount(labels[cells]).argmax()
    return region


def _spread(cells: NDArray[np.int_], grid: Grid) -> list[NDArray[np.int_]]:
    """The cell nearest the frame's origin, where mapping began, and then cells far apart."""
    chosen = [cells[np.hypot(*(cells - np.array(grid.cell_at(0, 0), float)).T).argmin()]]
    distances = np.full(len(cells), math.inf)
    for _ in _MEASUREMENTS:
        distances = np.minimum(distances, np.hypot(*(cells - chosen[-1]).T))
        chosen.append(cells[distances.argmax()])
    return chosen
