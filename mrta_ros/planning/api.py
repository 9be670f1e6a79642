"""The planner as Python users call it."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import Any

from mrta_ros.formats.map_files import load_layers
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Objective
from mrta_ros.model.plan import Plan
from mrta_ros.model.progress import OnProgress
from mrta_ros.model.situation import Situation
from mrta_ros.model.validation import normalise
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
    start = None if warm_start is None else WarmStart(warm_start)
    made = Planner().plan(
        mission, layers, Situation(), options, start, cancel=cancel, on_progress=on_progress
    )
    return replace(made.plan, warnings=(*warnings, *made.plan.warnings))


def parked(mission: Mission, layers: MapLayers | None = None) -> Mission:
    """The mission as it is planned: robots that share a depot have homes of their own."""
    if layers is None:
        layers = load_layers(mission, lambda _: None)
    return Planner().parked(mission, layers)
