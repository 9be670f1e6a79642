"""How a running mission differs from its file, which makes a replan just another plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from mrta_ros.model.mission import Point, Robot, Task
from mrta_ros.model.plan import Waypoints


@dataclass(frozen=True)
class RobotSituation:
    """A robot will be at `start` in `elapsed` seconds, with `energy` left.

    It uses `drain` times the planned energy. One that is `out` says why, and gets no route.
    `failures` says why it is not to try a task again, and `cut_off` why traffic keeps it from a
    site. `claim` is the path to `start` that it has been cleared to drive. `barred_chargers` says
    why it is not to use a charger.
    """

    energy: float
    start: Point | None = None
    elapsed: float = 0.0
    drain: float = 1.0
    out: str = ""
    failed_sensors: frozenset[str] = frozenset()
    failures: Mapping[Task, str] = field(default_factory=dict)
    cut_off: Mapping[str, str] = field(default_factory=dict)
    claim: Waypoints = ()
    barred_chargers: Mapping[str, str] = field(default_factory=dict)

    def budget(self, robot: Robot) -> float:
        """The planned energy that the robot may spend before it recharges."""
        return (self.energy - robot.reserve) / self.drain

    def capacity(self, robot: Robot) -> float:
        """The planned energy that it may spend on a full battery."""
        return (robot.battery - robot.reserve) / self.drain


@dataclass(frozen=True)
class Obstacle:
    """A robot that takes no part, and whose body of this `radius` may be anywhere on `path`."""

    name: str
    path: Waypoints
    radius: float


@dataclass(frozen=True)
class ClosedArea:
    """A circle that the alarm of this `name` closes to all but the `fit` robots."""

    name: str
    centre: Point
    radius: float
    fit: frozenset[str]


@dataclass(frozen=True)
class Situation:
    """`settled` tasks are done or being measured. Robots not listed are as the mission has them.

    A plan's times count from `now`, which is in seconds since the mission's start at the Unix time
    `epoch`. `read_at` has when each recurring task was last read, on the same scale as `now`; one
    that is being measured is settled. `urgent` has the tasks that alarms call for, each with the
    robots that are to leave it to others. `memory` is what the last plan handed on, if anything.
    Each charge adds `charge_margin`, a share of the battery, to what is needed.
    """

    robots: Mapping[str, RobotSituation] = field(default_factory=dict)
    settled: frozenset[Task] = frozenset()
    aborted: bool = False
    obstacles: tuple[Obstacle, ...] = ()
    now: float = 0.0
    epoch: float = 0.0
    read_at: Mapping[Task, float] = field(default_factory=dict)
    urgent: Mapping[Task, frozenset[str]] = field(default_factory=dict)
    memory: object = None
    closed: tuple[ClosedArea, ...] = ()
    charge_margin: float = 0.0

    def of(self, robot: Robot) -> RobotSituation:
        return self.robots.get(robot.name) or RobotSituation(robot.battery)
