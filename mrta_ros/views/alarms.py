"""Alarms in words, for the terminal, the diagnostics and RViz."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final, get_args

from mrta_ros.formats.record_file import utc_time
from mrta_ros.model.alarm import Alarm, AlarmState
from mrta_ros.model.mission import Severity
from mrta_ros.views.task_status import by_reason
from mrta_ros.views.wording import counted

_STATES: Final[dict[AlarmState, str]] = {
    "unacknowledged": "active, not acknowledged",
    "acknowledged": "active",
    "returned": "back to normal, not acknowledged",
    "normal": "back to normal",
}
_RANKS: Final = {severity: rank for rank, severity in enumerate(get_args(Severity))}


def worst_first(alarms: Iterable[Alarm]) -> list[Alarm]:
    return sorted(
        alarms, key=lambda a: (not a.active, a.acknowledged, -_RANKS.get(a.severity, 0), a.raised)
    )


def summary(alarm: Alarm) -> str:
    """Such as "alarm 3 (high) at a8: gas is 80 ppm, above 50 ppm; active, not acknowledged"."""
    title = f"alarm {alarm.id} ({alarm.severity}) at {alarm.site}"
    return " ".join(f"{title}: {alarm.text}; {_STATES[alarm.state]}".split())


def story(alarm: Alarm) -> list[str]:
    """What has happened since it was raised, a phrase for each step."""
    again = f", {alarm.count} times in all" * (alarm.count > 1)
    steps = [f"raised by {alarm.robot} {_at(alarm.raised)} under the rule '{alarm.rule}'{again}"]
    if alarm.confirmation == "pending":
        steps.append("awaits confirmation")
    elif alarm.confirmation == "inconclusive":
        steps.append("could not be confirmed")
    elif alarm.confirmation:
        steps.append(f"{alarm.confirmation} by {alarm.confirmed_by} {_at(alarm.confirmed_at)}")
    if alarm.survey:
        ended = "under way" if alarm.surveyed_at is None else f"ended {_at(alarm.surveyed_at)}"
        steps.append(f"survey of {counted(len(alarm.survey), 'site')} {ended}")
    lines, _ = by_reason([(e.site, e.measurement, e.reason) for e in alarm.not_done])
    steps += [f"not done: {tasks}: {reason}" for tasks, reason in lines]
    if alarm.closed_radius and alarm.active:
        steps.append(f"the area within {alarm.closed_radius:g} m is closed to unfit robots")
    if not alarm.active:
        steps.append(f"cleared {_at(alarm.cleared_at)}")
    if alarm.acknowledged:
        steps.append(f"acknowledged by {alarm.acknowledged_by} {_at(alarm.acknowledged_at)}")
    return steps


def alarm_lines(alarms: Iterable[Alarm]) -> list[str]:
    """Each alarm with its story below it."""
    return [line for a in alarms for line in (summary(a), *(f"  {step}" for step in story(a)))]


def _at(stamp: float | None) -> str:
    return f"at {utc_time(stamp or 0.0) or f'{stamp:.1f} s'}"
