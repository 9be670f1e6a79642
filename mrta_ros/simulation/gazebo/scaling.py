"""A mission at another size. Times and energies stay the same, and so does the best plan."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Final

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.grid_validation import make_grid
from mrta_ros.model.mission import Flight, Mission, Point, Robot, Site, Zone

_SCALES: Final = (0.001, 1000)


def parse_scale(text: str) -> float:
    """A number such as 0.5, or a fraction such as 1/30. Raises `InputError` for anything else."""
    least, most = _SCALES
    try:
        above, slash, below = text.replace(":", "/").partition("/")
        scale = float(above) / (float(below) if slash else 1)
    except (ValueError, ZeroDivisionError):
        scale = 0.0
    if not least <= scale <= most:
        problem = f"{text!r} is not a scale from {least:g} to {most:g}"
        raise InputError(Fault("scale", problem, "give a number such as 0.5, or 1/30"))
    return scale


def scale_text(scale: float) -> str:
    return str(Fraction(scale).limit_denominator(1000))


def scaled(mission: Mission, layers: MapLayers, scale: float) -> tuple[Mission, MapLayers]:
    if scale == 1:
        return mission, layers
    mask = mission.speed_mask
    if mask is not None and not mask.percent:
        mask = replace(mask, base=mask.base * scale, multiplier=mask.multiplier * scale)
    resized = replace(
        mission,
        depot=_point(mission.depot, scale),
        robots=tuple(_robot(robot, scale) for robot in mission.robots),
        sites=tuple(_site(site, scale) for site in mission.sites),
        snap_tolerance=_times(mission.snap_tolerance, scale),
        obstacle_height=_times(mission.obstacle_height, scale),
        speed_mask=mask,
        zones=tuple(_zone(zone, scale) for zone in mission.zones),
    )
    grids = (layers.occupancy, layers.keepout, layers.speed)
    return resized, MapLayers(*(grid and _grid(grid, scale) for grid in grids))


def _times(value: float, factor: float) -> float:
    """Rounded, so that 675 at 1/30 is 22.5."""
    return float(f"{value * factor:.13g}")


def _point(point: Point, scale: float) -> Point:
    return Point(*(_times(value, scale) for value in point))


def _site(site: Site, scale: float) -> Site:
    reach = site.range and _times(site.range, scale)
    return replace(site, position=_point(site.position, scale), range=reach)


def _robot(robot: Robot, scale: float) -> Robot:
    flight = robot.flight
    return replace(
        robot,
        speed=_times(robot.speed, scale),
        energy_per_meter=_times(robot.energy_per_meter, 1 / scale),
        radius=_times(robot.radius, scale),
        start=robot.start and _point(robot.start, scale),
        home=robot.home and _point(robot.home, scale),
        flight=flight and Flight(_times(flight.ceiling, scale), _times(flight.climb_speed, scale)),
    )


def _zone(zone: Zone, scale: float) -> Zone:
    return replace(
        zone,
        polygon=tuple((_times(x, scale), _times(y, scale)) for x, y in zone.polygon),
        speed=zone.speed and _times(zone.speed, scale),
        height=zone.height and _times(zone.height, scale),
    )


def _grid(grid: Grid, scale: float) -> Grid:
    (height, width), (x, y, yaw) = grid.cells.shape, grid.origin
    origin = (_times(x, scale), _times(y, scale), yaw)
    return make_grid(grid.cells, width, height, _times(grid.resolution, scale), origin)
