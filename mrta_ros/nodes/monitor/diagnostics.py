"""A mission's status as diagnostics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from mrta_ros.fleet.status import MissionStatus, RobotSummary
from mrta_ros.model.alarm import Alarm
from mrta_ros.views.alarms import story, summary, worst_first
from mrta_ros.views.status import battery_level, headline, overdue_lines, robot_errors, undone_lines

_MOST_UNDONE_LINES = 10

_OUT_OF_SERVICE = ("lost", "fault", "absent")
_ROBOT_LEVELS = {
    "lost": DiagnosticStatus.ERROR,
    "fault": DiagnosticStatus.ERROR,
    "absent": DiagnosticStatus.WARN,
    "waiting": DiagnosticStatus.WARN,
}


def diagnose(
    prefix: str,
    status: MissionStatus,
    silence: str,
    click_trouble: str,
    alarms: Sequence[Alarm] | None = None,
) -> list[DiagnosticStatus]:
    """One for the mission, for each robot and for `alarms`. With a `silence`, all are stale."""
    reports = [_mission(status, click_trouble), *(_robot(r, status) for r in status.robots)]
    reports += [] if alarms is None else [_alarms(worst_first(alarms), status)]
    for report in reports:
        report.name = f"{prefix}: {report.name}"
        if silence:
            report.level, report.message = DiagnosticStatus.STALE, silence
    return reports


def _mission(status: MissionStatus, click_trouble: str) -> DiagnosticStatus:
    undone = undone_lines(status, _MOST_UNDONE_LINES)
    overdue = overdue_lines(status, _MOST_UNDONE_LINES)
    troubles = [*undone[:1], *overdue[:1], *status.errors, *status.warnings, click_trouble]
    if undone or status.errors:
        level = DiagnosticStatus.ERROR
    elif overdue or click_trouble or status.warnings or (status.mission_id and status.detail):
        level = DiagnosticStatus.WARN
    else:
        level = DiagnosticStatus.OK
    values = {
        "state": status.state,
        "tasks total": status.tasks_total,
        "tasks done": status.tasks_done,
        "tasks not done": len(status.not_done),
        "replans": status.replans,
        **{f"not done {n}": line.strip() for n, line in enumerate(undone[1:], 1)},
        **({"tasks overdue": len(status.overdue)} if status.recurs else {}),
        **{f"overdue {n}": line.strip() for n, line in enumerate(overdue[1:], 1)},
    }
    return DiagnosticStatus(
        level=level,
        name="mission",
        hardware_id=status.mission_id,
        message="; ".join(text.rstrip(":") for text in (*troubles, headline(status)) if text),
        values=_key_values(values),
    )


def _alarms(alarms: Sequence[Alarm], status: MissionStatus) -> DiagnosticStatus:
    """An active alarm is an error, acknowledged or not, unless its severity is low or medium."""
    level = DiagnosticStatus.WARN if alarms else DiagnosticStatus.OK
    if any(alarm.active and alarm.severity in ("high", "critical") for alarm in alarms):
        level = DiagnosticStatus.ERROR
    values = {
        "active": sum(alarm.active for alarm in alarms),
        "unacknowledged": sum(not alarm.acknowledged for alarm in alarms),
        **{
            f"alarm {alarm.id}": "; ".join([summary(alarm), *story(alarm)])
            for alarm in alarms[:_MOST_UNDONE_LINES]
        },
    }
    more = f"; and {len(alarms) - 1} more" * (len(alarms) > 1)
    return DiagnosticStatus(
        level=level,
        name="alarms",
        hardware_id=status.mission_id,
        message=summary(alarms[0]) + more if alarms else "no alarm",
        values=_key_values(values),
    )


def _robot(robot: RobotSummary, status: MissionStatus) -> DiagnosticStatus:
    values = {
        "battery": battery_level(robot),
        "site": robot.site,
        "stops left": robot.stops_left,
        "tasks done": robot.tasks_done,
        "waits for": ", ".join(robot.waits_for),
    }
    # A stranded robot is in error also while it drives in another attempt.
    state = "fault" if robot_errors(status, robot.robot) else robot.state
    level = _ROBOT_LEVELS.get(state, DiagnosticStatus.OK)
    working = {other.robot for other in status.robots if other.state not in _OUT_OF_SERVICE}
    if robot.waits_for and state not in _OUT_OF_SERVICE:
        # Giving way is no trouble, unless it is to a robot that may never move.
        level = DiagnosticStatus.OK if working >= set(robot.waits_for) else DiagnosticStatus.WARN
    return DiagnosticStatus(
        level=level,
        name=f"robot {robot.robot}",
        hardware_id=robot.robot,
        message=f"{robot.state}: {robot.detail}" if robot.detail else robot.state,
        values=_key_values(values),
    )


def _key_values(values: Mapping[str, object]) -> list[KeyValue]:
    return [KeyValue(key=key, value=str(value)) for key, value in values.items()]
