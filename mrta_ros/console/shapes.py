"""The fleet's data in the shapes that openapi.yaml gives them."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from mrta_ros.fleet.status import MissionStatus, RobotSummary
from mrta_ros.formats.mission_file import mission_to_dict
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Route
from mrta_ros.model.record import TaskRecord, TaskResult
from mrta_ros.views.map_drawing.scene import flat

_STATUS_FIELDS = (
    "mission_id",
    "state",
    "detail",
    "aborted",
    "replanning",
    "recurs",
    "started",
    "tasks_total",
    "tasks_done",
    "replans",
    "errors",
    "warnings",
)


def status_json(status: MissionStatus, stamp: float) -> dict[str, Any]:
    return {"stamp": stamp, **{name: getattr(status, name) for name in _STATUS_FIELDS}}


def robots_json(status: MissionStatus) -> list[dict[str, Any]]:
    return [
        {
            "name": robot.robot,
            "state": robot.state,
            "detail": robot.detail,
            "pose": _pose(robot),
            "charge": charge_of(robot),
            "site": robot.site,
            "stops_left": robot.stops_left,
            "tasks_done": robot.tasks_done,
            "waits_for": robot.waits_for,
            "in_service": not robot.taken_out,
        }
        for robot in status.robots
    ]


def charge_of(robot: RobotSummary) -> float | None:
    """In percent."""
    if not 0 < robot.battery < math.inf or math.isnan(robot.energy):
        return None
    return round(min(100.0, max(0.0, 100 * robot.energy / robot.battery)), 1)


def mission_json(mission: Mission | None) -> dict[str, Any] | None:
    """Cost matrices are left out: they may be a hundred times the rest."""
    return None if mission is None else mission_to_dict(replace(mission, costs=()))


def routes_json(routes: Iterable[Route]) -> list[dict[str, Any]]:
    return [
        {
            "robot": route.robot,
            "stops": [
                {"kind": stop.kind, "site": stop.site, "path": flat(p[:2] for p in stop.path)}
                for stop in route.itinerary
            ],
        }
        for route in routes
    ]


def task_json(task: TaskRecord) -> dict[str, Any]:
    return {
        "site": task.site,
        "measurement": task.measurement,
        "state": task.state,
        "robot": task.robot,
        "reason": task.reason,
        "reading": task.result and reading_json(task.result),
    }


def reading_json(result: TaskResult) -> dict[str, Any]:
    reading = result.reading
    return {
        "stamp": result.stamp,
        "site": result.site,
        "measurement": reading.measurement,
        "robot": result.robot,
        "outcome": reading.outcome,
        "values": [v if math.isfinite(v) else json.dumps(v) for v in reading.values],
        "unit": reading.unit,
        "detail": reading.detail,
        "simulated": result.simulated,
        "attachments": [vars(attachment) for attachment in reading.attachments],
    }


def _pose(robot: RobotSummary) -> dict[str, float] | None:
    if robot.pose is None or not all(map(math.isfinite, robot.pose)):
        return None
    return {name: round(value, 3) for name, value in robot.pose._asdict().items()}
