"""The record of a mission: each task, with its reading or the reason that there is none."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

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


def result_to_dict(result: TaskResult) -> dict[str, Any]:
    """Fit for strict JSON, so a value that is not finite is text, such as `Infinity`."""
    reading = result.reading
    return {
        **{key: getattr(result, key) for key in ("stamp", "robot", "site", "simulated")},
        **vars(reading),
        "position": [each if math.isfinite(each) else None for each in result.position],
        "values": [each if math.isfinite(each) else json.dumps(each) for each in reading.values],
        "attachments": [vars(file) for file in reading.attachments],
    }


def result_from_dict(data: Mapping[str, Any]) -> TaskResult:
    values, position = (
        tuple(math.nan if each is None else float(each) for each in data[key])
        for key in ("values", "position")
    )
    files = tuple(Attachment(**file) for file in data["attachments"])
    reading = Reading(
        data["measurement"], data["outcome"], values, data["unit"], data["detail"], files
    )
    return TaskResult(
        data["stamp"], data["robot"], data["site"], Point(*position), reading, data["simulated"]
    )
