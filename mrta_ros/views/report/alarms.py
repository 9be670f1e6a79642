"""The report's alarms: in its verdict, in a table, and on the timeline."""

from __future__ import annotations

from bisect import bisect_right
from typing import Final, NamedTuple

from mrta_ros.model.alarm import Alarm
from mrta_ros.views.alarms import worst_first
from mrta_ros.views.report.content import ReportContent
from mrta_ros.views.report.markup import Markup, clock, joined, notice, table, tag
from mrta_ros.views.report.time_axis import chart, key, time_button, x_of
from mrta_ros.views.task_status import by_reason
from mrta_ros.views.wording import counted

_STATES: Final = {
    "unacknowledged": "Active, not acknowledged",
    "acknowledged": "Active, acknowledged",
    "returned": "Cleared, not acknowledged",
    "normal": "Cleared and acknowledged",
}
_KEYS: Final = {
    "raised": "alarm raised",
    "confirmed": "reading repeated",
    "survey": "survey",
    "cleared": "cleared",
    "acknowledged": "acknowledged",
}
_MOST_ROWS: Final = 200
_MOST_LANES: Final = 8
_MOST_NAMED: Final = 4


class _Step(NamedTuple):
    time: float
    style: str
    text: str


def verdict(content: ReportContent) -> Markup:
    alarms = worst_first(content.alarms)
    if not alarms:
        return Markup()
    active = sum(alarm.active for alarm in alarms)
    unseen = sum(not alarm.acknowledged for alarm in alarms)
    parts = [f"{active} still active"] * bool(active) + [f"{unseen} not acknowledged"] * bool(
        unseen
    )
    headline = f"{counted(len(alarms), 'alarm')}: {', '.join(parts) or 'cleared and acknowledged'}"
    items = [tag("li", tag("b", alarm.site), f": {alarm.text}") for alarm in alarms[:_MOST_NAMED]]
    if more := len(alarms) - len(items):
        items.append(tag("li", tag("a", f"and {more} more", href="#alarms")))
    return notice("bad" if parts else "doubtful", headline, tag("ul", *items))


def alarms_table(content: ReportContent) -> Markup:
    alarms = worst_first(content.alarms)
    rows = [_row(content, alarm) for alarm in alarms[:_MOST_ROWS]]
    more = len(alarms) - len(rows)
    rest = tag("p.quiet", f"mrta export has the other {more}.") if more else ""
    return joined([table("alarms", ("Site", "State", "Alarm", "What followed"), rows), rest])


def lanes(content: ReportContent) -> list[Markup]:
    """One for each site with alarms. The last one takes all the sites that are left."""
    by_lane: dict[str, list[Alarm]] = {}
    for alarm in worst_first(content.alarms)[:_MOST_ROWS]:
        name = f"Alarm at {alarm.site}"
        has_room = name in by_lane or len(by_lane) < _MOST_LANES - 1
        by_lane.setdefault(name if has_room else "Other alarms", []).append(alarm)
    return [
        tag(
            "div.lane.alarm",
            tag("span.label", name, title=name),
            chart(name, 20, [shape for alarm in own for shape in marks(content, alarm, 20)]),
        )
        for name, own in by_lane.items()
    ]


def keys(content: ReportContent) -> list[Markup]:
    styles = {step.style for alarm in content.alarms for step in _steps(alarm)}
    styles |= {"survey" for alarm in content.alarms if alarm.survey}
    return [key(style, label) for style, label in _KEYS.items() if style in styles]


def _steps(alarm: Alarm) -> list[_Step]:
    surveyed = f"survey of {counted(len(alarm.survey), 'site')} finished"
    repeated = f"{alarm.confirmation} by {alarm.confirmed_by}"
    if alarm.confirmation == "inconclusive":
        repeated = "could not be confirmed"
    steps = (
        (alarm.raised, "raised", f"raised by {alarm.robot} under the rule '{alarm.rule}'"),
        (alarm.confirmed_at, "confirmed", repeated),
        (alarm.surveyed_at if alarm.survey else None, "survey", surveyed),
        (alarm.cleared_at, "cleared", "cleared"),
        (alarm.acknowledged_at, "acknowledged", f"acknowledged by {alarm.acknowledged_by}"),
    )
    taken = [_Step(time, style, text) for time, style, text in steps if time is not None]
    return sorted(taken, key=lambda step: step.time)


def _resumption(content: ReportContent, alarm: Alarm) -> list[_Step]:
    """The first reading elsewhere after the response."""
    ends = [time for time in (alarm.confirmed_at, alarm.surveyed_at) if time is not None]
    if not ends or alarm.confirmation == "pending" or (alarm.survey and not alarm.surveyed_at):
        return []
    later = [
        _Step(own[index].time, "", f"other work goes on: {own[index].robot} is at {task.site}")
        for task, own in content.visits.items()
        if task.site != alarm.site and task.site not in alarm.survey
        if (index := bisect_right(own, max(ends), key=lambda visit: visit.time)) < len(own)
    ]
    return sorted(later)[:1]


def _row(content: ReportContent, alarm: Alarm) -> Markup:
    taken = sorted([*_steps(alarm), *_resumption(content, alarm)], key=lambda step: step.time)
    steps = [tag("li", time_button(content, step.time), " ", step.text) for step in taken]
    lacking = ["the reading has not been repeated yet"] * (alarm.confirmation == "pending")
    if alarm.survey and alarm.surveyed_at is None:
        lacking.append(f"the survey of {counted(len(alarm.survey), 'site')} has not finished")
    undone, _ = by_reason([(e.site, e.measurement, e.reason) for e in alarm.not_done])
    lacking += [f"not done: {tasks}: {reason}" for tasks, reason in undone]
    closed = f"; unfit robots keep {alarm.closed_radius:g} m away" if alarm.closed_radius else ""
    site = tag("button.site", alarm.site) if alarm.site in content.sites else alarm.site
    badge = "planned" if alarm.state == "normal" else "not_done" if alarm.active else "no_reading"
    return tag(
        "tr",
        tag("td.name", site),
        tag("td", tag(f"span.badge.{badge}", _STATES[alarm.state])),
        tag("td.wide", tag("b", f"Alarm {alarm.id} ({alarm.severity})"), f": {alarm.text}{closed}"),
        tag("td.wide", tag("ul", *steps, *(tag("li.lacking", text) for text in lacking))),
    )


def marks(content: ReportContent, alarm: Alarm, height: int) -> list[Markup]:
    """For a chart of that height."""

    def span(style: str, end: float | None, top: float, text: str) -> Markup:
        left, right = (
            x_of(content, alarm.raised),
            x_of(content, content.end if end is None else end),
        )
        width = round(max(right - left, 1), 2)
        return tag(
            f"rect.{style}", tag("title", text), x=left, y=top, width=width, height=height - top
        )

    shapes = [span("active", alarm.cleared_at, 0, alarm.text)]
    if alarm.survey:
        shapes.append(
            span(
                "survey", alarm.surveyed_at, height * 3 / 4, f"survey of {', '.join(alarm.survey)}"
            )
        )
    for time, style, text in _steps(alarm):
        hint = tag("title", f"{clock(max(0, content.elapsed(time)))}: {text}")
        shapes.append(tag(f"path.step.{style}", hint, d=f"M{x_of(content, time)} 0V{height}"))
    return shapes
