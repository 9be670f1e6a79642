"""A patrol's first rounds and the ages of its readings, from a look far ahead."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Final

import numpy as np

from mrta_ros.model.forecast import Forecast, Freshness, Round
from mrta_ros.model.hours import Calendar
from mrta_ros.model.mission import DAY
from mrta_ros.model.plan import Route
from mrta_ros.planning.formulation import AvailableRobot, Formulation
from mrta_ros.planning.patrol.demand import Demand
from mrta_ros.planning.patrol.robots import Visits
from mrta_ros.planning.patrol.rounds import Rounds
from mrta_ros.planning.patrol.routing import with_charges
from mrta_ros.planning.patrol.schedule import Schedule
from mrta_ros.planning.patrol.timeline import Booking, Timeline
from mrta_ros.planning.routes import Step, routes_from
from mrta_ros.planning.timed_routes import on_its_own
from mrta_ros.solvers.charging.bookings import Bookings

_PERIODS: Final = 5.0
_MOST_PASSES: Final = 1000
_PERIODS_SHOWN: Final = 2.0
_MOST_ROUNDS_SHOWN: Final = 100
_PASSING_LATENESS: Final = 0.25
"""In periods. With circuits that passed their trial, up to this is a clash and no shortage."""


def forecast_of(formulation: Formulation, rounds: Rounds) -> Forecast:
    """For a mission at its start. It covers a week if sites have hours."""
    patrol = rounds.patrol(formulation)
    demand, overloaded = patrol.demand, rounds.memory.designs.current.overloaded
    longest = float(demand.period[demand.recurs].max())
    seconds = patrol.long_run(_PERIODS) + 7 * DAY * bool(demand.calendars)
    schedule = Schedule(
        patrol, {}, by_priority=overloaded, seconds=seconds, most_passes=_MOST_PASSES
    )
    until = min(schedule.until, max((robot.home_by for robot in patrol.robots), default=math.inf))

    booked = [(t, booking) for t in schedule.timelines for booking in t.bookings]
    booked.sort(key=lambda entry: entry[1].start)
    # A task's first reading is shown however late it comes, as after a weekend.
    shown = [
        (timeline, booking)
        for number, (timeline, booking) in enumerate(booked)
        if (number < _MOST_ROUNDS_SHOWN and booking.start <= _PERIODS_SHOWN * longest)
        or (schedule.next_reading[booking.tasks] == booking.readings).any()
    ]
    chargers: dict[str, Bookings] = defaultdict(Bookings)
    steps = (
        list(_steps(formulation, available, demand, t, {booking for _, booking in shown}, chargers))
        for available, t in zip(formulation.available_robots, schedule.timelines, strict=True)
    )
    robots = formulation.mission.robots
    routes: Iterator[Route] = map(
        on_its_own, [formulation] * len(robots), robots, routes_from(formulation, steps)
    )
    energy = sum(_energy(timeline, until) for timeline in schedule.timelines)
    freshness = tuple(_freshness(schedule, until))
    tolerance = 0.0 if overloaded else _PASSING_LATENESS
    return Forecast(
        until=round(until, 3),
        keeps_up=all(task.overdue <= tolerance * task.every for task in freshness),
        energy_per_hour=round(3600 * energy / max(until, 1.0), 3),
        freshness=freshness,
        rounds=tuple(_round(demand, timeline, booking) for timeline, booking in shown),
        routes=tuple(routes),
    )


def _round(demand: Demand, timeline: Timeline, booking: Booking) -> Round:
    sites = tuple(demand.sites[node].name for node in Visits(demand, booking.tasks).nodes)
    end = booking.readings.item(-1)
    return Round(timeline.robot.robot.name, round(booking.start, 3), round(end, 3), sites)


def _freshness(schedule: Schedule, until: float) -> Iterator[Freshness]:
    demand, readings = schedule.patrol.demand, defaultdict[int, list[float]](list)
    for booking in (booking for timeline in schedule.timelines for booking in timeline.bookings):
        for task, time in zip(booking.tasks.tolist(), booking.readings.tolist(), strict=True):
            if time <= until:
                readings[task].append(time)
    # The first round may be late, as the robots have yet to spread out from their starts.
    settling = schedule.survey.round_seconds
    for task in np.flatnonzero(demand.recurs & schedule.survey.possible).tolist():
        times, period = sorted(readings[task]), demand.period.item(task)
        calendar = demand.calendars.get(task, Calendar(()))
        gaps = list(pairwise([*times, until]))
        first = times[0] if times else until
        overdue = max(
            0.0,
            first - calendar.overdue_from(None, period) - settling,
            *(later - calendar.overdue_from(earlier, period) for earlier, later in gaps),
        )
        oldest = max((later - earlier for earlier, later in gaps), default=until)
        yield Freshness(
            *demand.tasks[task],
            period,
            round(first, 3) if times else None,
            round(oldest, 3),
            round(overdue, 3),
        )


def _energy(timeline: Timeline, until: float) -> float:
    """What the robot spends up to then, without its trips to chargers."""
    robot, energy = timeline.robot, 0.0
    for state, approach, booking in zip(
        timeline.states, timeline.approaches, timeline.bookings, strict=False
    ):
        errand = booking.errand
        way = [
            state.node,
            *[robot.home] * (approach.rests and robot.robot.return_home),
            errand.first,
        ]
        spent = sum(robot.energy(*leg) for leg in pairwise(way)) + errand.energy
        energy += spent * min(1.0, max(0.0, until - booking.start) / max(errand.seconds, 1e-9))
    return energy


def _steps(
    formulation: Formulation,
    available: AvailableRobot,
    demand: Demand,
    timeline: Timeline,
    shown: Collection[Booking],
    chargers: dict[str, Bookings],
) -> Iterator[Step]:
    """The robot's passes that are shown, with its rests between them."""
    robot, home = timeline.robot, timeline.robot.home
    for index, booking in enumerate(timeline.bookings):
        if booking not in shown:
            continue
        (node, time, level), approach = timeline.states[index], timeline.approaches[index]
        if index and timeline.bookings[index - 1] not in shown and not approach.rests:
            departure = booking.start - robot.time(home, booking.errand.first)
            approach = approach._replace(rests=True, departure=departure)
        if approach.rests and robot.robot.return_home:
            level = min(robot.capacity, approach.level + robot.energy(home, booking.errand.first))
            if robot.charge_rate and index:
                yield Step("recharge", home, charge_to=level + robot.robot.reserve)
            yield Step("home", home, not_before=approach.departure)
            node, time = home, approach.departure
        visits = Visits(demand, booking.tasks)
        steps = [
            Step(
                "site",
                site,
                names,
                max(0.0, booking.holds.item(first), booking.start * (first == 0)),
            )
            for site, names, first in visits.named(demand)
        ]
        if robot.chargers:
            vehicle = available.vehicle
            vehicle = replace(vehicle, mobility=replace(vehicle.mobility, start=node), elapsed=time)
            then = replace(
                available, vehicle=vehicle, battery=replace(available.battery, level=level)
            )
            steps = with_charges(formulation, then, steps, chargers)
        yield from steps
    yield Step("home", home)
