"""A patrol's orders as routes, with the charges that they need."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrta_ros.model.plan import Route
from mrta_ros.model.problem import Visit
from mrta_ros.planning.charging import steps_of
from mrta_ros.planning.formulation import AvailableRobot, Formulation
from mrta_ros.planning.patrol.orders import Call
from mrta_ros.planning.routes import Step, routes_from
from mrta_ros.solvers.charging.bookings import Bookings
from mrta_ros.solvers.charging.labelling import Labelling


def routes_for(formulation: Formulation, calls: Sequence[Sequence[Call]]) -> tuple[Route, ...]:
    """Each available robot makes its calls, and then charges at home until it is next wanted."""
    robots, now = formulation.available_robots, formulation.situation.now
    bookings: dict[str, Bookings] = defaultdict(Bookings)
    steps = {}
    for row in sorted(range(len(robots)), key=lambda row: _charger_distance(robots[row])):
        available, robot = robots[row], robots[row].robot
        home = available.vehicle.mobility.end
        wanted = [Step("site", n, names, max(0.0, hold - now)) for n, names, hold in calls[row]]
        if robot.battery < math.inf or formulation.mission.has_time_limits:
            wanted = with_charges(formulation, available, wanted, bookings)
        is_at_home = available.vehicle.mobility.start == home
        is_full = is_at_home and available.state.energy >= robot.battery
        if robot.recharge_time is not None and robot.battery < math.inf and (wanted or not is_full):
            wanted.append(Step("recharge", home, charge_to=robot.battery))
        steps[row] = [*wanted, Step("home", home)]
    return routes_from(formulation, (steps[row] for row in range(len(robots))))


def _charger_distance(available: AvailableRobot) -> float:
    """A robot that is at a charger books it before those that are on their way."""
    mobility, stations = available.vehicle.mobility, available.battery.stations
    return min((mobility.time(mobility.start, s.node) for s in stations if s.charger), default=0.0)


def with_charges(
    formulation: Formulation,
    available: AvailableRobot,
    wanted: Sequence[Step],
    bookings: dict[str, Bookings],
) -> list[Step]:
    """It leaves out the steps for which there is no energy or no time after all."""
    problem = formulation.problem
    windows = np.tile([0.0, math.inf], (len(problem.needs), 1))
    windows = windows if problem.windows is None else problem.windows.copy()
    for node, hold in {step.node: step.not_before for step in reversed(wanted)}.items():
        windows[node, 0] = max(windows[node, 0], hold)
    visits = [Visit(step.node, formulation.mask(step.measurements)) for step in wanted]
    labelling = Labelling(
        replace(problem, objective="minsum", windows=windows), available.vehicle, available.battery
    )
    itinerary = labelling.itinerary(visits, bookings)
    for charge in itinerary.charges:
        bookings[charge.station.charger or available.robot.name].add(charge.start, charge.seconds)
    return [
        step._replace(not_before=windows.item(step.node, 0)) if step.kind == "site" else step
        for step in steps_of(formulation, available, itinerary)
        if step.kind != "home"
    ]
