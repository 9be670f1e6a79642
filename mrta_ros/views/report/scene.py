"""What the page's script draws: the map, the sites and the robots' movements, as plain data."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from mrta_ros.model.mission import Task
from mrta_ros.views.map_drawing.scene import flat, mission_scene
from mrta_ros.views.palette import robot_colour, robot_dashes
from mrta_ros.views.report.ages import freshness
from mrta_ros.views.report.content import ReportContent, ReportedRobot
from mrta_ros.views.task_status import STATUS_COLOURS, task_status


def scene(content: ReportContent) -> dict[str, Any]:
    index_of = {robot.name: index for index, robot in enumerate(content.robots)}
    return {
        **mission_scene(content.mission, content.layers),
        "seconds": content.elapsed(content.end),
        "forecast": content.is_forecast,
        "colours": STATUS_COLOURS,
        "sites": _sites(content),
        "robots": [_robot(content, index, robot) for index, robot in enumerate(content.robots)],
        "plans": [
            {
                "time": content.elapsed(event.time),
                "routes": [
                    [index_of[route.robot], flat(route.path)]
                    for route in event.plan.routes
                    if route.robot in index_of
                ],
            }
            for event in content.plans
        ],
    }


def _sites(content: ReportContent) -> list[dict[str, Any]]:
    tasks, spans = defaultdict(list), _spans_of_trouble(content)
    for entry in content.record:
        task = Task(entry.site, entry.measurement)
        time = content.done_at.get(task)
        ends_as = "measured" if content.is_forecast and time is not None else task_status(entry)
        time = None if time is None else content.elapsed(time)
        if task in spans and entry.state in ("waiting", "overdue"):
            time = next((visit.time for visit in content.visits.get(task, ())), None)
            ends_as = "waiting" if time is None else "measured"  # Its spans say when it was not.
        shown = {"name": entry.measurement, "status": ends_as, "time": time}
        tasks[entry.site].append({**shown, "spans": spans.get(task, ())})
    return [
        {"name": name, "x": site.position.x, "y": site.position.y, "tasks": tasks[name]}
        for name, site in content.sites.items()
        if name in tasks
    ]


def _spans_of_trouble(content: ReportContent) -> dict[Task, list[tuple[str, float, float]]]:
    """When each task was in alarm, and then when it was overdue. Each recurring task has a list."""
    spans = {own.task: [("overdue", *span) for span in own.overdue] for own in freshness(content)}
    for alarm in content.alarms:
        end = content.end if alarm.cleared_at is None else alarm.cleared_at
        spans.setdefault(alarm.task, []).insert(0, ("alarm", alarm.raised, end))
    return {
        task: [(status, content.elapsed(start), content.elapsed(end)) for status, start, end in own]
        for task, own in spans.items()
    }


def _robot(content: ReportContent, index: int, robot: ReportedRobot) -> dict[str, Any]:
    samples, phases = robot.trace.samples, robot.trace.phases
    described = content.mission.robots if content.mission else ()
    has_gauge = 0 < robot.battery < math.inf
    return {
        "name": robot.name,
        "colour": robot_colour(index),
        "dashes": robot_dashes(index),
        "times": [content.elapsed(sample.time) for sample in samples],
        "track": flat((sample.x, sample.y) for sample in samples),
        "heights": [round(s.z, 2) for s in samples] if any(s.z for s in samples) else None,
        "headings": [round(sample.heading, 2) for sample in samples],
        "charge": [round(charge(robot, s.energy), 1) for s in samples] if has_gauge else None,
        "phaseTimes": [content.elapsed(phase.start) for phase in phases],
        "phases": [phase[1:] for phase in phases],
        "holdupTimes": [content.elapsed(holdup.start) for holdup in robot.trace.holdups],
        "holdups": [holdup.waits_for for holdup in robot.trace.holdups],
        "radius": next((r.radius for r in described if r.name == robot.name), 0.0),
    }


def charge(robot: ReportedRobot, energy: float) -> float:
    """In percent of a battery that has a limit."""
    return min(100.0, max(0.0, 100 * energy / robot.battery))
