"""Passes that robots have set out on, timed anew from where they are."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mrta_ros.planning.patrol.demand import Demand, Floats, Indices
from mrta_ros.planning.patrol.placement import errand_of
from mrta_ros.planning.patrol.robots import NO_WAY, Costs, Visits
from mrta_ros.planning.patrol.survey import Survey
from mrta_ros.planning.patrol.timeline import Approach, Booking, Timeline


class Commitment(NamedTuple):
    """What is left of a pass that a robot has set out on."""

    tasks: Indices
    not_before: float


def carried_on(
    demand: Demand, survey: Survey, timeline: Timeline, commitment: Commitment, number: int
) -> tuple[Booking, Approach] | None:
    """As much of the pass as energy and closing times allow, after the robot's other bookings."""
    robot, state, deadlines = timeline.robot, timeline.states[-1], survey.deadlines
    visits = Visits(demand, commitment.tasks)
    first = visits.nodes.item(0)
    arrival = state.time + robot.time(state.node, first)
    level = state.level - robot.energy(state.node, first)
    costs = Costs([robot], visits, level)
    arrived, done = costs.arrived[0], costs.done[0]

    # Each of these times is that of the start of a pass that meets it without any wait.
    keep = visits.most(np.where(survey.spacing > 0, deadlines.read + survey.spacing, -math.inf))
    afford = np.minimum.accumulate((visits.least(deadlines.target) - done)[::-1])[::-1]
    opens, closes = _openings(demand, survey, visits, max(arrival, commitment.not_before) + arrived)
    # In a convoy it keeps its distance from the robot ahead, unless something would expire.
    holds = np.maximum(np.minimum(keep - done, afford), opens - arrived)
    holds[0] = max(holds[0], commitment.not_before)
    phases = np.maximum.accumulate(np.maximum(holds, arrival))

    waiting = (phases - arrival) * robot.robot.energy_per_second
    fine = (phases + arrived <= closes) & (phases + done + costs.time_home[0] <= robot.home_by)
    fine &= phases - demand.now + done < NO_WAY
    if not robot.chargers:
        fine &= costs.need[0] + waiting <= level + 1e-9
    if (last := len(visits) - 1 if fine.all() else int(fine.argmin()) - 1) < 0:
        return None
    errand, start = errand_of(costs, 0, visits, last), phases.item(0)
    seconds, energy = errand.seconds + phases.item(last) - start, errand.energy + waiting.item(last)
    of_task = visits.of_task[: visits.tasks_before(last + 1)]
    booking = Booking(
        errand._replace(seconds=seconds, energy=energy),
        start,
        visits.tasks[: len(of_task)],
        (phases + done)[of_task],
        (holds + arrived)[of_task],
        number,
        committed=True,
    )
    return booking, Approach(False, state.time, level)


def _openings(
    demand: Demand, survey: Survey, visits: Visits, arrivals: Floats
) -> tuple[Floats, Floats]:
    """A site that opens later than its margin after the robot is there counts as closed."""
    opens = np.full(len(visits), -math.inf)
    closes = -opens
    for visit, task in enumerate(visits.tasks[visits.firsts].tolist()):
        if task in demand.windows or task in demand.calendars:
            opens[visit], closes[visit] = demand.opening(task, min(arrivals.item(visit), NO_WAY))
            if opens[visit] > arrivals[visit] + survey.deadlines.margin[task]:
                opens[visit] = closes[visit] = -math.inf
    return opens, closes
