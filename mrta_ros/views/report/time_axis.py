"""Charts over the time of a report, as SVG that stretches to the page's width."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, Final, TypeVar

from mrta_ros.views.report.content import ReportContent
from mrta_ros.views.report.markup import Markup, clock, tag

WIDTH: Final = 1000

_MOST_TICKS: Final = 6
_TICK_SECONDS: Final = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_HOUR, _DAY = 3600, 86400

Point = TypeVar("Point", bound=tuple[Any, ...])
"""It begins with a time and a value."""


def x_of(content: ReportContent, time: float) -> float:
    share = (time - content.start) / content.seconds if content.seconds else 0.0
    return round(WIDTH * min(1.0, max(0.0, share)), 2)


def chart(label: str, height: int, shapes: Iterable[Markup], cursor: bool = True) -> Markup:
    picture = tag(
        "svg",
        *shapes,
        viewBox=f"0 0 {WIDTH} {height}",
        preserveAspectRatio="none",
        role="img",
        aria_label=label,
    )
    return tag("div.chart", picture, tag("div.cursor") if cursor else "")


def axis(content: ReportContent) -> Markup:
    least = content.seconds / _MOST_TICKS
    unit = _DAY if least > _DAY / 2 else _HOUR
    step = next((s for s in _TICK_SECONDS if s >= least), math.ceil(least / unit) * unit)
    ticks = [
        tag(
            "span",
            f"{time // _DAY:g} d" if unit == _DAY else clock(time),
            style=f"left:{x_of(content, content.start + time) / 10:.2f}%",
        )
        for time in (count * step for count in range(int(content.seconds / step) + 1))
    ]
    return tag("div.lane.axis", tag("div", *ticks))


def key(style: str, label: str) -> Markup:
    return tag("span", tag(f"i.key.{style}"), label)


def time_button(content: ReportContent, time: float) -> Markup:
    seconds = content.elapsed(time)
    return (
        tag("button.time", clock(seconds), data_time=seconds)
        if seconds >= 0
        else tag("i", "earlier")
    )


def thinned(points: Sequence[Point], most: int) -> Sequence[Point]:
    """Of each stretch of points the lowest and the highest stay, so that no peak is lost."""
    if len(points) <= most:
        return points
    size = math.ceil(2 * len(points) / most)
    kept = {0, len(points) - 1}
    for first in range(0, len(points), size):
        stretch = range(first, min(first + size, len(points)))
        kept |= {choose(stretch, key=lambda i: points[i][1]) for choose in (min, max)}
    return [points[i] for i in sorted(kept)]


def line(content: ReportContent, points: Sequence[Point], low: float, high: float) -> str:
    """The `points` of a polyline in a chart that is 100 high."""
    places = (f"{x_of(content, time):g},{y_of(value, low, high):g}" for time, value, *_ in points)
    return " ".join(places)


def y_of(value: float, low: float, high: float) -> float:
    # Halves, because the difference of two finite numbers need not be finite.
    span = high / 2 - low / 2
    return round(100 * ((high / 2 - value / 2) / span), 1) if span else 50.0
