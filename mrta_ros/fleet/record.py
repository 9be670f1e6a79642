"""What a mission shows of itself: its status while it runs, and the record that it leaves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from mrta_ros.fleet.protocol import TaskResult
from mrta_ros.model.geometry import Pose
from mrta_ros.model.plan import Unassigned

MissionState = Literal["waiting", "planning", "running", "paused", "finished"]
TaskState = Literal["waiting", "done", "not_done", "removed"]


@dataclass(frozen=True)
class RobotSummary:
    """`state` is the robot's own, or `absent` or `lost`."""

    robot: str
    state: str
    detail: str
    pose: Pose | None
    energy: float
    battery: float
    site: str
    stops_left: int
    tasks_done: int


@dataclass(frozen=True)
class MissionStatus:
    mission_id: str
    state: MissionState
    detail: str = ""
    aborted: bool = False
    awaits_map: bool = False
    replanning: bool = False
    tasks_total: int = 0
    tasks_done: int = 0
    replans: int = 0
    not_done: tuple[Unassigned, ...] = ()
    robots: tuple[RobotSummary, ...] = ()
    errors: tuple[str, ...] = ()
    mission_stamp: float = 0.0


@dataclass(frozen=True)
class TaskRecord:
    site: str
    measurement: str
    state: TaskState
    robot: str = ""
    reason: str = ""
    result: TaskResult | None = None
