"""The robots' timelines and battery curves, as SVG that stretches to the page's width."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from itertools import groupby, pairwise
from typing import Final

from mrta_ros.fleet.trace import Holdup
from mrta_ros.views.palette import robot_colour, robot_dashes
from mrta_ros.views.report import alarms
from mrta_ros.views.report.content import ReportContent, ReportedRobot
from mrta_ros.views.report.markup import Markup, clock, joined, tag
from mrta_ros.views.report.scene import charge
from mrta_ros.views.report.time_axis import WIDTH, axis, chart, key, thinned, x_of

_MOST_BARS: Final = 400
_MOST_REPLANS: Final = 100
_COARSE_STEPS: Final = 250
_MOST_CURVE_POINTS: Final = 1000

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
    for task, own in content.visits.items():
        for visit in own:
            visits[visit.robot][visit.time] = task.site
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
    keys += [key("visit", "site done")] * bool(content.visits)
    keys += [key("replan", "replan")] * bool(_replans(content))
    return joined(
        [
            *alarms.lanes(content),
            *lanes,
            axis(content),
            tag("p.legend", *keys, *alarms.keys(content)),
        ]
    )


def batteries(content: ReportContent) -> Markup:
    curves = [
        _curve(content, index, robot)
        for index, robot in enumerate(content.robots)
        if 0 < robot.battery < math.inf and robot.trace.samples
    ]
    if not curves:
        return tag("p.quiet", "No robot has a limit to its battery.")
    rules = [tag("path.rule", d=f"M0 {y}H{WIDTH}") for y in range(0, 101, 25)]
    scale = tag("div.scale", *(tag("span", f"{share}%") for share in (100, 50, 0)))
    picture = _chart(content, "Charge of each robot over time", 100, rules + curves)
    return joined([tag("div.lane.battery", scale, picture), axis(content)])


def _swatch(index: int) -> Markup:
    line = tag("path", d="M0 4H22", stroke_dasharray=_dashes(index, 3))
    return tag("svg.swatch", line, viewBox="0 0 22 8", aria_hidden="true")


def _dashes(index: int, line_width: float) -> str:
    return " ".join(f"{length * line_width:g}" for length in robot_dashes(index)) or "none"


def _replans(content: ReportContent) -> list[int]:
    """None are marked where the marks would hide all else."""
    places = sorted({round(x_of(content, event.time)) for event in content.plans[1:]})
    return places if len(places) <= _MOST_REPLANS else []


def _chart(content: ReportContent, label: str, height: int, shapes: list[Markup]) -> Markup:
    replans = tag("path.replan", d="".join(f"M{x} 0V{height}" for x in _replans(content)))
    return chart(label, height, [*shapes, replans])


def _bars(content: ReportContent, robot: ReportedRobot, visits: dict[float, str]) -> list[Markup]:
    phases, spans = robot.trace.phases, []
    ends = [phase.start for phase in phases[1:]] + [content.end]
    for phase, end in zip(phases, ends, strict=False):
        if style := _STYLES.get(phase.state):
            spans.append((style, phase.start, end, f"{phase.state} {phase.note}"))
    holdups = [*robot.trace.holdups, Holdup(content.end, ())]
    for (start, others), (end, _) in pairwise(holdups):
        if others:
            spans.append(("held", start, end, f"waiting for {', '.join(others)}"))
    if len(spans) + len(visits) > _MOST_BARS:
        return _coarse_bars(content, spans)
    bars = [_bar(content, *span) for span in spans]
    for time, site in visits.items():
        hint = tag("title", f"{clock(content.elapsed(time))}: {site}")
        bars.append(tag("path.visit", hint, d=f"M{x_of(content, time)} 3V17"))
    return bars


def _coarse_bars(
    content: ReportContent, spans: list[tuple[str, float, float, str]]
) -> list[Markup]:
    """Each step shows what filled most of it. Trouble shows however short it was."""
    width = WIDTH / _COARSE_STEPS
    filled = [Counter[str]() for _ in range(_COARSE_STEPS)]
    for style, start, end, _ in spans:
        left, right = x_of(content, start) / width, x_of(content, end) / width
        for step in range(int(left), min(int(right) + 1, _COARSE_STEPS)):
            share = min(right, step + 1) - max(left, step)
            filled[step][style] += 1000 if style == "out" else round(100 * share)
    styles = (max(step, key=step.__getitem__, default="") for step in filled)
    bars, x = [], 0.0
    for style, steps in groupby(styles):
        length = width * len(list(steps))
        bars += [tag(f"rect.{style}", x=x, y=3, width=length, height=14)] * bool(style)
        x += length
    return bars


def _bar(content: ReportContent, style: str, start: float, end: float, text: str) -> Markup:
    left, right = x_of(content, start), x_of(content, end)
    span = f"{clock(content.elapsed(start))} to {clock(content.elapsed(end))}"
    hint, width = tag("title", f"{span}: {text}".rstrip()), round(max(right - left, 0.5), 2)
    return tag(f"rect.{style}", hint, x=left, y=3, width=width, height=14)


def _curve(content: ReportContent, index: int, robot: ReportedRobot) -> Markup:
    samples = robot.trace.samples
    charges = thinned([(s.time, charge(robot, s.energy)) for s in samples], _MOST_CURVE_POINTS)
    points = [f"{x_of(content, time)},{100 - share:.1f}" for time, share in charges]
    if content.is_forecast:
        points.append(f"{WIDTH},{100 - charge(robot, samples[-1].energy):.1f}")
    lowest = min(charge(robot, sample.energy) for sample in samples)
    return tag(
        "polyline",
        tag("title", f"{robot.name}: {lowest:.0f}% at the lowest"),
        points=" ".join(dict.fromkeys(points)),
        stroke=robot_colour(index),
        stroke_dasharray=_dashes(index, 2),
        data_robot=index,
    )
