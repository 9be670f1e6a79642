"""A recurring mission's rounds, and how old its readings got against `every`."""

from __future__ import annotations

from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.model.mission import Task
from mrta_ros.views.report.content import ReportContent
from mrta_ros.views.report.markup import Markup, folded, joined, notice, tag
from mrta_ros.views.report.time_axis import WIDTH, axis, chart, key, line, x_of, y_of
from mrta_ros.views.wording import counted, figure

_MOST_LANES: Final = 300
_LANES_UNFOLDED: Final = 12
_MOST_MARKS: Final = 120
_MOST_SPANS: Final = 60
_STEPS: Final = 500


class Freshness(NamedTuple):
    """Of one task. Until its first reading, its age counts from when it was added."""

    task: Task
    every: float
    times: list[float]
    gaps: list[tuple[float, float]]

    @property
    def oldest(self) -> float:
        return max(end - start for start, end in self.gaps)

    @property
    def overdue(self) -> list[tuple[float, float]]:
        """Where there are too many to tell apart, those that are close together are joined."""
        late = [(start + self.every, end) for start, end in self.gaps if end - start > self.every]
        if len(late) <= _MOST_SPANS:
            return late
        spans, near = late[:1], (late[-1][1] - late[0][0]) / _MOST_SPANS
        for start, end in late[1:]:
            spans.append((spans.pop()[0] if start - spans[-1][1] < near else start, end))
        return spans


def freshness(content: ReportContent) -> list[Freshness]:
    """Of each recurring task, the stalest first."""
    periods, found = content.mission.periods if content.mission else {}, []
    for entry in content.record:
        if (task := Task(entry.site, entry.measurement)) in periods:
            times = [visit.time for visit in content.visits.get(task, ())]
            added = max(content.start, content.added_at.get(task, content.start))
            gaps = list(pairwise([min([added, *times[:1]]), *times, content.end]))
            found.append(Freshness(task, periods[task], times, gaps))
    return sorted(found, key=lambda own: -own.oldest / own.every)


def verdict(content: ReportContent, tasks: list[Freshness]) -> Markup:
    if not tasks:
        return Markup()
    worst, late = tasks[0], sum(bool(own.overdue) for own in tasks)
    stalest = (
        f"The stalest is {worst.task.measurement} at {worst.task.site}: {_lasting(worst.oldest)} "
        f"without a reading, where {_lasting(worst.every)} are allowed."
    )
    if not late:
        verb = "gets" if content.is_forecast else "got"
        headline = f"No reading {verb} older than it may in these {_lasting(content.seconds)}"
        return notice("good", headline, tag("p", stalest))
    headline = f"{late} of {counted(len(tasks), 'recurring task')} overdue at some time"
    return notice("doubtful", headline, tag("p", stalest))


def rounds(content: ReportContent, tasks: list[Freshness]) -> Markup:
    lanes = [_lane(content, own) for own in tasks[:_MOST_LANES]]
    if more := len(tasks) - len(lanes):
        lanes.append(tag("p.quiet", f"{counted(more, 'fresher task')} are left out."))
    keys = (
        key("age", "age of the stalest reading, as a share of what it may be"),
        key("limit", "limit"),
        key("visit", "reading"),
        key("late", "overdue"),
    )
    first, rest = lanes[:_LANES_UNFOLDED], lanes[_LANES_UNFOLDED:]
    others = folded(counted(len(tasks) - len(first), "fresher task"), rest)
    return joined([_stalest(content, tasks), *first, axis(content), others, tag("p.legend", *keys)])


def _stalest(content: ReportContent, tasks: list[Freshness]) -> Markup:
    """Each step has the most that any age reached within it, so that no peak is lost."""
    steps = np.linspace(content.start, content.end, _STEPS + 1)
    shares = np.zeros(len(steps))
    for own in tasks:
        starts, ends = np.array(own.gaps).T
        last = starts[np.maximum(np.searchsorted(starts, steps, "right") - 1, 0)]
        shares = np.maximum(shares, (steps - last) / own.every)
        peaks = np.minimum(np.searchsorted(steps, ends), _STEPS)
        np.maximum.at(shares, peaks, (ends - starts) / own.every)
    top = max(1.2, float(np.ceil(shares.max() * 5) / 5))
    shapes = [
        tag("path.rule", d=f"M0 0H{WIDTH}M0 100H{WIDTH}"),
        tag("path.limit", d=f"M0 {y_of(1, 0, top)}H{WIDTH}"),
        tag(
            "polyline.age",
            points=line(content, list(zip(steps.tolist(), shares.tolist(), strict=True)), 0, top),
        ),
    ]
    scale = tag("div.scale", *(tag("span", f"{share:.0%}") for share in (top, top / 2, 0)))
    return tag("div.lane.ages", scale, chart("Age of the stalest reading", 100, shapes))


def _lane(content: ReportContent, own: Freshness) -> Markup:
    name, late = f"{own.task.site} {own.task.measurement}", own.overdue
    # Where they would merge into a bar anyway, coarser ones keep a long run's report small.
    grain = 1 if len(own.times) <= _MOST_MARKS else WIDTH // _MOST_MARKS
    marks = sorted({x_of(content, time) // grain * grain for time in own.times})
    spans = [(int(x_of(content, start)), int(x_of(content, end)) + 1) for start, end in late]
    shapes = [
        tag("path.late", d="".join(f"M{left} 4H{right}V16H{left}" for left, right in spans)),
        tag("path.rule", d=f"M0 10H{WIDTH}"),
        tag("path.visit", d="".join(f"M{x:g} 4v12" for x in marks)),
    ]
    figures = f"oldest {_lasting(own.oldest)} of {_lasting(own.every)}"
    return tag(
        "div.lane.rounds",
        tag("span.label", name, title=f"{name}: {counted(len(own.times), 'reading')}"),
        chart(f"Readings of {name}", 20, shapes, cursor=False),
        tag("span.figures.lacking" if late else "span.figures", figures),
    )


def _lasting(seconds: float) -> str:
    """With its unit, as 1:30 could be minutes or hours."""
    unit, size = ("h", 3600) if seconds >= 7200 else ("min", 60) if seconds >= 600 else ("s", 1)
    return f"{figure(round(seconds / size, 1))} {unit}"
