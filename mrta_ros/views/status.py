"""A running mission's status, for the terminal and as JSON."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Final

from rich.console import Group, JustifyMethod
from rich.table import Table
from rich.text import Text

from mrta_ros.fleet.status import MissionStatus, RobotSummary
from mrta_ros.model.alarm import Alarm, alarm_to_dict
from mrta_ros.views.alarms import summary, worst_first
from mrta_ros.views.task_status import by_reason
from mrta_ros.views.wording import counted, figure

STATUS_FORMAT: Final = 1

_TROUBLE_STYLES: Final = {"lost": "red", "fault": "red", "absent": "yellow", "waiting": "yellow"}


def headline(status: MissionStatus) -> str:
    if not status.mission_id:
        return f"No mission: {status.detail}"
    state = f"aborted, {status.state}" if status.aborted else status.state
    parts = [progress(status)]
    parts += [f"{len(status.overdue)} overdue"] * bool(status.overdue)
    parts += [counted(status.replans, "replan")] * bool(status.replans)
    parts += ["replanning now"] * (status.replanning and status.state != "planning")
    text = f"Mission '{status.mission_id}' is {state}: {', '.join(parts)}"
    return f"{text}; {status.detail}" if status.detail else text


def progress(status: MissionStatus) -> str:
    tasks = f"{status.tasks_done} of {counted(status.tasks_total, 'task')}"
    return f"{tasks} {'up to date' if status.recurs else 'done'}"


def robot_errors(status: MissionStatus, robot: str = "") -> list[str]:
    """The errors of one robot or of all, such as being stranded, without those of the inputs."""
    start = f"robot {robot} " if robot else "robot "
    return [error for error in status.errors if error.startswith(start)]


def undone_lines(status: MissionStatus, most: int | None = None) -> list[str]:
    undone = [(entry.site, entry.measurement, entry.reason) for entry in status.not_done]
    if not undone:
        return []
    lines, more = by_reason(undone, most)
    return [
        f"{counted(len(undone), 'task')} will not be done:",
        *(f"  {tasks}: {reason}" for tasks, reason in lines),
        *_the_rest(more, 0),
    ]


def overdue_lines(status: MissionStatus, most: int | None = None) -> list[str]:
    """The stalest first, as a share of its period."""
    if not status.overdue:
        return []
    stalest = sorted(status.overdue, key=lambda entry: -entry.age / entry.every)
    return [
        f"{counted(len(stalest), 'task')} overdue:",
        *(
            f"  {e.measurement} at {e.site}: {figure(round(e.age))} s old, and due every "
            f"{figure(e.every)} s" + f"; {e.reason}" * bool(e.reason)
            for e in stalest[:most]
        ),
        *_the_rest(len(stalest), most),
    ]


def _the_rest(count: int, most: int | None) -> list[str]:
    more = 0 if most is None else count - most
    return [f"  and {more} more; 'mrta status --once' lists all"] * (more > 0)


def status_view(
    status: MissionStatus, most_undone: int | None = None, alarms: Sequence[Alarm] = ()
) -> Group:
    """Trouble comes before the robots, where a short terminal cannot cut it off."""
    lines = [Text(headline(status), "bold")]
    for alarm in worst_first(alarms)[:most_undone]:
        lines.append(Text(summary(alarm), "bold red" if alarm.active else "yellow"))
    lines += [Text(line, "red") for line in _the_rest(len(alarms), most_undone)]
    lines += [Text(f"error: {error}", "bold red") for error in status.errors]
    lines += [Text(f"warning: {warning}", "yellow") for warning in status.warnings]
    lines += [Text(line, "red") for line in undone_lines(status, most_undone)]
    lines += [Text(line, "yellow") for line in overdue_lines(status, most_undone)]
    if not status.robots:
        return Group(*lines)
    table = Table(box=None, pad_edge=False, header_style="dim")
    for name in ("Robot", "State", "Site", "Stops left", "Done", "Battery", "Position", "Detail"):
        is_figure = name in ("Stops left", "Done", "Battery")
        is_free = name in ("Site", "Detail")
        justify: JustifyMethod = "right" if is_figure else "left"
        table.add_column(name, justify=justify, no_wrap=not is_free, overflow="fold")
    for robot in status.robots:
        table.add_row(*map(Text, _row(robot)), style=_TROUBLE_STYLES.get(robot.state))
    return Group(*lines, Text(), table)


def status_to_dict(status: MissionStatus, alarms: Sequence[Alarm] = ()) -> dict[str, Any]:
    return {
        "format": STATUS_FORMAT,
        "mission": status.mission_id,
        "state": status.state,
        "detail": status.detail,
        "aborted": status.aborted,
        "awaits_map": status.awaits_map,
        "replanning": status.replanning,
        "tasks_total": status.tasks_total,
        "tasks_done": status.tasks_done,
        "replans": status.replans,
        "errors": list(status.errors),
        "warnings": list(status.warnings),
        "not_done": [vars(entry) for entry in status.not_done],
        "recurs": status.recurs,
        "overdue": [vars(entry) for entry in status.overdue],
        "alarms": [alarm_to_dict(alarm) for alarm in worst_first(alarms)],
        "robots": [
            {
                **vars(robot),
                "pose": robot.pose and {k: _finite(v) for k, v in robot.pose._asdict().items()},
                "energy": _finite(robot.energy),
                "battery": _finite(robot.battery),
                "waits_for": list(robot.waits_for),
            }
            for robot in status.robots
        ],
    }


def battery_level(robot: RobotSummary) -> str:
    return f"{robot.energy / robot.battery:.0%}" if 0 < robot.battery < math.inf else "-"


def _row(robot: RobotSummary) -> list[str]:
    position = f"{robot.pose.x:.1f}, {robot.pose.y:.1f}" if robot.pose else "-"
    counts = str(robot.stops_left), str(robot.tasks_done), battery_level(robot)
    cells = robot.robot, robot.state, robot.site or "-", *counts, position, robot.detail
    return [" ".join(cell.split()) for cell in cells]  # A driver's message may have several lines.


def _finite(value: float) -> float | None:
    return round(value, 6) if math.isfinite(value) else None
