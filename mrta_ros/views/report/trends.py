"""Each site's readings over time, with the limits at which they raise an alarm."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Final, NamedTuple

from mrta_ros.model.mission import Task
from mrta_ros.views.report import alarms
from mrta_ros.views.report.content import ReportContent
from mrta_ros.views.report.markup import Markup, clock, folded, joined, tag
from mrta_ros.views.report.time_axis import WIDTH, axis, chart, key, line, thinned, x_of, y_of
from mrta_ros.views.wording import counted

_MOST_TRENDS: Final = 1000
_TRENDS_UNFOLDED: Final = 8
_POINTS_IN_ALL: Final = 30_000
_POINTS_IN_ONE: Final = 600
_MOST_DOTS: Final = 60
_MOST_ALARMS: Final = 5


class Trend(NamedTuple):
    """A task's readings in one unit. Each point has its robot.

    `odd` has the times of those that are no finite number.
    """

    task: Task
    unit: str
    points: list[tuple[float, float, str]]
    odd: list[float]
    readings: int


def trends_of(content: ReportContent) -> list[Trend]:
    """Of the tasks that were read more than once or have an alarm, those with an alarm first."""
    alarmed, found = {alarm.task for alarm in content.alarms}, []
    # A survey may take measurements that are no task of the mission.
    for task in dict.fromkeys(
        [*(Task(e.site, e.measurement) for e in content.record), *content.visits]
    ):
        by_unit = defaultdict(list)
        for time, robot, reading in content.visits.get(task, ()):
            if reading is not None and reading.outcome == "measured" and reading.values:
                by_unit[reading.unit.strip()].append((time, robot, reading.values))
        if task in alarmed or sum(map(len, by_unit.values())) > 1:
            found += [_trend(task, unit, taken) for unit, taken in by_unit.items()]
    return sorted(found, key=lambda trend: trend.task not in alarmed)


def charts(content: ReportContent, trends: list[Trend]) -> Markup:
    shown = trends[:_MOST_TRENDS]
    lanes = [
        _lane(
            content,
            trend,
            _POINTS_IN_ONE
            if index < _TRENDS_UNFOLDED
            else min(_POINTS_IN_ONE, _POINTS_IN_ALL // len(shown)),
        )
        for index, trend in enumerate(shown)
    ]
    if more := len(trends) - len(shown):
        lanes.append(tag("p.quiet", f"mrta export --site has the other {more}."))
    keys = [key("age", "reading")]
    keys += [key("limit", "alarm limit")] * any(_limits(content, trend) for trend in shown)
    keys += [key("odd", "not a finite number")] * any(trend.odd for trend in shown)
    first, rest = lanes[:_TRENDS_UNFOLDED], lanes[_TRENDS_UNFOLDED:]
    others = folded(counted(len(trends) - len(first), "other trend"), rest)
    return joined([*first, axis(content), others, tag("p.legend", *keys, *alarms.keys(content))])


def _trend(task: Task, unit: str, taken: list[tuple[float, str, tuple[float, ...]]]) -> Trend:
    """An alarm heeds every value of a reading, so the lowest and the highest of each are drawn."""
    points, odd = [], []
    for time, robot, values in taken:
        finite = [value for value in values if math.isfinite(value)]
        points += [
            (time, value, robot) for value in sorted({min(finite), max(finite)} if finite else ())
        ]
        odd += [time] * (len(finite) < len(values))
    return Trend(task, unit, points, odd, len(taken))


def _limits(content: ReportContent, trend: Trend) -> dict[str, float]:
    site, measurement = trend.task
    return {
        f"{side} {limit:g}": limit
        for rule in (content.mission.alarms if content.mission else ())
        if rule.measurement == measurement and site in (rule.sites or (site,))
        if rule.unit.strip() in ("", trend.unit)
        for side, limit in (("above", rule.above), ("below", rule.below))
        if limit is not None
    }


def _lane(content: ReportContent, trend: Trend, most_points: int) -> Markup:
    name, limits = f"{trend.task.site} {trend.task.measurement}", _limits(content, trend)
    values = [value for _, value, _ in trend.points]
    extent = [*values, *limits.values()] or [0.0]
    low, high, points = min(extent), max(extent), thinned(trend.points, most_points)
    own = [alarm for alarm in content.alarms if alarm.task == trend.task][-_MOST_ALARMS:]
    shapes = [shape for alarm in own for shape in alarms.marks(content, alarm, 100)]
    shapes += [
        tag("path.limit", tag("title", f"alarm {text}"), d=f"M0 {y_of(limit, low, high)}H{WIDTH}")
        for text, limit in limits.items()
    ]
    shapes.append(tag("polyline", points=line(content, points, low, high)))
    if len(points) <= min(_MOST_DOTS, most_points // 5):
        shapes += [
            tag(
                "path.dot",
                tag(
                    "title",
                    f"{clock(max(0, content.elapsed(time)))}: {value:.6g} {trend.unit} by {robot}",
                ),
                d=f"M{x_of(content, time):g} {y_of(value, low, high):g}h0",
            )
            for time, value, robot in points
        ]
    if trend.odd:
        marks = sorted({round(x_of(content, time) / 5) * 5 for time in trend.odd})
        shapes.append(tag("path.odd", d="".join(f"M{x} 0V100" for x in marks)))
    readings = counted(trend.readings, "reading")
    figures = [tag("div", readings)]
    if values:
        figures = [
            tag("div", "last ", tag("b.value", f"{values[-1]:.4g} {trend.unit}".rstrip())),
            tag("div", f"{min(values):.4g} to {max(values):.4g} in {readings}"),
        ]
    return tag(
        "div.lane.trend.alarmed" if own else "div.lane.trend",
        tag("span.label", name, title=name),
        chart(f"Trend of {name}", 100, shapes, cursor=False),
        tag("div.figures", *figures, tag("div", "alarm ", ", ".join(limits)) if limits else ""),
    )
