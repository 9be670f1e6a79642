"""The robots' timelines and battery curves, as SVG that stretches to the page's width."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise
from typing import Final

from mrta_ros.fleet.trace import Holdup
from mrta_ros.model.mission import Task
from mrta_ros.views.palette import robot_colour, robot_dashes
from mrta_ros.views.report.content import ReportContent, ReportedRobot
from mrta_ros.views.report.markup import Markup, clock, joined, tag
from mrta_ros.views.report.scene import charge

_WIDTH: Final = 1000
_MOST_TICKS: Final = 6
_TICK_SECONDS: Final = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)

# The robots' states that are drawn, by the style that they are drawn in.
_STYLES: Final = {
    "driving": "driving",
    "measuring": "measuring",
    "recharging": "recharging",
    "waiting": "held",
    "paused": "held",
    "fault": "out",
    "lost": "out",
}
_STYLE_NAMES: Final = {"held": "waiting or paused", "out": "lost or at fault"}


def timelines(content: ReportContent) -> Markup:
    visits: dict[str, dict[float, str]] = defaultdict(dict)
    for entry in content.record:
        if (time := content.done_at.get(Task(entry.site, entry.measurement))) is not None:
            visits[entry.robot][time] = entry.site
    lanes = [
        tag(
            "div.lane",
            tag("button.who", _swatch(index), robot.name, title=f"Single out {robot.name}"),
            _chart(
                content, f"Timeline of {robot.name}", 20, _bars(content, robot, visits[robot.name])
            ),
            tag("span.now"),
            data_robot=index,
            style=f"--colour:{robot_colour(index)}",
        )
        for index, robot in enumerate(content.robots)
    ]
    states = {phase.state for robot in content.robots for phase in robot.trace.phases}
    styles = dict.fromkeys(style for state, style in _STYLES.items() if state in states)
    keys = [key(style, _STYLE_NAMES.get(style, style)) for style in styles]
    keys += [key("visit", "site done")] * bool(visits)
    keys += [key("replan", "replan")] * (len(content.plans) > 1)
    return joined([*lanes, _axis(content), tag("p.legend", *keys)])


def batteries(content: ReportContent) -> Markup:
    curves = [
        _curve(content, index, robot)
        for index, robot in enumerate(content.robots)
        if 0 < robot.battery < math.inf and robot.trace.samples
    ]
    if not curves:
        return tag("p.quiet", "No robot has a limit to its battery.")
    rules = [tag("path.rule", d=f"M0 {y}H{_WIDTH}") for y in range(0, 101, 25)]
    scale = tag("div.scale", *(tag("span", f"{share}%") for share in (100, 50, 0)))
    chart = _chart(content, "Charge of each robot over time", 100, rules + curves)
    return joined([tag("div.lane.battery", scale, chart), _axis(content)])


def key(style: str, label: str) -> Markup:
    return tag("span", tag(f"i.key.{style}"), label)


def _swatch(index: int) -> Markup:
    line = tag("path", d="M0 4H22", stroke_dasharray=_dashes(index, 3))
    return tag("svg.swatch", line, viewBox="0 0 22 8", aria_hidden="true")


def _dashes(index: int, line_width: float) -> str:
    return " ".join(f"{length * line_width:g}" for length in robot_dashes(index)) or "none"


def _x(content: ReportContent, time: float) -> float:
    return round(_WIDTH * (time - content.start) / content.seconds, 2) if content.seconds else 0.0


def _chart(content: ReportContent, label: str, height: int, shapes: list[Markup]) -> Markup:
    times = sorted({round(_x(content, event.time)) for event in content.plans[1:]})
    replans = tag("path.replan", d="".join(f"M{x} 0V{height}" for x in times))
    picture = tag(
        "svg",
        *shapes,
        replans,
        viewBox=f"0 0 {_WIDTH} {height}",
        preserveAspectRatio="none",
        role="img",
        aria_label=label,
    )
    return tag("div.chart", picture, tag("div.cursor"))


def _bars(content: ReportContent, robot: ReportedRobot, visits: dict[float, str]) -> list[Markup]:
    phases, bars = robot.trace.phases, []
    ends = [phase.start for phase in phases[1:]] + [content.end]
    for phase, end in zip(phases, ends, strict=False):
        if style := _STYLES.get(phase.state):
            bars.append(_bar(content, style, phase.start, end, f"{phase.state} {phase.note}"))
    holdups = [*robot.trace.holdups, Holdup(content.end, ())]
    for (start, others), (end, _) in pairwise(holdups):
        if others:
            bars.append(_bar(content, "held", start, end, f"waiting for {', '.join(others)}"))
    for time, site in visits.items():
        hint = tag("title", f"{clock(content.elapsed(time))}: {site}")
        bars.append(tag("path.visit", hint, d=f"M{_x(content, time)} 3V17"))
    return bars


def _bar(content: ReportContent, style: str, start: float, end: float, text: str) -> Markup:
    left, right = _x(content, start), _x(content, end)
    span = f"{clock(content.elapsed(start))} to {clock(content.elapsed(end))}"
    hint, width = tag("title", f"{span}: {text}".rstrip()), round(max(right - left, 0.5), 2)
    return tag(f"rect.{style}", hint, x=left, y=3, width=width, height=14)


def _curve(content: ReportContent, index: int, robot: ReportedRobot) -> Markup:
    samples = robot.trace.samples
    points = [f"{_x(content, s.time)},{100 - charge(robot, s.energy):.1f}" for s in samples]
    if content.is_forecast:
        points.append(f"{_WIDTH},{100 - charge(robot, samples[-1].energy):.1f}")
    lowest = min(charge(robot, sample.energy) for sample in samples)
    return tag(
        "polyline",
        tag("title", f"{robot.name}: {lowest:.0f}% at the lowest"),
        points=" ".join(dict.fromkeys(points)),
        stroke=robot_colour(index),
        stroke_dasharray=_dashes(index, 2),
        data_robot=index,
    )


def _axis(content: ReportContent) -> Markup:
    least = content.seconds / _MOST_TICKS
    step = next((s for s in _TICK_SECONDS if s >= least), math.ceil(least / 3600) * 3600)
    ticks = [
        tag("span", clock(time), style=f"left:{_x(content, content.start + time) / 10:.2f}%")
        for time in (count * step for count in range(int(content.seconds / step) + 1))
    ]
    return tag("div.lane.axis", tag("div", *ticks))
