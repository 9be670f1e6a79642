"""What of a mission and a robot decides where that robot can go, and how fast."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from mrta_ros.maps.terrain.inflation import is_fine, outline_of
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import FROM_TOPIC, Mission, Robot, SpeedMask, Zone


class SpeedLimits(NamedTuple):
    """A speed mask with its cells."""

    grid: Grid
    base: float
    multiplier: float
    percent: bool


class Airspace(NamedTuple):
    """A flying robot passes `clearance` above obstacles."""

    ceiling: float
    clearance: float
    obstacle_height: float


@dataclass(frozen=True)
class Rules:
    """Robots with equal rules share their searches.

    `speed` is the robot's only where a limit in m/s makes it matter.
    """

    grid: Grid
    occupied_threshold: int | None
    diagonals: bool
    allow_unknown: bool
    outline: tuple[int, ...]
    keepout: Grid | None
    limits: SpeedLimits | None
    zones: tuple[Zone, ...]
    speed: float
    air: Airspace | None

    @property
    def passes_pinches(self) -> bool:
        """Whether a robot may pass between two inflated cells that touch at a corner."""
        return self.diagonals and is_fine(self.grid)


def rules_for(robot: Robot, mission: Mission, grid: Grid, layers: MapLayers) -> Rules:
    zones = tuple(zone for zone in mission.zones if binds(zone, robot))
    mask, limits = mission.speed_mask or SpeedMask(FROM_TOPIC), None
    if layers.speed is not None:
        limits = SpeedLimits(layers.speed, mask.base, mask.multiplier, mask.percent)
    speed_matters = any(zone.kind == "slow" for zone in zones) or (limits and not limits.percent)
    flight = robot.flight
    return Rules(
        grid,
        occupied_threshold=mission.occupied_threshold,
        diagonals=mission.connectivity == 8,
        allow_unknown=mission.allow_unknown,
        outline=outline_of(robot.radius, grid),
        keepout=layers.keepout,
        limits=limits,
        zones=zones,
        speed=robot.speed if speed_matters else 1.0,
        air=Airspace(flight.ceiling, robot.radius, mission.obstacle_height) if flight else None,
    )


def binds(zone: Zone, robot: Robot) -> bool:
    """Whether a zone can change how a robot travels."""
    if zone.robots and robot.name not in zone.robots:
        return False
    if zone.kind == "slow":
        return (zone.speed or 0.0) < robot.speed
    return zone.kind != "height" or robot.flight is not None
