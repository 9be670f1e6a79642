"""What a plan is made from, and what comes of it.

The plan depends on the request alone, so a replay that rebuilds the request repeats the plan.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mrta_ros.fleet.base.link import LastKnownState
from mrta_ros.fleet.protocol import Order, RobotStatus, Track
from mrta_ros.model.geometry import Pose
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Robot, Task
from mrta_ros.model.plan import Plan, Stop, Waypoints
from mrta_ros.model.situation import ClosedArea
from mrta_ros.planning.planner import WarmStart
from mrta_ros.solvers import SearchOptions
from mrta_ros.traffic.passage import Passage


@dataclass(frozen=True)
class RobotSnapshot:
    """`status` is the last one heard, and `following` the order that it answers, if any."""

    status: RobotStatus | None
    last_known: LastKnownState | None
    lost: bool
    out: str
    failures: Mapping[Task, str]
    following: Order | None
    failed_to_get_home: bool = False
    results_known: int = 0
    barred_chargers: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ClaimSnapshot:
    """`paths` are where the robot may be, and `delay` is how long it is expected to stall.

    With a `track`, its next route may continue that, and then begins with `ahead`.
    """

    paths: tuple[Waypoints, ...] = ()
    gone: bool = False
    delay: float = 0.0
    track: Track | None = None
    ahead: Waypoints = ()


@dataclass(frozen=True)
class PlanRequest:
    """`claims` has the robots that are kept apart, among them those that are `leaving` the mission.

    Without `traffic`, the mission's own is overruled. `inputs_changed` says that paths of the last
    plan may no longer be clear. The fields from `now` on are those of a `Situation`.
    """

    stamp: float
    causes: tuple[str, ...]
    mission: Mission
    mission_stamp: float
    layers: MapLayers
    robots: Mapping[str, RobotSnapshot]
    done: frozenset[Task]
    aborted: bool
    options: SearchOptions
    warm_start: WarmStart | None
    traffic: bool = True
    claims: Mapping[str, ClaimSnapshot] = field(default_factory=dict)
    leaving: tuple[Robot, ...] = ()
    inputs_changed: bool = True
    now: float = 0.0
    epoch: float = 0.0
    read_at: Mapping[Task, float] = field(default_factory=dict)
    memory: object = None
    urgent: Mapping[Task, frozenset[str]] = field(default_factory=dict)
    closed: tuple[ClosedArea, ...] = ()
    charge_margin: float = 0.0

    def measuring(self) -> dict[Task, str]:
        """The tasks that robots in service are in the middle of, and who is."""
        return {
            Task(status.site, measurement): name
            for name, robot in self.robots.items()
            if (status := robot.status) and status.mission_id == self.mission.id and not robot.out
            for measurement in status.measurements
        }


class Dispatch(NamedTuple):
    """What a robot is to be sent. A `track` with the id 0 is a new one."""

    robot: Robot
    stops: tuple[Stop, ...]
    start: Pose
    track: Track | None = None


class Course(NamedTuple):
    """A robot's part in the traffic. `first_stop` is a distance along its track."""

    start: Pose
    passage: Passage | None = None
    first_stop: float = 0.0


@dataclass(frozen=True)
class PlanOutcome:
    """`dispatches` leaves out the robots whose present orders are as good as their new routes.

    `stranded` says why there is no route home for a robot that is in service and away from it.
    `traffic_robots` are those with a radius, each with its start and its parking place.
    The next request hands `memory` back, at the mission time `replan_at` at the latest.
    """

    plan: Plan
    dispatches: Mapping[str, Dispatch]
    stranded: Mapping[str, str] = field(default_factory=dict)
    courses: Mapping[str, Course] = field(default_factory=dict)
    traffic_robots: tuple[Robot, ...] = ()
    memory: object = None
    replan_at: float = math.inf
