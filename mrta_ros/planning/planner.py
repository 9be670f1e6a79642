"""Costs, search, routes, check: the one way in which a plan is made."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace

from mrta_ros.maps import TravelPlanner
from mrta_ros.model.checker import InvalidPlan, plan_faults
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.model.problem import Problem, Solution
from mrta_ros.model.progress import OnProgress
from mrta_ros.model.situation import Situation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.idle_energy import free_stay_warnings
from mrta_ros.planning.reasons import unassigned_tasks
from mrta_ros.planning.routes import routes_of, tidy
from mrta_ros.solvers import Result, SearchOptions, measure, repair, solve


@dataclass(frozen=True)
class WarmStart:
    """An earlier plan. A repaired copy is used unless the search beats it by over `min_gain`."""

    plan: Plan
    min_gain: float = 0.0


class Planner:
    """Makes plans, and keeps the travel costs from one to the next. For one thread at a time."""

    def __init__(self) -> None:
        self._travel_planner = TravelPlanner()

    def formulate(
        self,
        mission: Mission,
        layers: MapLayers,
        situation: Situation,
        *,
        cancel: threading.Event | None = None,
        on_progress: OnProgress | None = None,
    ) -> Formulation:
        moved = {name: state.start for name, state in situation.robots.items() if state.start}
        travel = self._travel_planner.travel(
            mission, layers, moved=moved, cancel=cancel, on_progress=on_progress
        )
        return Formulation(mission, situation, travel)


def search(
    formulation: Formulation,
    options: SearchOptions,
    warm_start: WarmStart | None = None,
    *,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> Plan:
    """Solve a formulation, and return the plan only if it passes the checker."""
    problem = formulation.problem
    mended = repair(problem, formulation.solution_of(warm_start.plan)) if warm_start else None
    result = solve(problem, options, initial=mended, cancel=cancel, on_progress=on_progress)
    if warm_start and warm_start.min_gain > 0 and mended is not None:
        result = _unless_trivial(result, mended, problem, warm_start.min_gain)

    routes = routes_of(formulation, result.solution)
    stranded = (f"{name} {why}" for name, why in formulation.stranded.items())
    plan = Plan(
        objective=problem.objective,
        cost=tidy(result.cost),
        lower_bound=tidy(result.lower_bound),
        optimal=result.optimal,
        routes=routes,
        unassigned=unassigned_tasks(formulation, routes, proven=result.complete_impossible),
        search=result.search,
        warnings=(
            *formulation.travel.warnings,
            *stranded,
            *free_stay_warnings(formulation.mission, routes),
        ),
    )
    faults = plan_faults(
        plan, formulation.mission, formulation.situation, formulation.travel.mobility
    )
    if faults:
        raise InvalidPlan(
            f"the {result.search.solver} solver made an invalid plan, which was not used: "
            + "; ".join(faults[:5])
        )
    return plan


def _unless_trivial(result: Result, mended: Solution, problem: Problem, min_gain: float) -> Result:
    kept, found = measure(problem, mended), measure(problem, result.solution)
    if kept.lost > found.lost or kept.cost - found.cost > min_gain * kept.cost:
        return result
    still_optimal = result.optimal and kept.cost <= found.cost
    return replace(result, solution=mended, cost=kept.cost, optimal=still_optimal)
