"""The status of a running mission and of its robots."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from mrta_ros.model.geometry import Pose
from mrta_ros.model.plan import Unassigned

EDIT_STEP = 0.001
"""Seconds by which an edit's stamp is at least later than that of the mission that it edits."""

PATROL_GOES_ON = "the patrol goes on"
"""The cause of a plan that was due although nothing went wrong."""

MissionState = Literal["waiting", "planning", "running", "paused", "finished"]


@dataclass(frozen=True)
class RobotSummary:
    """`state` is the robot's own, or `absent` or `lost`. `waits_for` names who is in its way."""

    robot: str
    state: str
    detail: str
    pose: Pose | None
    energy: float
    battery: float
    site: str
    stops_left: int
    tasks_done: int
    waits_for: tuple[str, ...] = ()
    taken_out: bool = False


@dataclass(frozen=True)
class Overdue:
    """A recurring task whose reading is `age` seconds old, although it may only be `every`."""

    site: str
    measurement: str
    age: float
    every: float
    reason: str = ""


@dataclass(frozen=True)
class MissionStatus:
    """`warnings` say what the fleet cannot promise, although it carries on.

    A mission that `recurs` never finishes unless it is aborted. Its `tasks_done` are those with a
    fresh reading. `started` is when it began, on the allocator's clock.
    """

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
    warnings: tuple[str, ...] = ()
    recurs: bool = False
    started: float = 0.0
    overdue: tuple[Overdue, ...] = ()


def refusals(status: MissionStatus, subject: str) -> list[str]:
    return [error for error in status.errors if error.startswith(f"refused a {subject}")]
