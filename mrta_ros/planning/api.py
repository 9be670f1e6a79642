"""The planner as Python users call it."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from datetime import datetime
from typing import Any

from mrta_ros.formats.map_files import load_layers
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import shown
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.hours import zone_named
from mrta_ros.model.mission import Mission, Objective
from mrta_ros.model.plan import Plan
from mrta_ros.model.progress import OnProgress
from mrta_ros.model.situation import Situation
from mrta_ros.model.validation import normalise
from mrta_ros.planning.patrol.capacity import patrol_warnings
from mrta_ros.planning.planner import Planner, WarmStart
from mrta_ros.solvers import SearchOptions


def plan(
    mission: Mission,
    *,
    objective: Objective | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    warm_start: Plan | None = None,
    start: datetime | None = None,
    layers: MapLayers | None = None,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
    **solver_options: Any,
) -> Plan:
    """Plan a mission. Tasks that cannot be done are in the plan's `unassigned`, with reasons.

    Without `time_limit` (seconds of search) or `iterations`, the search stops when it no longer
    improves. With `gap`, such as 0.02, it also stops when the plan is proven that close to the
    best. `layers` stands in for the mission's map files. Setting `cancel` ends the search with
    its best plan so far, or raises `Cancelled` while the costs are still being computed.

    For a mission that recurs, the routes are the first that its robots get, and the plan's
    `forecast` has the rounds after them. `start` is the date and time at which the mission starts,
    for sites with hours: by default now, and in the mission's time zone unless it has its own.

    Raises `InputError` for a mission, a map or an option that cannot be used.
    """
    mission = normalise(mission if objective is None else replace(mission, objective=objective))
    options = SearchOptions(
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        threads=threads,
        **solver_options,
    )
    warnings: list[str] = []
    if layers is None:
        layers = load_layers(mission, warnings.append)
    warm = None if warm_start is None else WarmStart(warm_start)
    situation = at_the_start(mission, start)
    made = Planner().plan(
        mission, layers, situation, options, warm, cancel=cancel, on_progress=on_progress
    )
    warnings += made.plan.warnings
    if forecast := made.forecast():
        warnings += patrol_warnings(mission, forecast)
    return replace(made.plan, warnings=tuple(warnings), forecast=forecast)


def at_the_start(mission: Mission, start: datetime | None) -> Situation:
    if start is None:
        return Situation(epoch=time.time())
    if not isinstance(start, datetime):
        raise InputError(Fault("start", f"is {shown(start)}", "give a datetime"))
    zone = start.tzinfo or zone_named(mission.timezone)
    return Situation(epoch=start.replace(tzinfo=zone).timestamp())


def parked(mission: Mission, layers: MapLayers | None = None) -> Mission:
    """The mission as it is planned: robots that share a depot have homes of their own."""
    if layers is None:
        layers = load_layers(mission, lambda _: None)
    return Planner().parked(mission, layers)
