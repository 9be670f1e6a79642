"""Spreads robots evenly round a circuit that takes one robot longer than its period."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.planning.patrol.demand import Floats
from mrta_ros.planning.patrol.placement import errand_of
from mrta_ros.planning.patrol.robots import NEVER, NO_WAY, Costs, Visits
from mrta_ros.planning.patrol.timeline import Timeline

_PHASES_TRIED: Final = 24
# A high power of the lateness makes its sum stand for the worst, and still breaks ties.
_POWER: Final = 6


class Entry(NamedTuple):
    """A robot joins the circuit at this visit and time."""

    timeline: Timeline
    visit: int
    time: float


def spread(
    timelines: Sequence[Timeline], visits: Visits, deadlines: Floats, crew: int, now: float
) -> list[Entry]:
    """Entries for `crew` robots, or for more if that meets the visits' `deadlines`."""
    costs = Costs([timeline.robot for timeline in timelines], visits)
    arrivals = np.array([_arrivals(each, visits, costs, row) for row, each in enumerate(timelines)])
    rows = (arrivals.min(1) < NO_WAY).nonzero()[0]
    if len(rows) < 2:
        return []
    first, last = visits.nodes.item(0), visits.nodes.item(-1)
    lap = np.mean([costs.done[row, -1] + timelines[row].robot.time(last, first) for row in rows])
    # Two laps, as a robot may catch up with its place only on the second.
    offsets = costs.arrived[rows].mean(0)
    offsets = np.concatenate([offsets, offsets + lap])
    arrivals = np.tile(arrivals[rows], 2)
    limits = deadlines - visits.stays
    best: tuple[float, list[tuple[int, int, float]]] = (np.inf, [])
    for count in range(min(crew, len(rows)), len(rows) + 1):
        found = min(_formations(arrivals, offsets, limits, float(lap), count, now))
        if found[0] > 0.5 * best[0]:
            break
        if (best := found)[0] == 0:
            break
    return [Entry(timelines[rows[row]], visit % len(visits), time) for row, visit, time in best[1]]


def _arrivals(timeline: Timeline, visits: Visits, costs: Costs, row: int) -> Floats:
    """When the robot could be at each visit, after charging for a lap if it has to."""
    robot, state = timeline.robot, timeline.states[0]
    errand = errand_of(costs, row, visits, len(visits) - 1)
    if timeline.directly(state, errand)[0] == np.inf:
        return np.full(len(visits), NEVER)
    times = np.minimum(robot.mobility.table.time[state.node, visits.nodes], NEVER)
    arrivals: Floats = state.time + times * robot.mobility.time_scale * robot.pace
    return arrivals


def _formations(
    arrivals: Floats, offsets: Floats, limits: Floats, lap: float, count: int, now: float
) -> Iterator[tuple[float, list[tuple[int, int, float]]]]:
    """For each of some phases of the convoy: how late it is, and each robot's row and entry.

    A place in the convoy is known by the time at which it passes the first visit.
    """
    from scipy.optimize import linear_sum_assignment

    size, spacing = len(limits), lap / count
    soonest = np.minimum.accumulate(arrivals - offsets, 1)
    for phase in np.linspace(now, now + spacing, _PHASES_TRIED, endpoint=False):
        places = phase - spacing * np.arange(count)
        entries = np.minimum((soonest[:, None] > places[:, None] + 1e-9).sum(2), 2 * size - 1)
        times = np.maximum(places + offsets[entries], np.take_along_axis(arrivals, entries, 1))
        rows, columns = linear_sum_assignment(((times - now) / lap) ** _POWER)
        entry, time = entries[rows, columns], times[rows, columns]
        passing = (time - offsets[entry])[:, None] + offsets
        passing[np.arange(2 * size) < entry[:, None]] = np.inf
        first_reading = np.minimum(passing.min(0).reshape(2, size).min(0), now + 3 * lap)
        lateness = np.maximum(first_reading - limits, 0.0) / spacing
        chosen = list(zip(rows.tolist(), entry.tolist(), time.tolist(), strict=True))
        yield float((lateness**_POWER).sum() ** (1 / _POWER)), chosen
