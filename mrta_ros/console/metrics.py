"""The fleet's state in the text format of Prometheus."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import get_args

from mrta_ros.console.fleet import FleetView
from mrta_ros.console.shapes import charge_of
from mrta_ros.console.state import link_of
from mrta_ros.fleet.status import MissionState
from mrta_ros.model.mission import Severity
from mrta_ros.model.record import TaskState

_Samples = Iterable[tuple[Mapping[str, object], float]]
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def metrics_text(view: FleetView, streams: int, responses: Mapping[int, int]) -> str:
    """While the allocator is silent the fleet's metrics are absent, as old ones would mislead."""
    is_up = link_of(view) == "connected"
    codes = [({"code": code}, count) for code, count in sorted(responses.items())]
    metrics = [
        _metric("allocator_up", "Whether the allocator is heard", [({}, is_up)]),
        _metric("console_streams", "Open streams", [({}, streams)]),
        _metric("console_responses_total", "HTTP responses", codes),
        *(_of_mission(view) if is_up else ()),
        *(_of_robots(view) if is_up else ()),
        *(_of_readings(view) if is_up else ()),
    ]
    return "".join(metrics)


def _of_mission(view: FleetView) -> Iterator[str]:
    status, tasks = view.status, Counter(task.state for task in view.record)
    states = [({"state": state}, state == status.state) for state in get_args(MissionState)]
    yield _metric("mission_state", "1 for the state that the mission is in", states)
    yield _metric("tasks", "Tasks", [({"state": s}, tasks[s]) for s in get_args(TaskState)])
    yield _metric("tasks_given_up", "Tasks that no robot will do", [({}, len(status.not_done))])
    yield _metric("replans_total", "Replans of this mission", [({}, status.replans)])
    yield _metric("errors", "Errors that the allocator reports", [({}, len(status.errors))])
    for name, counts in (
        ("active", Counter(a.severity for a in view.alarms if a.active)),
        ("unacknowledged", Counter(a.severity for a in view.alarms if not a.acknowledged)),
    ):
        samples = [({"severity": level}, counts[level]) for level in get_args(Severity)]
        yield _metric(f"alarms_{name}", f"Alarms that are {name}", samples)


def _of_robots(view: FleetView) -> Iterator[str]:
    robots = view.status.robots
    states = [({"robot": robot.robot, "state": robot.state}, 1) for robot in robots]
    yield _metric("robot_state", "1 for the state that the robot is in", states)
    charges = [({"robot": r.robot}, c / 100) for r in robots if (c := charge_of(r)) is not None]
    yield _metric("robot_charge_ratio", "The share of the battery that is left", charges)


def _of_readings(view: FleetView) -> Iterator[str]:
    results = [
        ({"site": task.site, "measurement": task.measurement}, task.result)
        for task in view.record
        if task.result and task.state != "removed"
    ]
    ages = [(labels, round(view.stamp - result.stamp, 3)) for labels, result in results]
    yield _metric("reading_age_seconds", "The age of the latest reading", ages)
    values = [
        ({**labels, "unit": result.reading.unit}, result.reading.values[0])
        for labels, result in results
        if len(result.reading.values) == 1
    ]
    yield _metric("reading_value", "The latest reading, if it is one number", values)


def _metric(name: str, description: str, samples: _Samples) -> str:
    name, kind = f"mrta_{name}", "counter" if name.endswith("_total") else "gauge"
    lines = [f"# HELP {name} {description}.", f"# TYPE {name} {kind}"]
    for labels, value in samples:
        pairs = ",".join(f'{key}="{str(text).translate(_ESCAPES)}"' for key, text in labels.items())
        lines.append(f"{name}{f'{{{pairs}}}' if pairs else ''} {_number(value)}")
    return "\n".join(lines) + "\n"


def _number(value: float) -> str:
    if math.isfinite(value):
        return f"{value:.15g}"
    return "NaN" if math.isnan(value) else "+Inf" if value > 0 else "-Inf"
