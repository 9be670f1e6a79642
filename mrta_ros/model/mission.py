"""A mission: who can measure what, and where it is needed. Metres, seconds and radians."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Final, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

MISSION_FORMAT: Final = 1

Objective = Literal["minsum", "minmax", "soonest"]
ZoneKind = Literal["keepout", "slow", "one_way", "height"]
Severity = Literal["low", "medium", "high", "critical"]

ByMeasurement = tuple[tuple[str, float], ...]
"""Pairs of a measurement and its seconds."""

DAY: Final = 86_400.0

FROM_TOPIC: Final = "topic"
MapSource = Path | Literal["topic"]
"""A Nav2 map file, or `FROM_TOPIC` for a grid that the allocator receives."""


class Point(NamedTuple):
    """A place in the map's frame. Only flying robots heed `z`."""

    x: float
    y: float
    z: float = 0.0


class Task(NamedTuple):
    """One measurement at one site."""

    site: str
    measurement: str


@dataclass(frozen=True)
class Flight:
    """How a flying robot moves: never above `ceiling`, up and down at `climb_speed`."""

    ceiling: float
    climb_speed: float = 1.0


@dataclass(frozen=True)
class Robot:
    """A robot. `home` defaults to the depot and `start` to its home.

    It comes home with `reserve` energy to spare. With a `recharge_time` it may make several trips.
    Away from home it uses `energy_per_second`, moving or not, on top of `energy_per_meter`.
    Without `return_home` its route ends at its last site.
    """

    name: str
    sensors: tuple[str, ...]
    speed: float = 1.0
    energy_per_meter: float = 1.0
    battery: float = math.inf
    radius: float = 0.0
    reserve: float = 0.0
    recharge_time: float | None = None
    start: Point | None = None
    home: Point | None = None
    flight: Flight | None = None
    energy_per_second: float = 0.0
    return_home: bool = True
    home_by: float = math.inf


class Hours(NamedTuple):
    """From `start` to `end`, in seconds by the clock since midnight, on `days` (Monday is 0).

    An `end` at or before the `start` is on the next day.
    """

    days: tuple[int, ...]
    start: float
    end: float


@dataclass(frozen=True)
class Site:
    """A place to inspect. Each of its measurements is worth `priority` when not all can be done.

    With a `range`, `position` is the target to look at, from a place at most that far from it.
    `durations` pairs measurements with the seconds that each takes. Measuring starts within the
    `window`, in seconds from the mission's start, and within one of the `hours` if there are any.
    No reading may get older than `every`, which is for all measurements or for those that it names.
    """

    name: str
    position: Point
    measurements: tuple[str, ...]
    dwell: float = 0.0
    priority: float = 1.0
    heading: float | None = None
    range: float | None = None
    durations: ByMeasurement = ()
    window: tuple[float, float] | None = None
    every: float | ByMeasurement | None = None
    hours: tuple[Hours, ...] = ()

    def period(self, measurement: str) -> float | None:
        """How old this reading may get, or None if it is taken once."""
        return dict(self.every).get(measurement) if isinstance(self.every, tuple) else self.every

    def visit_time(self, measurements: Iterable[str]) -> float:
        """The seconds that a robot stays here to take these measurements."""
        durations = dict(self.durations)
        return self.dwell + sum(durations.get(name, 0.0) for name in measurements)


@dataclass(frozen=True)
class Charger:
    """Charges one robot at a time: the named `robots` or, without any, all with a `recharge_time`.

    `dock_id` and `dock_type` are its names in Nav2's docking server.
    """

    name: str
    position: Point
    heading: float | None = None
    robots: tuple[str, ...] = ()
    dock_id: str = ""
    dock_type: str = ""


@dataclass(frozen=True)
class AlarmRule:
    """Readings `above` or `below` a limit, or that `rise` faster than so much a second, are wrong.

    It holds at the named `sites` or, without any, at all. An alarm clears once the readings are
    `deadband` within the limit. With `confirm` the reading is repeated. All sites within `survey`
    metres are measured, also for `survey_with`. Only `fit` robots may come within `close` metres.
    """

    measurement: str
    name: str = ""
    sites: tuple[str, ...] = ()
    above: float | None = None
    below: float | None = None
    rise: float | None = None
    unit: str = ""
    severity: Severity = "high"
    deadband: float = 0.0
    confirm: bool = False
    survey: float | None = None
    survey_with: tuple[str, ...] = ()
    close: float | None = None
    fit: tuple[str, ...] = ()


@dataclass(frozen=True)
class Zone:
    """A polygon with a rule, for the named `robots` or, without any, for all.

    `slow` takes a `speed` limit, `one_way` the `direction` of travel, and `height` the `height`
    of the obstacles inside it, which flying robots must clear.
    """

    name: str
    kind: ZoneKind
    polygon: tuple[tuple[float, float], ...]
    robots: tuple[str, ...] = ()
    speed: float | None = None
    direction: float | None = None
    height: float | None = None


@dataclass(frozen=True)
class SpeedMask:
    """A Nav2 speed mask: the limit is `base + multiplier * value`, in percent or in m/s."""

    source: MapSource
    base: float = 100.0
    multiplier: float = -1.0
    percent: bool = True


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """Travel costs from the user's own planner, for the named `robots` or, without any, for all.

    Rows (from) and columns (to) follow `places`: site names, `depot`, `<robot>.start` and
    `<robot>.home`. Infinity means no way.
    """

    places: tuple[str, ...]
    time: NDArray[np.float64]
    energy: NDArray[np.float64]
    robots: tuple[str, ...] = ()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, CostMatrix)
            and (self.places, self.robots) == (other.places, other.robots)
            and np.array_equal(self.time, other.time)
            and np.array_equal(self.energy, other.energy)
        )

    def __hash__(self) -> int:
        return hash((self.places, self.robots))


@dataclass(frozen=True)
class Datum:
    """Where the map's origin is in WGS 84 degrees, and the yaw of its x axis from east.

    The map is a UTM grid or, with `use_local_cartesian`, a tangent plane, as in robot_localization.
    """

    latitude: float
    longitude: float
    yaw: float = 0.0
    use_local_cartesian: bool = False


@dataclass(frozen=True)
class Mission:
    """Everything that a plan is made from. Without a `map`, robots travel in straight lines.

    With `traffic`, robots that have a radius are kept apart, each by `traffic_margin` beyond it.
    Cells at or above `occupied_threshold` are walls. Without one, a costmap's 99 and 100 block.
    The sites' `hours` are by the clocks of the `timezone`.
    """

    depot: Point
    robots: tuple[Robot, ...]
    sites: tuple[Site, ...]
    id: str = "mission"
    objective: Objective = "minsum"
    frame: str = "map"
    map: MapSource | None = None
    connectivity: int = 8
    allow_unknown: bool = False
    snap_tolerance: float = 0.5
    obstacle_height: float = math.inf
    keepout_mask: MapSource | None = None
    speed_mask: SpeedMask | None = None
    zones: tuple[Zone, ...] = ()
    costs: tuple[CostMatrix, ...] = ()
    traffic: bool = True
    traffic_margin: float = 0.15
    occupied_threshold: int | None = None
    datum: Datum | None = None
    timezone: str = ""
    chargers: tuple[Charger, ...] = ()
    alarms: tuple[AlarmRule, ...] = ()

    @property
    def tasks(self) -> list[Task]:
        return [Task(site.name, name) for site in self.sites for name in site.measurements]

    @property
    def periods(self) -> dict[Task, float]:
        """The tasks that recur, and how old the reading of each may get."""
        return {
            Task(site.name, name): period
            for site in self.sites
            if site.every
            for name in site.measurements
            if (period := site.period(name))
        }

    @property
    def recurs(self) -> bool:
        return any(site.every for site in self.sites)

    @property
    def needs_clock(self) -> bool:
        """Whether a running fleet must know the time, to wait, to take turns or to repeat tasks."""
        is_timed = any(site.window or site.every or site.hours for site in self.sites)
        return is_timed or bool(self.chargers or self.alarms)

    @property
    def has_time_limits(self) -> bool:
        windows = any(site.window for site in self.sites)
        return windows or any(robot.home_by < math.inf for robot in self.robots)

    def home_of(self, robot: Robot) -> Point:
        return self.depot if robot.home is None else robot.home

    def start_of(self, robot: Robot) -> Point:
        return self.home_of(robot) if robot.start is None else robot.start
