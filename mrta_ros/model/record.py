"""The record of a mission: each task, with its reading or the reason that there is none."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from mrta_ros.model.mission import Point, Task

Outcome = Literal["measured", "no_reading", "failed", "sensor_lost", "unreachable"]
TaskState = Literal["waiting", "done", "not_done", "removed", "overdue"]


@dataclass(frozen=True)
class Attachment:
    """A file that belongs to a reading. `name` is the robot's, and is only ever shown."""

    sha256: str
    size: int
    name: str = ""
    media_type: str = ""


@dataclass(frozen=True)
class Reading:
    measurement: str
    outcome: Outcome
    values: tuple[float, ...] = ()
    unit: str = ""
    detail: str = ""
    attachments: tuple[Attachment, ...] = ()

    @property
    def done(self) -> bool:
        return self.outcome in ("measured", "no_reading")


@dataclass(frozen=True)
class TaskResult:
    """One attempt at one task. `simulated` says that no real robot was at the site."""

    stamp: float
    robot: str
    site: str
    position: Point
    reading: Reading
    simulated: bool = False

    @property
    def task(self) -> Task:
        return Task(self.site, self.reading.measurement)


@dataclass(frozen=True)
class TaskRecord:
    site: str
    measurement: str
    state: TaskState
    robot: str = ""
    reason: str = ""
    result: TaskResult | None = None
