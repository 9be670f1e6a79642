"""The SDF world: the ground, the map's obstacles, the sites and the robots."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Final
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from mrta_ros.formats.text_files import Warn
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.geometry import Pose
from mrta_ros.model.grid import Grid
from mrta_ros.model.grid_validation import INSCRIBED, UNKNOWN
from mrta_ros.model.mission import Mission
from mrta_ros.simulation.gazebo import ugv
from mrta_ros.simulation.gazebo.sdf import (
    Colour,
    at,
    collision,
    element,
    geometry,
    system,
    typed,
    visual,
)
from mrta_ros.simulation.gazebo.shapes import rectangles
from mrta_ros.views.palette import robot_rgb

MAX_SHAPES: Final = 50_000
_MANY_SHAPES: Final = 5_000
# Gazebo compares the names within a link pair by pair.
_SHAPES_PER_LINK: Final = 200

# Gazebo publishes /clock at every step, and each tick wakes every ROS node.
_STEP_SECONDS: Final = 0.02

_MARGIN: Final = 3.0
_OBSTACLE_HEIGHT, _LOW_HEIGHT = 1.5, 0.4
_GROUND, _OBSTACLE, _UNKNOWN = (0.62, 0.64, 0.6), (0.92, 0.92, 0.9), (0.35, 0.37, 0.4)
_SITE: Final = (0.95, 0.85, 0.1)


def world_sdf(mission: Mission, grid: Grid | None, warn: Warn, *, lidar: bool) -> str:
    """The world of a staged mission. Hyphens keep the scenery's names apart from the robots'."""
    left, bottom, right, top = bounds(mission, grid)
    middle = ((left + right) / 2, (bottom + top) / 2)
    world = element(
        "world",
        _physics(),
        # A world that names one system gets none of the default ones.
        system("physics", "Physics"),
        system("user-commands", "UserCommands"),
        system("scene-broadcaster", "SceneBroadcaster"),
        *([system("sensors", "Sensors", render_engine="ogre2")] if lidar else []),
        element("scene", ambient=(0.6, 0.6, 0.6, 1), background=(0.75, 0.85, 0.95, 1), grid=False),
        _sun(),
        _ground(middle, (right - left + 2 * _MARGIN, top - bottom + 2 * _MARGIN)),
        *(_obstacles(mission, grid, warn) if grid else ()),
        _markers(mission),
        *_robots(mission, middle, lidar=lidar),
        name="mission",
    )
    root = Element("sdf", version="1.6")
    root.append(world)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def bounds(mission: Mission, grid: Grid | None) -> tuple[float, float, float, float]:
    """Left, bottom, right and top of the map or, without one, of the ground that is used."""
    if grid is None:
        places = [site.position for site in mission.sites]
        places += [end(r) for r in mission.robots for end in (mission.start_of, mission.home_of)]
        points = [place[:2] for place in places] + [p for z in mission.zones for p in z.polygon]
    else:
        height, width = grid.cells.shape
        points = [grid.centre_of(r - 0.5, c - 0.5) for r in (0, height) for c in (0, width)]
    xs, ys = zip(*points, strict=True)
    margin = 0.0 if grid else _MARGIN
    return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin


def _physics() -> Element:
    # Among many boxes, Bullet's collision detector is much faster than the default, ODE's.
    dart = element("dart", collision_detector="bullet")
    steps = element("physics", dart, name="steps", max_step_size=_STEP_SECONDS, real_time_factor=1)
    return typed("ignored", steps)


def _sun() -> Element:
    light = element(
        "light",
        name="the-sun",
        cast_shadows=True,
        diffuse=(0.8, 0.8, 0.8, 1),
        direction=(-0.4, 0.3, -0.9),
    )
    return typed("directional", light)


def _ground(middle: tuple[float, float], size: tuple[float, float]) -> Element:
    plane = geometry("plane", normal=(0, 0, 1), size=size)
    parts = collision("plane", plane, at()), visual("plane", plane, at(), _GROUND)
    link = element("link", *parts, name="ground")
    return element("model", link, name="the-ground", static=True, pose=at(*middle))


def _obstacles(mission: Mission, grid: Grid, warn: Warn) -> Iterator[Element]:
    occupied = rectangles(grid.cells >= INSCRIBED)
    unknown = rectangles((grid.cells == UNKNOWN) & (not mission.allow_unknown))
    count, remedy = len(occupied) + len(unknown), "clean the map of specks, crop it or coarsen it"
    if count > MAX_SHAPES:
        problem = f"its obstacles make {count:,} shapes, above the limit of {MAX_SHAPES:,}"
        raise InputError(Fault("map", problem, remedy))
    if count > _MANY_SHAPES:
        warn(f"the map's obstacles make {count:,} shapes, which will slow Gazebo; {remedy}")
    height = mission.obstacle_height if mission.obstacle_height < math.inf else _OBSTACLE_HEIGHT
    # However low, the lidar must see them.
    yield from _boxes("map-obstacles", grid, occupied, max(height, _LOW_HEIGHT), _OBSTACLE)
    yield from _boxes("map-unknown", grid, unknown, _LOW_HEIGHT, _UNKNOWN)


def _boxes(
    name: str, grid: Grid, found: NDArray[np.int64], height: float, colour: Colour
) -> Iterator[Element]:
    links = []
    for first in range(0, len(found), _SHAPES_PER_LINK):
        link = element("link", name=f"from_{first}")
        batch = found[first : first + _SHAPES_PER_LINK].tolist()
        for index, (row, column, rows, columns) in enumerate(batch, first):
            box = geometry("box", size=(columns * grid.resolution, rows * grid.resolution, height))
            x, y = grid.centre_of(row + (rows - 1) / 2, column + (columns - 1) / 2)
            pose = at(x, y, height / 2, yaw=grid.origin[2])
            link.append(collision(f"box_{index}", box, pose))
            link.append(visual(f"box_{index}", box, pose, colour))
        links.append(link)
    if links:
        yield element("model", *links, name=name, static=True)


def _markers(mission: Mission) -> Element:
    """Nothing here can be hit, and nothing is at the lidar's height."""
    pad, beacon = geometry("cylinder", radius=0.35, length=0.004), geometry("sphere", radius=0.12)
    links = [
        element(
            "link",
            visual("pad", pad, at(z=0.002), _SITE),
            visual("beacon", beacon, at(z=max(site.position.z, 0.9)), _SITE),
            name=f"site_{index}_{''.join(c if c.isalnum() else '_' for c in site.name)}",
            pose=at(*site.position[:2]),
        )
        for index, site in enumerate(mission.sites)
    ]
    links += [
        element(
            "link",
            visual("pad", pad, at(z=0.002), robot_rgb(index)),
            name=f"home_{robot.name}",
            pose=at(*mission.home_of(robot)[:2]),
        )
        for index, robot in enumerate(mission.robots)
    ]
    return element("model", *links, name="the-markers", static=True)


def _robots(mission: Mission, middle: tuple[float, float], *, lidar: bool) -> Iterator[Element]:
    for index, robot in enumerate(mission.robots):
        if robot.flight is None:
            x, y, _ = mission.start_of(robot)
            heading = math.atan2(middle[1] - y, middle[0] - x)
            model = ugv.model(robot.name, Pose(x, y, 0.0, heading), robot_rgb(index), lidar=lidar)
            if _is_reserved(robot.name):
                model.set("name", f"robot-{robot.name}")
            yield model


def _is_reserved(name: str) -> bool:
    """SDF keeps `world` and `__NAME__` for frames of its own."""
    return name == "world" or (name.startswith("__") and name.endswith("__"))
