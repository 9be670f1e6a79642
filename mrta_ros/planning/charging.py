"""Routes with charges at chargers, from a formulation that has some."""

from __future__ import annotations

import threading
from collections.abc import Iterator

from mrta_ros.model.plan import Plan, Route
from mrta_ros.model.problem import Visit
from mrta_ros.model.progress import OnProgress
from mrta_ros.planning.formulation import AvailableRobot, Formulation
from mrta_ros.planning.routes import Step, routes_from, site_step
from mrta_ros.solvers import Result, SearchOptions
from mrta_ros.solvers.charging.labelling import Itinerary
from mrta_ros.solvers.charging.search import ChargingProblem, solve_with_charging


def solve_with_chargers(
    formulation: Formulation,
    options: SearchOptions,
    earlier: Plan | None = None,
    min_gain: float = 0.0,
    *,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> tuple[Result, tuple[Route, ...]]:
    """The `earlier` plan's visits are kept, unless the search beats them by over `min_gain`."""
    robots = formulation.available_robots
    batteries = [available.battery for available in robots]
    result, timetable = solve_with_charging(
        ChargingProblem(formulation.problem, batteries, any(r.detours_may_save for r in robots)),
        options,
        initial=formulation.solution_of(earlier) if earlier else None,
        min_gain=min_gain,
        cancel=cancel,
        on_progress=on_progress,
    )
    pairs = zip(robots, timetable.itineraries, strict=True)
    return result, routes_from(formulation, (list(steps_of(formulation, *pair)) for pair in pairs))


def steps_of(
    formulation: Formulation, available: AvailableRobot, itinerary: Itinerary
) -> Iterator[Step]:
    for step in itinerary.steps:
        if isinstance(step, Visit):
            yield site_step(formulation, step)
        else:
            yield Step(
                "recharge",
                step.station.node,
                not_before=step.start if step.start > step.arrival else 0.0,
                charger=step.station.charger,
                charge_to=step.level * available.state.drain + available.robot.reserve,
            )
    yield Step("home", available.vehicle.mobility.end)
