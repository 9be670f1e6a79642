"""Costs, search, routes, check: the one way in which a plan is made."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Final, NamedTuple

from mrta_ros.maps import TravelPlanner
from mrta_ros.model.checker import InvalidPlan, plan_faults
from mrta_ros.model.forecast import Forecast
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.model.problem import Problem, Solution
from mrta_ros.model.progress import OnProgress
from mrta_ros.model.situation import Situation
from mrta_ros.model.traffic_checker import traffic_faults
from mrta_ros.planning.charging import solve_with_chargers
from mrta_ros.planning.closed_areas import with_closed_areas
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.from_now import from_now, later_openings
from mrta_ros.planning.idle_energy import free_stay_warnings
from mrta_ros.planning.incident import Incident, hurried
from mrta_ros.planning.patrol.forecast import forecast_of
from mrta_ros.planning.patrol.rounds import Rounds
from mrta_ros.planning.reasons import unassigned_tasks
from mrta_ros.planning.routes import routes_of, tidy
from mrta_ros.planning.traffic import Traffic
from mrta_ros.solvers import Result, SearchOptions, measure, repair, solve
from mrta_ros.traffic.parking import Parking, with_parking
from mrta_ros.traffic.roadmaps import Roadmaps

# A plan that traffic rules out is mended by a count of iterations, so that a replay repeats it.
_MENDING: Final = SearchOptions(solver="ga", iterations=4, threads=1)
_MOST_OPENINGS_TRIED: Final = 14


@dataclass(frozen=True)
class WarmStart:
    """An earlier plan. A repaired copy is used unless the search beats it by over `min_gain`."""

    plan: Plan
    min_gain: float = 0.0


class Planned(NamedTuple):
    """A plan and what it was made from. `kept_from_home` says why a route ends elsewhere.

    A patrol must be planned again at the mission time `replan_at`, and with this `memory`.
    """

    plan: Plan
    formulation: Formulation
    kept_from_home: Mapping[str, str]
    replan_at: float = math.inf
    memory: object = None
    rounds: Rounds | None = None

    def forecast(self) -> Forecast | None:
        """How a patrol that was planned from its start will go on."""
        return None if self.rounds is None else forecast_of(self.formulation, self.rounds)


class Draft(NamedTuple):
    """A plan that takes no account of its `traffic` yet. `mend` is for `Traffic.applied`."""

    formulation: Formulation
    traffic: Traffic
    plan: Plan
    mend: Callable[[Formulation, Plan], Plan]
    rounds: Rounds | None = None


class Planner:
    """Makes plans, and keeps the travel costs from one to the next. For one thread at a time."""

    def __init__(self) -> None:
        self._travel_planner = TravelPlanner()
        self._roadmaps = Roadmaps()
        self._parking: tuple[Mission, MapLayers, Parking] | None = None

    def plan(
        self,
        mission: Mission,
        layers: MapLayers,
        situation: Situation,
        options: SearchOptions,
        warm_start: WarmStart | None = None,
        *,
        cancel: threading.Event | None = None,
        on_progress: OnProgress | None = None,
    ) -> Planned:
        """A checked plan with trajectories, which keep the robots that have a radius apart."""
        self._roadmaps.begin_plan()
        mission, of_parking = self._with_parking(mission, layers)
        formulate = partial(self.formulate, cancel=cancel, on_progress=on_progress)
        mission, situation = with_closed_areas(mission, layers, situation, formulate)
        make_draft = self._incident_draft if situation.urgent else self._draft
        draft = make_draft(mission, layers, situation, options, warm_start, cancel, on_progress)
        formulation, traffic = draft.formulation, draft.traffic
        plan = traffic.applied(draft.plan, draft.mend)
        if faults := traffic_faults(plan, formulation.mission, situation, formulation.travel):
            raise InvalidPlan(
                "the traffic planner made an invalid plan, which was not used: "
                + "; ".join(faults[:5])
            )
        plan = replace(plan, warnings=(*of_parking, *plan.warnings))
        if draft.rounds is None:
            return Planned(plan, formulation, traffic.kept_from_home)
        memory = draft.rounds.memory
        return Planned(
            plan, formulation, traffic.kept_from_home, memory.replan_at, memory, draft.rounds
        )

    def _draft(
        self,
        mission: Mission,
        layers: MapLayers,
        situation: Situation,
        options: SearchOptions,
        warm_start: WarmStart | None,
        cancel: threading.Event | None,
        on_progress: OnProgress | None,
    ) -> Draft:
        def attempt(after: Mapping[str, float], options: SearchOptions) -> Draft:
            shifted = from_now(mission, situation, after)
            formulation = self.formulate(
                shifted, layers, situation, cancel=cancel, on_progress=on_progress
            )
            traffic = Traffic(formulation, self._roadmaps)
            if mission.recurs and not situation.aborted:
                rounds = Rounds(formulation, cancel)
                plan = rounds.plan(traffic.formulation())
                return Draft(formulation, traffic, plan, lambda new, _: rounds.plan(new), rounds)
            plan = search(
                traffic.formulation(), options, warm_start, cancel=cancel, on_progress=on_progress
            )
            return Draft(formulation, traffic, plan, partial(_mended, options.seed))

        # What does not fit into one opening of its site may fit into the next.
        best, after = attempt({}, options), dict[str, float]()
        for _ in range(0 if mission.recurs else _MOST_OPENINGS_TRIED):
            if not (later := later_openings(mission, best.formulation, best.plan)):
                break
            after |= later
            draft = attempt(after, options.repeating(best.plan.search))
            if len(draft.plan.unassigned) >= len(best.plan.unassigned):
                break
            best = draft
        return best

    def _incident_draft(
        self,
        mission: Mission,
        layers: MapLayers,
        situation: Situation,
        options: SearchOptions,
        warm_start: WarmStart | None,
        cancel: threading.Event | None,
        on_progress: OnProgress | None,
    ) -> Draft:
        def solve_urgent(urgent: Formulation) -> Plan:
            narrowed = Traffic(urgent, self._roadmaps).formulation()
            return search(narrowed, hurried(options), warm_start, cancel=cancel)

        formulate = partial(self.formulate, layers=layers, cancel=cancel, on_progress=on_progress)
        incident = Incident(mission, situation, formulate, solve_urgent)
        others = incident.others
        rest = self._draft(mission, layers, others, options, warm_start, cancel, on_progress)
        mend_urgent = partial(_mended, options.seed)
        both, plan, mend = incident.join(rest.formulation, rest.plan, rest.mend, mend_urgent)
        return Draft(both, Traffic(both, self._roadmaps), plan, mend, rest.rounds)

    def parked(self, mission: Mission, layers: MapLayers) -> Mission:
        """The mission with a home for each robot at which it is clear of the others."""
        return self._with_parking(mission, layers).mission

    def _with_parking(self, mission: Mission, layers: MapLayers) -> Parking:
        if self._parking is None or self._parking[:2] != (mission, layers):
            terrain_of = partial(self._travel_planner.terrain, mission=mission, layers=layers)
            self._parking = mission, layers, with_parking(mission, terrain_of, self._roadmaps)
        return self._parking[2]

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
    if formulation.has_chargers:
        earlier, min_gain = (warm_start.plan, warm_start.min_gain) if warm_start else (None, 0.0)
        result, routes = solve_with_chargers(
            formulation, options, earlier, min_gain, cancel=cancel, on_progress=on_progress
        )
    else:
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
    travel = formulation.travel
    faults = plan_faults(
        plan, formulation.mission, formulation.situation, travel.mobility, travel.charger_node
    )
    if faults:
        raise InvalidPlan(
            f"the {result.search.solver} solver made an invalid plan, which was not used: "
            + "; ".join(faults[:5])
        )
    return plan


def _mended(seed: int, narrower: Formulation, old: Plan) -> Plan:
    return search(narrower, replace(_MENDING, seed=seed), WarmStart(old))


def _unless_trivial(result: Result, mended: Solution, problem: Problem, min_gain: float) -> Result:
    kept, found = measure(problem, mended), measure(problem, result.solution)
    if kept.lost > found.lost or kept.cost - found.cost > min_gain * kept.cost:
        return result
    still_optimal = result.optimal and kept.cost <= found.cost
    return replace(result, solution=mended, cost=kept.cost, optimal=still_optimal)
